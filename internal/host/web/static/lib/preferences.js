// Turns a preference of the box into a row of a menu, and asks for its new value.

import { get } from "./api.js";
import { box, preference, setPreferences } from "./box.js";
import { countries, countryName } from "./countries.js";
import { askNumber, askText, dialog, offer } from "./dialogs.js";
import { fill, h } from "./dom.js";
import { alphabetical, languageName, menuLanguages, t, tOr } from "./i18n.js";
import { retune } from "./viewing.js";
import { menu } from "./widgets.js";

/** @import {Preference} from "./types.js" */
/** @import {Action} from "./widgets.js" */

const spoken = "ara bul cat ces deu ell est eus fin fra gla gle hrv hun hye aze isl ita lav lit nld nor pol por ron slk slv spa srp swe tur ukr cym zho".split(" ");

/** @param {string[]} first */
const languages = (...first) => [...first, ...menuLanguages.map((l) => l.code), ...spoken.sort((a, b) => alphabetical(languageName(a), languageName(b)))];

const zones = "-05:00 -04:00 -03:00 -01:00 +00:00 +01:00 +02:00 +03:00 +04:00 +05:00 +05:30 +06:00 +07:00 +08:00 +09:00 +09:30 +10:00 +10:30 +11:00 +12:00 +13:00".split(" ");

/**
 * What is offered for the preferences that take more than they list. The command line takes the rest.
 * @type {Record<string, () => string[] | Promise<string[]>>}
 */
const suggestions = {
  country: async () => countries((await get("markets")).flatMap((/** @type {{country: string}} */ m) => m.country || [])),
  "menu-language": () => menuLanguages.map((l) => l.code),
  "audio-language": () => languages("qaa"),
  "second-audio-language": () => languages("none", "qaa"),
  "subtitle-language": () => languages(),
  "second-subtitle-language": () => languages("none"),
  "time-zone": () => ["auto", ...zones],
  "broadcast-zone": () => ["utc", ...zones],
  charset: () => ["iso-6937", "utf-8", "geostd8", ...[1, 2, 5, 7, 9, 13, 15].map((part) => `iso-8859-${part}`)],
  "parental-age": () => ["0", ...Array.from({ length: 15 }, (_, i) => String(i + 4))],
};

/** A change of these chooses other tracks, so the stream starts again. */
const choosesTracks = /audio-|subtitle|hard-of-hearing/;

/** GE-005: a display that cannot show the new format gets the old one back. */
const trialSeconds = 15;

/**
 * @param {string} name
 * @param {string} value
 */
function valueName(name, value) {
  if (name === "country") return countryName(value);
  if (name === "parental-age") return value === "0" ? t("value.off") : `${value}+`;
  if (name === "menu-language") return menuLanguages.find((l) => l.code === value)?.name ?? languageName(value);
  if (name.endsWith("-language") && value !== "none") return languageName(value);
  if (name.endsWith("-delay")) return t("unit.ms", { n: value });
  if (name.endsWith("-zone") && /^[+-]/.test(value)) return `UTC${value}`;
  return tOr(`value.${value}`, /^\d|\//.test(value) ? value : value.toUpperCase().replaceAll(",", ", "));
}

/**
 * Returns a preference's row, or nothing if this box has no such preference.
 * @param {string} name
 * @returns {Action | undefined}
 */
export function preferenceRow(name) {
  const p = box.preferences.find((other) => other.name === name);
  if (!p) return undefined;
  const action = { key: name, label: tOr(`preference.${name}`, name), note: tOr(`preference.${name}.note`, tOr(`preference.${name}`, "") ? "" : p.help) };
  if (p.choices?.join() === "on,off") return { ...action, on: p.value === "on", run: () => set(name, p.value === "on" ? "off" : "on") };
  return { ...action, value: valueName(name, p.value), run: () => ask(p, action.label) };
}

/**
 * @param {string} name
 * @param {string} value
 */
async function set(name, value) {
  const before = preference(name);
  await setPreferences({ [name]: value });
  if (value === before) return;
  if (choosesTracks.test(name)) retune();
  if (name === "hdmi-video" && !(await keepFormat())) await setPreferences({ [name]: before });
}

/**
 * @param {Preference} p
 * @param {string} title
 */
async function ask(p, title) {
  if (p.name === "audio-codecs") return rank(p, title);
  const values = await (suggestions[p.name]?.() ?? p.choices);
  if (values) {
    return offer(title, [...new Set([...values, p.value])].map((value) =>
      ({ key: value, label: valueName(p.name, value), chosen: value === p.value, run: () => set(p.name, value) })),
    p.name === "menu-language" && h("p", t("settings.model-made")));
  }
  const range = /^(\d+) to (\d+)/.exec(p.takes);
  const value = range ? await askNumber(title, Number(range[1]), Number(range[2])) : await askText(title, { note: p.takes });
  return value === undefined ? undefined : set(p.name, String(value));
}

/**
 * Lets the viewer order and disable codecs (GE-019).
 * @param {Preference} p
 * @param {string} title
 */
async function rank(p, title) {
  const order = p.value.split(",");
  const all = /^some of (.*), in order/.exec(p.takes)?.[1].split(", ") ?? [];
  await offer(title, [...new Set([...order, ...all])].map((codec) => {
    const others = order.filter((other) => other !== codec);
    const store = (/** @type {string[]} */ codecs) => set(p.name, codecs.join());
    const used = order.includes(codec);
    return {
      key: codec, label: codec.toUpperCase(), value: used ? order.indexOf(codec) + 1 : t("value.off"),
      run: () => offer(codec.toUpperCase(), [
        { key: "first", label: t("settings.rank-first"), run: () => store([codec, ...others]) },
        { key: "last", label: t("settings.rank-last"), run: () => store([...others, codec]) },
        used && others.length > 0 && { key: "off", label: t("value.off"), run: () => store(others) },
      ]),
    };
  }));
}

/** Says whether the viewer, in time, has asked to keep a new output format. */
async function keepFormat() {
  let [left, timer] = [trialSeconds, 0];
  const kept = await dialog(t("settings.keep-format"), (answer) => {
    const countdown = h("p", t("settings.reverts", { n: left }));
    timer = setInterval(() => (--left > 0 ? fill(countdown, t("settings.reverts", { n: left })) : answer(false)), 1000);
    return [countdown, menu([
      { key: "no", label: t("common.cancel"), run: () => answer(false) },
      { key: "yes", label: t("settings.keep"), run: () => answer(true) },
    ])];
  });
  clearInterval(timer);
  return kept;
}
