// The signal, the tuner's measurements and the software's version (GE-124).

import { get, quietly } from "../lib/api.js";
import { box, on } from "../lib/box.js";
import { fill, h } from "../lib/dom.js";
import { formatNumber, megahertz, t, tOr } from "../lib/i18n.js";
import { icons } from "../lib/icons.js";
import { drawConstellation, drawCurve } from "../lib/plots.js";
import { resume, viewing } from "../lib/viewing.js";
import { chips, facts, grade, heading, nameOf, notice, progress } from "../lib/widgets.js";

/** @import {Child} from "../lib/dom.js" */
/** @import {Tuner} from "../lib/types.js" */

/**
 * @typedef {object} Diagnostics
 * @property {Tuner} tuner
 * @property {{first_hz: number, span_hz: number, db: number[]}} [spectrum]
 * @property {{first_us: number, span_us: number, db: number[]}} [impulse]
 * @property {number} [carrier_offset_hz]
 * @property {number} [clock_offset_ppm]
 * @property {[number, number][]} [constellation]
 * @property {{name: string, value: number}[]} counters
 */

/** @type {import("../lib/shell.js").Page} */
export default {
  id: "diagnostics",
  icon: icons.pulse,
  listed: "rail",
  styled: true,

  open({ signal }) {
    resume();
    /** @type {number | undefined} By default, the tuner of the channel being watched. */
    let picked;
    let busy = false;

    const tabs = h(".tabs", box.status.tuners > 1 && chips(Array.from({ length: box.status.tuners }, (_, index) => ({
      key: `tuner-${index}`, label: t("diagnostics.tuner-number", { n: index + 1 }),
      run() {
        picked = index;
        measure();
      },
    }))));
    const gauges = h(".gauges");
    const [reception, system, counters] = [h(""), h(""), h("")];
    const [spectrum, echoes, constellation] = ["spectrum", "echoes", "constellation"].map(plot);
    const cards = h(".scroller.cards", { tabindex: 0, "data-scrolls": "", "data-key": "cards", "data-first": "" },
      gauges, spectrum.element, echoes.element, constellation.element,
      card("reception", reception), card("counters", counters), card("system", system));

    async function measure() {
      const index = picked ?? viewing.detail?.tuner ?? 0;
      fill(system, describeSystem(box.tuners[index]));
      if (box.status.tuners === 0) return fill(reception, notice(icons.aerial, t("error.no-tuner")));
      if (busy) return undefined;
      tabs.querySelectorAll("button").forEach((tab, i) => tab.setAttribute("aria-current", String(i === index)));
      busy = true;
      /** @type {Diagnostics | undefined} */
      const found = await get(`tuners/${index}/diagnostics`).catch(quietly);
      busy = false;
      return found && !signal.aborted && draw(found);
    }

    /** @param {Diagnostics} found */
    function draw(found) {
      const { tuner, spectrum: levels, impulse, constellation: cells, counters: counts } = found;
      fill(gauges,
        gauge(`${t("signal.strength")} (SSI)`, tuner.level_dbm === undefined ? undefined : tuner.ssi),
        gauge(`${t("signal.quality")} (SQI)`, tuner.sqi));
      fill(reception, describeReception(found));
      fill(counters, counts.length === 0 ? h("p.footnote", t("diagnostics.unmeasured")) : facts(counts.map(({ name, value }) => [name, figure(value)])));
      spectrum.show(levels && ((canvas) => drawCurve(canvas, levels.db, ((tuner.frequency_hz ?? 0) + levels.first_hz) / 1e6, levels.span_hz / 1e6)));
      echoes.show(impulse && ((canvas) => drawCurve(canvas, impulse.db, impulse.first_us, impulse.span_us)));
      constellation.show(cells && ((canvas) => drawConstellation(canvas, cells)));
    }

    on("second", measure, signal);
    return { element: h(".page.diagnostics", heading(t("diagnostics.title"), tabs), cards), shown: measure };
  },
};

/**
 * @param {string} name
 * @param {Child} body
 */
function card(name, body) {
  return h(`section.card.${name}`, h("h3", t(`diagnostics.${name}`)), body);
}

/** @param {string} name */
function plot(name) {
  const canvas = /** @type {HTMLCanvasElement} */ (h("canvas", { role: "img", "aria-label": t(`diagnostics.${name}`), hidden: "" }));
  const none = h("p.footnote", t("diagnostics.unmeasured"));
  return {
    element: card(name, h(".plot", canvas, none)),
    /** @param {((canvas: HTMLCanvasElement) => void) | undefined} draw */
    show(draw) {
      canvas.hidden = !draw;
      none.hidden = Boolean(draw);
      draw?.(canvas);
    },
  };
}

/**
 * @param {string} label
 * @param {number | undefined} percent
 */
function gauge(label, percent) {
  return h(".card.gauge", { is: grade(percent ?? 0) }, h("h3", label),
    h("b", percent ?? "–", percent !== undefined && h("small", "%")), progress((percent ?? 0) / 100));
}

/** @param {number} value A count, a ratio or anything between. */
function figure(value) {
  return value !== 0 && Math.abs(value) < 0.1 ? value.toExponential(1) : formatNumber(value, 2, 0);
}

/** @param {Diagnostics} found */
function describeReception({ tuner, carrier_offset_hz, clock_offset_ppm }) {
  const { frequency_hz, level_dbm, locked, packets, channel_ber, inner_ber } = tuner;
  /** @type {(db: number | undefined) => string} */
  const decibels = (db) => (locked && db ? `${formatNumber(db, 1)} dB` : "");
  return facts([
    [t("diagnostics.state"), h("span.lock", { is: { poor: !locked } }, t(locked ? "diagnostics.locked" : "error.no-signal"))],
    [t("diagnostics.cause"), tuner.cause ?? tuner.warning],
    [t("signal.frequency"), frequency_hz ? megahertz(frequency_hz) : ""],
    [t("diagnostics.level"), level_dbm !== undefined && `${formatNumber(level_dbm, 1)} dBm`],
    ["C/N", decibels(tuner.cn_db)],
    ["MER", decibels(tuner.mer_db)],
    [t("diagnostics.offsets"), carrier_offset_hz !== undefined && `${figure(carrier_offset_hz)} Hz / ${formatNumber(clock_offset_ppm ?? 0, 1)} ppm`],
    [t("diagnostics.channel-ber"), channel_ber !== undefined && figure(channel_ber)],
    [t("diagnostics.inner-ber"), inner_ber !== undefined && figure(inner_ber)],
    [t("diagnostics.error-ratio"), packets > 0 && figure(tuner.packets_flagged / packets)],
    [t("diagnostics.packets"), [packets, tuner.packets_flagged, tuner.packets_lost].map(figure).join(" / ")],
  ]);
}

/** @param {Tuner | undefined} tuner */
function describeSystem(tuner) {
  const { channel, detail } = viewing;
  return facts([
    [t("system.version"), box.status.version],
    [t("install.market"), tOr(`market.${box.status.market}`, box.status.market)],
    [t("diagnostics.tuner"), tuner?.name],
    [t("diagnostics.use"), tuner && tOr(`activity.${tuner.activity}`, tuner.activity)],
    [t("diagnostics.mode"), tuner?.mode?.replace(/[,:](?=\S)/g, " ") || tuner?.standard],
    [t("diagnostics.channel"), channel && `${channel.number} ${nameOf(channel)}`],
    ["ONID-TSID-SID", channel?.id],
    [t("diagnostics.audio-pids"), detail?.audio.map((track) => track.pid).join(", ")],
  ]);
}
