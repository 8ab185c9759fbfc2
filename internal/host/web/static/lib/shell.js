// The frame around the pages: which one is open, the rail that leads to the others, where the keys
// go, and where the picture is.

import { box, on } from "./box.js";
import { dial, hangUp } from "./dial.js";
import { focusKey, h, keyed, part } from "./dom.js";
import { focus, focusFirst, moveFocus, steer } from "./focus.js";
import { t } from "./i18n.js";
import { icon } from "./icons.js";
import { isArrow, keyOf } from "./keys.js";
import { watchNumber } from "./viewing.js";
import { setClockFace } from "./widgets.js";

/** @import {Channel, Programme} from "./types.js" */
/** @import {Action} from "./widgets.js" */

/**
 * What a module in pages/ exports. Its title is the string "ID.title".
 * @typedef {object} Page
 * @property {string} id Its address is #ID, or #ID/PART.
 * @property {string} icon
 * @property {"rail" | "settings"} [listed] Where the viewer finds it.
 * @property {string} [parent] The page that Back leads to. By default the one that lists it, or else "watch".
 * @property {boolean} [styled] It has a style sheet, pages/ID.css.
 * @property {boolean} [alone] It fills the screen, and needs no channels.
 * @property {(context: Context) => View | Promise<View>} open
 * @property {() => void} [start] Runs once, for what it does while closed.
 * @property {(channel: Channel) => Action[]} [channelActions] Adds to the banner's buttons.
 * @property {(channel: Channel, programme: Programme) => Action[]} [programmeActions] Adds to a programme's menu.
 */

/**
 * @typedef {object} Context
 * @property {AbortSignal} signal Aborted when the page closes.
 * @property {string} part What follows the slash in the address.
 */

/**
 * @typedef {object} View
 * @property {HTMLElement} element
 * @property {() => void} [shown] Runs once the element is on the screen.
 * @property {(key: string) => boolean} [key] Sees each key first, and says whether it has used it.
 * @property {(number: number) => void} [number] Takes a keyed channel number, in place of tuning it.
 */

/** @type {Page[]} */
export let pages = [];

/** @type {{page: Page, view: View} | undefined} */
let current;
/** @type {Page} The one that is open, or about to be. */
let wanted;
let closer = new AbortController();

const rail = part("rail");
const main = part("page");
const slotWatcher = new ResizeObserver(placePicture);

/** @param {Page[]} all The first is the home page. */
export async function start(all) {
  pages = all;
  await Promise.all(pages.filter((p) => p.styled).map((p) => new Promise((done) =>
    document.head.append(h("link", { rel: "stylesheet", href: `pages/${p.id}.css`, onload: done, onerror: done })))));
  for (const page of pages) page.start?.();
  addEventListener("popstate", () => open());
  addEventListener("resize", placePicture);
  addEventListener("keydown", (event) => {
    const key = keyOf(event);
    if (key && press(key)) event.preventDefault();
  });
  // The focus is drawn only for one who steers by keys.
  for (const type of ["keydown", "pointerdown"]) {
    addEventListener(type, () => document.body.classList.toggle("pointing", type === "pointerdown"), true);
  }
  document.body.classList.toggle("pointing", matchMedia("(pointer: coarse), (max-width: 760px)").matches);
  on("second", () => document.querySelectorAll(".clock").forEach(setClockFace));
  on("status", () => !box.status.installed && !wanted.alone && open());
  await open();
}

/**
 * Opens a page.
 * @param {string} address Such as "guide" or "settings/parental".
 */
export function go(address) {
  if (location.hash !== `#${address}`) history.pushState(null, "", `#${address}`);
  return open();
}

/**
 * Notes which part of the open page is shown, for a reload or a change of language.
 * @param {string} name
 */
export function setPart(name) {
  history.replaceState(null, "", `#${current?.page.id}/${name}`);
}

/** Draws the open page anew. */
export function reopen() {
  return open(focusKey());
}

/** @param {string} [key] Of the element to focus. */
async function open(key) {
  const [id, name = ""] = location.hash.slice(1).split("/");
  let page = pages.find((p) => p.id === id) ?? pages[0];
  if (!box.status.installed && !page.alone) page = pages.find((p) => p.id === "install") ?? page;
  if (page.id !== id) history.replaceState(null, "", `#${page.id}`);

  wanted = page;
  closer.abort();
  const { signal } = (closer = new AbortController());
  const view = await page.open({ signal, part: page.id === id ? name : "" });
  if (signal.aborted) return;
  current = { page, view };
  hangUp();
  document.body.dataset.page = page.id;
  document.body.classList.toggle("alone", Boolean(page.alone));
  document.title = `${t(`${page.id}.title`)} · Aerial`;
  drawRail(page);
  main.replaceChildren(view.element);
  slotWatcher.disconnect();
  main.querySelectorAll(".picture-slot").forEach((slot) => slotWatcher.observe(slot));
  placePicture();
  view.shown?.();
  if (document.querySelector("dialog")) return;
  if (keyed(main, key)) focus(keyed(main, key));
  else enterPage();
}

function enterPage() {
  /** @type {HTMLElement} */ (document.activeElement).blur();
  focusFirst(main);
}

/** @param {Page} page */
const parentOf = (page) => page.parent ?? (page.listed === "settings" ? "settings" : pages[0].id);

/** @param {Page} open */
function drawRail(open) {
  const here = open.listed === "rail" ? open.id : parentOf(open);
  rail.replaceChildren(h("img", { src: "icon.svg", alt: "Aerial" }), ...pages.filter((p) => p.listed === "rail").map((p) =>
    h("button", { "data-key": p.id, "aria-current": p.id === here, onclick: () => (p === open ? enterPage() : go(p.id)) },
      icon(p.icon), h("span", t(`${p.id}.title`)))));
}

/** Lays the picture over the page's slot, or behind the page if it has none. */
function placePicture() {
  const slot = main.querySelector(".picture-slot")?.getBoundingClientRect();
  const { style, classList } = part("screen");
  classList.toggle("slotted", Boolean(slot?.width));
  for (const side of /** @type {const} */ (["left", "top", "width", "height"])) style[side] = slot?.width ? `${slot[side]}px` : "";
}

/**
 * Does what a key asks, and says whether it was one of ours.
 * @param {string} key
 */
export function press(key) {
  if (!current || document.querySelector("dialog")) return false;
  const { page, view } = current;
  const inRail = rail.contains(document.activeElement);
  const tune = async (/** @type {number} */ number) => (await watchNumber(number)) && page !== pages[0] && go(pages[0].id);
  const dialling = () => !page.alone && dial(key, view.number?.bind(view) ?? tune);

  if (!part("dial").hidden && dialling()) return true;
  if (inRail ? pressInRail(key) : view.key?.(key)) return true;
  if (dialling() || (!inRail && steer(main, key))) return true;
  if (page.alone) return false;
  if (key === "left" || key === "menu") focusFirst(rail);
  else if (key === "back" || key === "erase") page === pages[0] || go(parentOf(page));
  else if (key === "guide") go(page.id === "guide" ? pages[0].id : "guide");
  else return isArrow(key);
  return true;
}

/** @param {string} key */
function pressInRail(key) {
  // On a phone the rail lies along the foot of the screen.
  const flat = rail.offsetWidth > rail.offsetHeight;
  if (key === "ok" || key === (flat ? "up" : "right")) /** @type {HTMLElement} */ (document.activeElement).click();
  else if (key === "back" || key === "erase" || key === "menu") enterPage();
  else if (isArrow(key)) moveFocus(rail, key);
  else return false;
  return true;
}
