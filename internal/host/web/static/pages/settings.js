// The settings: the box's preferences, the installation, the parental lock and the system.

import { call, get, quietly } from "../lib/api.js";
import { box, on, refresh } from "../lib/box.js";
import { askDigits, confirm, offer } from "../lib/dialogs.js";
import { fill, h } from "../lib/dom.js";
import { focusFirst } from "../lib/focus.js";
import { askPin, pinDigits } from "../lib/guards.js";
import { t } from "../lib/i18n.js";
import { icons } from "../lib/icons.js";
import { preferenceRow } from "../lib/preferences.js";
import { go, pages, setPart } from "../lib/shell.js";
import { toast } from "../lib/toast.js";
import { retune, stop } from "../lib/viewing.js";
import { facts, heading, hints, menu } from "../lib/widgets.js";

/** @import {RegionalList} from "../lib/types.js" */
/** @import {Action} from "../lib/widgets.js" */

/** @typedef {{tunable: boolean, networks: string[], lists: RegionalList[], list?: RegionalList}} Installation */

/**
 * @typedef {object} Section
 * @property {string} id
 * @property {string} icon
 * @property {string[]} preferences
 * @property {(installation?: Installation) => (Action | false | undefined)[]} [before]
 * @property {() => (Action | false | undefined)[]} [after]
 * @property {() => HTMLElement | false} [footer]
 */

/** @type {Section[]} */
const sections = [
  {
    id: "language", icon: icons.globe, footer: () => h("p.footnote", t("settings.model-made")),
    preferences: ["menu-language", "audio-language", "second-audio-language", "subtitle-language", "second-subtitle-language", "subtitles", "hard-of-hearing", "audio-description", "ancillary-subtitles"],
  },
  { id: "region", icon: icons.clock, preferences: ["country", "time-zone", "region", "broadcast-zone", "charset"] },
  { id: "installation", icon: icons.aerial, before: installationRows, preferences: ["antenna-power", "guide-linkage"], after: () => [deletion("delete-channels", "installation")] },
  { id: "parental", icon: icons.lock, before: pinRows, preferences: ["parental-age"], footer: () => h("p.footnote", t(box.status.has_pin ? "pin.note" : "pin.set-first")) },
  { id: "picture", icon: icons.tv, preferences: ["aspect-ratio", "picture-fit", "hdmi-video", "hdcp", "rf-channel", "bypass-gain"], footer: () => h("p.footnote", t("settings.outputs-note")) },
  { id: "sound", icon: icons.sound, preferences: ["audio-format", "audio-codecs", "digital-audio", "hdmi-audio", "hdmi-transcoding", "hdmi-delay", "spdif-delay"] },
  { id: "players", icon: icons.link, preferences: ["strict-xmltv"], footer: addresses },
  {
    id: "system", icon: icons.chip, before: pageRows, preferences: ["hbbtv", "update-download", "update-install", "record-quality"],
    after: () => [...unplaced(), deletion("factory-reset", "installation?factory=true")],
    footer: () => facts([[t("system.version"), box.status.version]]),
  },
];

/** @type {import("../lib/shell.js").Page} */
export default {
  id: "settings",
  icon: icons.sliders,
  listed: "rail",
  styled: true,

  async open({ signal, part }) {
    let section = sections.find((s) => s.id === part) ?? sections[0];
    /** @type {Installation | undefined} */
    let installation = await get("installation").catch(quietly);
    const body = h(".scroller");
    const index = menu(sections.map((s) => ({
      key: `section-${s.id}`, label: t(`settings.${s.id}`), icon: s.icon,
      run() {
        show(s);
        focusFirst(body);
      },
    })));
    index.addEventListener("focusin", ({ target }) => show(sections[[...index.children].indexOf(/** @type {Element} */ (target))]));

    /** @param {Section} next */
    function show(next) {
      if (next !== section) body.scrollTop = 0;
      section = next;
      setPart(section.id);
      sections.forEach((s, i) => index.children[i].setAttribute("aria-current", String(s === section)));
      fill(body, menu([...(section.before?.(installation) ?? []), ...section.preferences.map(preferenceRow), ...(section.after?.() ?? [])]), section.footer?.());
    }

    let hadPin = box.status.has_pin;
    on("status", () => hadPin !== (hadPin = box.status.has_pin) && show(section), signal);
    on("preferences", () => show(section), signal);
    on("lineup", async () => {
      installation = await get("installation").catch(quietly);
      if (!signal.aborted) show(section);
    }, signal);
    return {
      element: h(".page.settings", heading(t("settings.title")), h(".columns", index, body), hints([["OK", t("settings.change")], ["left", t("common.back")]])),
      shown: () => show(section),
      key(key) {
        const enters = key === "right" && index.contains(document.activeElement);
        if (enters) focusFirst(body);
        return enters;
      },
    };
  },
};

