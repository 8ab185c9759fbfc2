// Installation: country, language, aerial, the search, and the regional list (GE-112, GE-116, DK-15, GE-068).
// At #install/update and #install/manual it changes the line-up that is there.

import { call, get } from "../lib/api.js";
import { box, channelsOf, on, preference, refresh, setPreferences } from "../lib/box.js";
import { countries, countryName } from "../lib/countries.js";
import { askDigits, askNumber, offer } from "../lib/dialogs.js";
import { fill, h } from "../lib/dom.js";
import { focusFirst, steer } from "../lib/focus.js";
import { megahertz, menuLanguages, t, tOr } from "../lib/i18n.js";
import { icons } from "../lib/icons.js";
import { isArrow } from "../lib/keys.js";
import { preferenceRow } from "../lib/preferences.js";
import { go } from "../lib/shell.js";
import { stop } from "../lib/viewing.js";
import { chip, menu, primary, progress, signalBars } from "../lib/widgets.js";

/** @import {Child} from "../lib/dom.js" */
/** @import {Scan} from "../lib/types.js" */

/** @typedef {{name: string, title: string, country: string}} Market */

/** The steps, each of which has an address, so that a reload or a change of language stays on it. */
const steps = ["country", "language", "aerial", "search"];

/** What the viewer has chosen for the next search. */
const draft = { market: "", networkID: 0, frequency: 0, bandwidth: 8e6 };

const underWay = () => ["searching", "guide", "choosing"].includes(box.scan.state);

/** @param {Market} market */
const marketName = (market) => tOr(`market.${market.name}`, market.title);

/** @type {import("../lib/shell.js").Page} */
export default {
  id: "install",
  icon: icons.aerial,
  alone: true,
  styled: true,

  async open({ signal, part }) {
    /** @type {[Market[], {suggested_market: string, tunable: boolean}, Scan]} */
    const [markets, installation, scan] = await Promise.all([get("markets"), get("installation"), get("scan")]);
    box.scan = scan;
    if (scan.state === "done") await refresh();
    let step = [...steps, "update", "manual"].includes(part) ? part : steps[0];
    if (underWay()) step = "search";
    else if (step === "search" && box.scan.state === "idle") step = steps[0];
    const number = steps.indexOf(step);

    const back = () => go(number > 0 ? `install/${steps[number - 1]}` : "settings/installation");
    const mayLeave = step !== "search" && (number > 0 || box.status.installed);
    const content = h(".content");
    // It is apart from what each step of a search redraws, which would lose a click in progress.
    const cancel = h(".buttons", chip({ key: "cancel", label: t("common.cancel"), icon: icons.close, run: () => call("DELETE", "scan") }));
    const panel = h(".panel", content, cancel);
    const suggested = markets.find((m) => m.name === installation.suggested_market);
    const screens = {
      country: () => chooseCountry(markets, suggested),
      language: chooseLanguage,
      aerial: () => prepare(markets, installation.tunable, draw),
      search: follow,
      update: () => [h("h1", t("settings.update-scan")), h("p.lead", t("install.update-note")), startButton({ mode: "update" })],
      manual: () => prepareManual(draw),
    };

    function draw() {
      fill(content, screens[/** @type {keyof typeof screens} */ (step)]());
      cancel.hidden = step !== "search" || !underWay();
      if (!document.querySelector("dialog") && !content.contains(document.activeElement)) focusFirst(panel);
    }

    on(step === "search" ? "scan" : "preferences", async () => {
      if (step === "search" && box.scan.state === "done") await refresh();
      if (!signal.aborted) draw();
    }, signal);
    const element = h(".install",
      h("aside", h(".brand", h("img", { src: "icon.svg", alt: "" }), "Aerial"),
        number >= 0 && h("ol", steps.map((s, i) => h("li", { is: { past: i < number, here: i === number } }, h("span", t(`install.${s}`))))),
        mayLeave && chip({ key: "back", label: t("common.back"), icon: icons.left, run: back })),
      panel);
    return {
      element,
      shown: draw,
      key(key) {
        if (steer(panel, key)) return true;
        if (!["left", "back", "erase"].includes(key)) return isArrow(key);
        if (mayLeave) back();
        return true;
      },
    };
  },
};

/**
 * @param {Market[]} markets
 * @param {Market | undefined} suggested
 * @returns {Child}
 */
function chooseCountry(markets, suggested) {
  const present = preference("country") === "none" ? suggested?.country || "none" : preference("country");
  return [h("h1", t("install.welcome")), h("p.lead", t("install.country-note")),
    h(".scroller", menu(countries(markets.flatMap((m) => m.country || [])).map((country) => ({
      key: country, label: countryName(country), first: country === present,
      async run() {
        draft.market = markets.find((m) => m.country === country)?.name ?? "";
        await setPreferences({ country });
        await go("install/language");
      },
    }))))];
}

/** @returns {Child} */
function chooseLanguage() {
  return [h("h1", t("preference.menu-language")), h("p.lead", t("settings.model-made")),
    menu(menuLanguages.map(({ code, tag, name }) => ({
      key: code, label: name, first: tag === document.documentElement.lang,
      async run() {
        await setPreferences({ "menu-language": code });
        await go("install/aerial");
      },
    })))];
}

/**
 * @param {Market[]} markets
 * @param {boolean} tunable
 * @param {() => void} redraw
 * @returns {Child}
 */
