// The menus' language. The server gathers /strings/TAG.json from the files in internal/host/web/strings.

/** The languages of the menus, by ISO 639-2/T code, each under its own name. */
export const menuLanguages = [
  { code: "eng", tag: "en", name: "English" },
  { code: "kat", tag: "ka", name: "ქართული" },
  { code: "rus", tag: "ru", name: "Русский" },
  { code: "dan", tag: "da", name: "Dansk" },
];

/** @type {Record<string, string>} */
let strings = {};
let shown = "";
let wanted = "";

/**
 * Loads a language, or English if there are no menus in it, and says whether that is a change.
 * @param {string} code
 */
export async function setLanguage(code) {
  const { tag } = menuLanguages.find((l) => l.code === code) ?? menuLanguages[0];
  wanted = tag;
  if (tag === shown) return false;
  const loaded = await (await fetch(`strings/${tag}.json`)).json();
  if (tag !== wanted || tag === shown) return false;
  strings = loaded;
  document.documentElement.lang = shown = tag;
  return true;
}

/**
 * Returns a string, with each {name} in it replaced.
 * @param {string} key
 * @param {Record<string, string | number>} [values]
 */
export function t(key, values = {}) {
  if (!Object.hasOwn(strings, key)) console.error(`no string ${key}`);
  return tOr(key, key).replace(/\{(\w+)\}/g, (_, name) => String(values[name]));
}

/**
 * Returns a string of a set that can grow without the navigator's knowledge.
 * @param {string} key
 * @param {string} otherwise
 */
export function tOr(key, otherwise) {
  return Object.hasOwn(strings, key) ? strings[key] : otherwise;
}

/**
 * @param {number} value
 * @param {number} [most] Decimal places.
 * @param {number} [least]
 */
export function formatNumber(value, most = 0, least = most) {
  // Chromium has no data for Georgian, whose numbers are written as Russian's are.
  return value.toLocaleString([shown, "ru"], { minimumFractionDigits: least, maximumFractionDigits: most });
}

/** @param {number} hz */
export function megahertz(hz) {
  return t("unit.mhz", { n: formatNumber(hz / 1e6, 3, 0) });
}

/**
 * Returns the browser's name for a code, or the code.
 * @param {"language" | "region"} type
 * @param {string} code
 */
export function displayName(type, code) {
  try {
    const name = new Intl.DisplayNames([shown, "en"], { type }).of(code) ?? code;
    return name === code ? code : name[0].toUpperCase() + name.slice(1);
  } catch {
    return code; // a broadcast can send any three bytes
  }
}

/** @param {string} code ISO 639-2. */
export function languageName(code) {
  return tOr(`language.${code || "und"}`, displayName("language", code));
}

/** @type {(a: string, b: string) => number} */
export const alphabetical = (a, b) => a.localeCompare(b, shown);
