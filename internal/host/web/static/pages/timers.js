// What is booked, and the buttons that book it.

import { box, on } from "../lib/box.js";
import { askDigits, askNumber, dialog, offer } from "../lib/dialogs.js";
import { fill, h } from "../lib/dom.js";
import { t } from "../lib/i18n.js";
import { icons } from "../lib/icons.js";
import { book, change, marks, recorder, refreshRecorder, when } from "../lib/recorder.js";
import { addDays, day, dayOf, formatDate, now } from "../lib/time.js";
import { chips, heading, menu, notice } from "../lib/widgets.js";

/** @import {Timer} from "../lib/recorder.js" */

/** @type {import("../lib/shell.js").Page} */
export default {
  id: "timers",
  icon: icons.clock,
  parent: "recordings",

  async open({ signal }) {
    await refreshRecorder();
    const list = h(".scroller");
    const draw = () => fill(list, recorder.timers.length === 0
      ? notice(icons.clock, t("timers.none"), h("p", t("recordings.how")))
      : menu(recorder.timers.map((timer) => ({
        key: String(timer.id), label: timer.title, note: describe(timer), icon: timer.conflicts ? icons.warning : icons.clock,
        value: timer.conflicts && t("timers.conflict"), run: () => offer(timer.title, [cancelling(timer)], h("p.meta", describe(timer))),
      }))));
    on("recordings", draw, signal);
    const tabs = chips([{ key: "new", label: t("timers.new"), icon: marks.record, run: askTimer }]);
    return { element: h(".page", heading(t("timers.title")), h(".narrow", tabs, list)), shown: draw };
  },

  channelActions({ id }) {
    if (!recorder.present) return [];
    const running = recorder.recordings.find((r) => r.service === id && r.state === "recording");
    return [running
      ? { key: "record", label: t("recordings.stop"), icon: marks.stop, on: true, run: () => change("POST", `recordings/${running.id}/stop`) }
      : { key: "record", label: t("timers.record"), icon: marks.record, run: () => book({ kind: "instant", channel: id }) }];
  },

  programmeActions({ id }, programme) {
    const { event_id } = programme;
    if (!recorder.present || Date.parse(programme.end) <= now()) return [];
    const booked = recorder.timers.find((timer) => timer.service === id && timer.event_id === event_id);
    const isSeries = programme.series || programme.crids?.some((crid) => crid.type === seriesCRID && crid.id);
    return [
      booked ? cancelling(booked) : { key: "record", label: t("timers.record"), icon: marks.record, run: () => book({ kind: "event", channel: id, event_id }) },
      ...(isSeries ? [{ key: "series", label: t("timers.series"), icon: icons.list, run: () => book({ kind: "series", channel: id, event_id }) }] : []),
    ];
  },
};

const seriesCRID = 2;

/** @param {Timer} timer */
function cancelling(timer) {
  return { key: "cancel", label: t("timers.cancel"), icon: icons.close, danger: true, run: () => change("DELETE", `timers/${timer.id}`) };
}

/** @param {Timer} timer */
function describe(timer) {
  const days = timer.days?.length === 7 ? t("timers.daily") : timer.days?.map((n) => t("time.weekdays").split(" ")[n]).join(" ");
  return [timer.channel, when(timer), days].filter(Boolean).join(" · ");
}

/**
 * @template T
 * @param {string} title
 * @param {[label: string, value: T][]} choices
 * @returns {Promise<T | undefined>}
 */
function choose(title, choices) {
  return dialog(title, (answer) => menu(choices.map(([label, value]) => ({ key: label, label, run: () => answer(value) }))));
}

/** Asks for a manual timer, in numbers and arrows alone. */
async function askTimer() {
  const exists = (/** @type {string} */ digits) => box.channels.some((c) => c.number === Number(digits));
  const channel = await askDigits(t("timers.channel"), { most: 5, check: (number) => (exists(number) ? undefined : t("watch.no-such-number", { number })) });
  if (!channel) return;
  const instant = await choose(t("timers.day"), [0, 1, 2, 3, 4, 5, 6, 7].map((n) => [formatDate(addDays(now(), n)), addDays(now(), n)]));
  if (instant === undefined) return;
  const note = t("timers.start-note");
  const time = await askDigits(t("timers.start"), { note, most: 4, check: (digits) => (/^([01]\d|2[0-3])[0-5]\d$/.test(digits) ? undefined : note) });
  const minutes = time && (await askNumber(t("timers.length"), 1, 1440));
  if (!time || !minutes) return;
  const date = new Date(dayOf(instant) * day);
  const days = await choose(t("timers.new"), [
    [t("timers.once"), []], [t("timers.daily"), [0, 1, 2, 3, 4, 5, 6]], [t("timers.weekdays"), [1, 2, 3, 4, 5]], [t("timers.weekly"), [date.getUTCDay()]],
  ]);
  const local = `${date.toISOString().slice(0, 11)}${time.slice(0, 2)}:${time.slice(2)}`;
  if (days) await book({ kind: "manual", channel: String(Number(channel)), local, days, duration_s: minutes * 60 });
}