function prepare(markets, tunable, redraw) {
  const market = markets.find((m) => m.name === draft.market) ?? markets.find((m) => m.country === preference("country")) ?? markets.find((m) => !m.country) ?? markets[0];
  const chooseMarket = () => offer(t("install.market"), markets.map((m) =>
    ({ key: m.name, label: marketName(m), chosen: m === market, run: () => (draft.market = m.name) }))).then(redraw);
  async function askNetwork() {
    draft.networkID = (await askNumber(t("install.network-id"), 0, 0xffff, t("install.network-id-note"))) ?? draft.networkID;
    redraw();
  }
  const cable = market.name === "dk-yousee";
  const settings = { market: market.name, ...(cable && draft.networkID > 0 && { network_id: draft.networkID }) };
  return [h("h1", t("install.ready")), h("p.lead", t(box.status.installed ? "install.replace-note" : "install.ready-note")),
    menu([
      { key: "market", label: t("install.market"), value: marketName(market), run: chooseMarket },
      cable && { key: "network", label: t("install.network-id"), value: draft.networkID || t("value.auto"), run: askNetwork },
      tunable && !cable && preferenceRow("antenna-power"),
    ]),
    startButton({ mode: "full", settings, preferences: { "antenna-power": preference("antenna-power") } })];
}

/**
 * @param {() => void} redraw
 * @returns {Child}
 */
function prepareManual(redraw) {
  async function askFrequency() {
    const [least, most] = [47, 1002];
    const note = t("common.range", { least, most: t("unit.mhz", { n: most }) });
    // With no key for the point, six digits or more are kilohertz.
    const mhz = (/** @type {string} */ text) => Number(text) / (/^\d{6,}$/.test(text) ? 1000 : 1);
    const text = await askDigits(t("signal.frequency"), { note, most: 8, point: true, check: (digits) => (mhz(digits) >= least && mhz(digits) <= most ? undefined : note) });
    if (text) draft.frequency = Math.round(mhz(text) * 1e6);
    redraw();
  }
  const chooseBandwidth = () => offer(t("install.bandwidth"), [8e6, 7e6, 6e6, 5e6, 1.7e6].map((hz) =>
    ({ key: String(hz), label: megahertz(hz), chosen: hz === draft.bandwidth, run: () => (draft.bandwidth = hz) }))).then(redraw);
  return [h("h1", t("install.manual")), h("p.lead", t("install.manual-note")),
    menu([
      { key: "frequency", label: t("signal.frequency"), value: draft.frequency ? megahertz(draft.frequency) : "–", run: askFrequency },
      { key: "bandwidth", label: t("install.bandwidth"), value: megahertz(draft.bandwidth), run: chooseBandwidth },
    ]),
    draft.frequency > 0 && startButton({ mode: "manual", frequency_hz: draft.frequency, bandwidth_hz: draft.bandwidth })];
}

/** @param {object} search The body of POST /api/v1/scan. */
function startButton(search) {
  async function run() {
    stop();
    await call("POST", "scan", search);
    await go("install/search");
  }
  return primary({ key: "start", label: t("install.start"), run });
}

/** @returns {Child} */
function follow() {
  const { scan } = box;
  const network = scan.networks.length > 0 && h("p.network", h("small.eyebrow", t("install.network")), h("b", scan.networks.join(", ")));
  const notes = scan.notes.map((note) => h("p.footnote", note));
  const found = h(".scroller.found", h("", scan.multiplexes.map((m) => h(".multiplex",
    h("b", m.frequency_hz ? megahertz(m.frequency_hz) : m.place), h("span.names", m.services.map((s) => s.name).filter(Boolean).join(" · ")), signalBars(m.signal)))));
  /** @type {(count: number, label: string) => HTMLElement} */
  const figure = (count, label) => h("p.figure", h("small.eyebrow", label), h("b", count));

  switch (scan.state) {
    case "choosing":
      return [h("h1", t("install.list")), h("p.lead", t("install.list-note")), network, h(".scroller", menu(scan.lists.map(({ id, name, country }) =>
        ({ key: `list-${id}`, label: name || String(id), value: countryName(country), run: () => call("PUT", "scan/list", { id }) }))))];
    case "done":
      return [h("h1", t("install.done")),
        h(".figures", figure(channelsOf("tv").length, t("list.tv")), figure(channelsOf("radio").length, t("list.radio")), network), found, ...notes,
        h(".buttons", primary({ key: "watch", label: t("install.watch"), run: () => go("watch") }),
          box.status.clashes > 0 && chip({ key: "clashes", label: t("channels.clashes", { n: box.status.clashes }), icon: icons.warning, run: () => go("clashes") }))];
    case "failed":
    case "cancelled":
      return [h("h1", t(`install.${scan.state}`)), h("p.lead", t("install.failed-note")), h("p.footnote", scan.error), ...notes,
        h(".buttons", primary({ key: "again", label: t("install.again"), run: () => go(box.status.installed ? "settings/installation" : "install/aerial") }))];
    default:
      return [h("h1", t(scan.state === "guide" ? "install.reading-guide" : "install.searching")),
        h("p.lead.place", h("span", scan.frequency_hz ? megahertz(scan.frequency_hz) : ""), h("span", `${scan.done} / ${scan.total}`)),
        progress(scan.total ? scan.done / scan.total : 0),
        h(".figures", figure(scan.services, t("channels.title")), figure(scan.multiplexes.length, t("install.multiplexes")), network), found];
  }
}
