// The controls that pages are made of. Their styles are in styles/controls.css.

import { box } from "./box.js";
import { h } from "./dom.js";
import { t } from "./i18n.js";
import { icon, icons } from "./icons.js";
import { formatDate, formatTime, now } from "./time.js";

/** @import {Child} from "./dom.js" */
/** @import {Channel, Signal} from "./types.js" */

/**
 * Something that the viewer can do.
 * @typedef {object} Action
 * @property {string} key Names it among its neighbours, so that it keeps the focus when they are redrawn.
 * @property {string} label
 * @property {() => unknown} run
 * @property {string} [icon]
 * @property {Child} [note] A second line.
 * @property {Child} [value] Shown at the end of a row.
 * @property {boolean} [on] Makes a row a switch.
 * @property {boolean} [chosen] Marks it as the present one of several.
 * @property {boolean} [first] Gives it the focus when the page opens.
 * @property {boolean} [danger]
 */

/** @param {Action} action */
function common({ key, run, chosen, first }) {
  return { type: "button", "data-key": key, onclick: () => run(), "aria-current": chosen, "data-first": first ? "" : undefined };
}

/**
 * Returns a line of a menu.
 * @param {Action} action
 */
export function row(action) {
  const { label, note, value, on, chosen, danger } = action;
  const isSwitch = on !== undefined;
  return h("button.row", { ...common(action), is: { danger }, role: isSwitch ? "switch" : undefined, "aria-checked": on },
    action.icon && icon(action.icon),
    h("span.label", label, note && h("small", note)),
    value && h("span.value", value),
    isSwitch && h("span.switch"),
    chosen && h("span.tick", icon(icons.check)));
}

/** @param {(Action | false | undefined)[]} actions */
export function menu(actions) {
  return h(".menu", { "data-group": "" }, actions.map((action) => action && row(action)));
}

/**
 * Returns a small button, or a tab.
 * @param {Action} action
 */
export function chip(action) {
  return h("button.chip", { ...common(action), is: { danger: action.danger, on: action.on }, "aria-label": action.label },
    action.icon && icon(action.icon), h("span", action.label));
}

/** @param {(Action | false | undefined)[]} actions */
export function chips(actions) {
  return h(".chips", { "data-group": "" }, actions.map((action) => action && chip(action)));
}

/**
 * Returns the button of a screen's main action.
 * @param {Action} action
 */
export function primary(action) {
  return h("button.primary", common({ first: true, ...action }), action.label, icon(icons.right));
}

/** @param {number} share From 0 to 1. */
export function progress(share) {
  return h("span.progress", { "--share": share, role: "progressbar", "aria-valuenow": Math.round(share * 100) });
}

/** @param {number} percent */
export const grade = (percent) => ({ poor: percent < 25, fair: percent >= 25 && percent < 50 });

/** @param {Signal} signal */
export function signalBars({ ssi, sqi }) {
  /** @type {(name: string, percent: number) => HTMLElement} */
  const bar = (name, percent) => h("span", { is: grade(percent) }, h("small", name), progress(percent / 100), h("b", percent));
  return h("span.signal", bar(t("signal.strength"), ssi), bar(t("signal.quality"), sqi));
}

/** Service types of EN 300 468, table 89. @type {Record<number, string>} */
const definitions = { 0x11: "HD", 0x19: "HD", 0x1f: "HEVC", 0x20: "UHD" };

/** @param {Channel} channel */
export function badges({ type, favourite, locked, scrambled }) {
  return h("span.badges",
    definitions[type] && h("span.tag", definitions[type]),
    favourite && h("span.favourite", icon(icons.star, t("channel.favourite"))),
    locked && icon(icons.lock, t("channel.locked")),
    scrambled && icon(icons.key, t("channel.scrambled")));
}

/** @param {{name: string, id: string}} channel */
export const nameOf = (channel) => channel.name || channel.id;

/** Returns the date and the time, which the shell keeps current. */
export function clock() {
  return setClockFace(h("time.clock", h("span"), h("b")));
}

/**
 * @template {Element} E
 * @param {E} face
 */
export function setClockFace(face) {
  const texts = [formatDate(now()), formatTime(now())];
  texts.forEach((text, i) => face.children[i].textContent !== text && (face.children[i].textContent = text));
  face.classList.toggle("unsure", !box.status.time_known);
  return face;
}

/**
 * Returns a page's heading.
 * @param {string} title
 * @param {...Child} beside
 */
export function heading(title, ...beside) {
  return h("header.heading", h("h1", title), ...beside, clock());
}

/**
 * Returns what stands in an empty place.
 * @param {string} path Of an icon.
 * @param {string} title
 * @param {...Child} more
 */
export function notice(path, title, ...more) {
  return h(".notice", icon(path), h("h2", title), ...more);
}

/**
 * Returns a table of names and values. Those with no value are left out.
 * @param {[string, Child][]} pairs
 */
export function facts(pairs) {
  return h("dl.facts", pairs.map(([name, value]) => (value || value === 0) && h("", h("dt", name), h("dd", value))));
}

/**
 * Returns the line that says what the keys do.
 * @param {[keys: string, does: string][]} pairs
 */
export function hints(pairs) {
  /** @type {Record<string, string>} */
  const paths = icons;
  return h("footer.hints", pairs.map(([keys, does]) =>
    h("span", keys.split(" ").map((key) => h("kbd", paths[key] ? icon(paths[key]) : key)), does)));
}

/** Returns the place in a page where the picture goes on playing. */
export function pictureSlot() {
  return h(".picture-slot");
}