/** Returns the rows of preferences that a build has added. */
function unplaced() {
  return box.preferences.filter((p) => p.scope !== "service" && !sections.some((s) => s.preferences.includes(p.name))).map((p) => preferenceRow(p.name));
}

function pageRows() {
  return pages.filter((p) => p.listed === "settings").map((p) => ({ key: p.id, label: t(`${p.id}.title`), icon: p.icon, run: () => go(p.id) }));
}

/** @param {Installation} [installation] */
function installationRows(installation) {
  const { lists = [], list, tunable, networks = [] } = installation ?? {};
  const chooseList = () => offer(t("install.list"), lists.map(({ id, name }) => ({
    key: String(id), label: name || String(id), chosen: id === list?.id,
    run: () => call("PATCH", "installation", { channel_list: id }).then(refresh),
  })));
  return [
    { key: "update", label: t("settings.update-scan"), note: networks.join(", "), run: () => go("install/update") },
    tunable && { key: "manual", label: t("install.manual"), run: () => go("install/manual") },
    { key: "install", label: t("settings.reinstall"), run: () => go("install") },
    lists.length > 1 && { key: "list", label: t("install.list"), value: list?.name, run: chooseList },
    box.status.clashes > 0 && { key: "clashes", label: t("clashes.title"), value: box.status.clashes, run: () => go("clashes") },
  ];
}

/**
 * GE-113, GE-114.
 * @param {"delete-channels" | "factory-reset"} key
 * @param {string} path
 */
function deletion(key, path) {
  const label = t(`settings.${key}`);
  async function run() {
    if (!(await confirm(label, t(`settings.${key}.note`)))) return;
    stop();
    await call("DELETE", path);
    localStorage.removeItem("viewing");
    await refresh();
  }
  return { key, label, danger: true, run };
}

function pinRows() {
  const set = box.status.has_pin;
  const end = (/** @type {string} */ path) => call("DELETE", path).then(refresh).then(retune);
  return [
    { key: "pin", label: t(set ? "pin.change" : "pin.set"), run: changePin },
    set && { key: "remove-pin", label: t("pin.remove"), run: () => end("pin") },
    set && { key: "relock", label: t("pin.lock-now"), run: () => end("unlock").then(() => toast(t("channel.locked"))) },
  ];
}

async function changePin() {
  if (box.status.has_pin && !(await askPin())) return;
  const { least, most } = pinDigits;
  const note = t("pin.length", pinDigits);
  const pin = await askDigits(t("pin.new"), { note, most, secret: true, check: (digits) => (digits.length < least ? note : undefined) });
  if (!pin || !(await askDigits(t("pin.repeat"), { most, secret: true, check: (digits) => (digits === pin ? undefined : t("pin.differs")) }))) return;
  await call("PUT", "pin", { pin });
  await refresh();
  toast(t("pin.saved"));
}

function addresses() {
  const address = (/** @type {string} */ path) => new URL(box.status.player_base + path, location.href).href;
  const link = (/** @type {string} */ path) => h("a", { href: address(path), tabindex: -1 }, address(path));
  return h("", h("p.footnote", t("settings.players-note")),
    facts([[t("settings.playlist"), link("/playlist.m3u")], ["XMLTV", link("/xmltv.xml")], ["HDHomeRun", address("/").slice(0, -1)]]));
}
