// The timers and the recordings, kept current. A change is told by the event "recordings".

import { ApiError, call, get, quietly } from "./api.js";
import { emit, on } from "./box.js";
import { offer } from "./dialogs.js";
import { h } from "./dom.js";
import { t } from "./i18n.js";
import { formatDate, formatSpan } from "./time.js";
import { toast } from "./toast.js";

/**
 * @typedef {{id: number, kind: "event"|"series"|"manual"|"instant", service: string, channel: string, title: string,
 *   start: string, end: string, event_id?: number, days?: number[], conflicts?: number[]}} Timer
 * @typedef {{id: string, service: string, channel: string, title: string, text?: string, start: string, duration_s: number,
 *   state: "recording"|"complete"|"partial"|"failed", problem?: string, message?: string, keep: boolean, watched: boolean,
 *   position_s: number, bytes: number}} Recording
 */

/** Present says that the server was built with a recorder. */
export const recorder = { present: false, timers: /** @type {Timer[]} */ ([]), recordings: /** @type {Recording[]} */ ([]) };

export const marks = {
  record: "M3 12a9 9 0 1 0 18 0a9 9 0 1 0-18 0M9 12a3 3 0 1 0 6 0a3 3 0 1 0-6 0M11 12h2",
  pause: "M8 5v14M16 5v14",
  stop: "M6 6h12v12H6z",
  forward: "M4 6l8 6-8 6zM12 6l8 6-8 6z",
  rewind: "M20 6l-8 6 8 6zM12 6l-8 6 8 6z",
};

/** Counts fetches, so that an earlier one's late answer is dropped. */
let turn = 0;

export async function refreshRecorder() {
  const mine = ++turn;
  const [timers, recordings] = await Promise.all([get("timers"), get("recordings")]);
  if (mine !== turn) return;
  Object.assign(recorder, { timers, recordings });
  emit("recordings", {});
  emit("viewing", {}); // the banner has a button of ours
}

export async function followRecorder() {
  recorder.present = Boolean((await get("openapi.json").catch(quietly))?.paths["/api/v1/timers"]);
  if (!recorder.present) return;
  const refresh = () => refreshRecorder().catch(quietly);
  on("connection", (up) => up && refresh());
  on("recorder", (/** @type {{ended: Recording | null}} */ { ended }) => {
    if (ended?.problem) toast(`${ended.title}: ${t(`problem.${ended.problem}`)}`, { detail: ended.message, bad: true });
    refresh();
  });
  refresh();
}

/** @type {typeof call} */
export async function change(method, path, body) {
  const answer = await call(method, path, body);
  await refreshRecorder();
  return answer;
}

/** @param {Timer} timer */
export function when(timer) {
  return timer.kind === "series" ? t("timers.each-episode") : `${formatDate(Date.parse(timer.start))} · ${formatSpan(timer)}`;
}

/**
 * Sets a timer, and asks what to do if it needs more tuners than there are (GE-105).
 * @param {Record<string, unknown>} booking
 * @returns {Promise<void>}
 */
export async function book(booking) {
  try {
    /** @type {Timer} */
    const { kind, title } = await change("POST", "timers", booking);
    toast(kind === "instant" ? t("timers.started", { title }) : t("timers.booked", { title }));
  } catch (error) {
    if (!(error instanceof ApiError) || error.code !== "timer-conflict") throw error;
    /** @type {Timer[]} */
    const others = error.answer.with;
    async function replace() {
      for (const { id } of others) await call("DELETE", `timers/${id}`);
      await book(booking);
    }
    await offer(t("timers.conflict"), [
      { key: "no", label: t("common.cancel"), run() {} },
      { key: "replace", label: t("timers.replace"), danger: true, run: replace },
      { key: "force", label: t("timers.force"), run: () => book({ ...booking, force: true }) },
    ], [h("p", t("timers.conflict-note")), ...others.map((other) => h("p", h("b", other.title), ` · ${other.channel} · ${when(other)}`))]);
  }
}

/** Returns such as "1:02:03". @param {number} seconds */
export function formatPosition(seconds) {
  const s = Math.floor(seconds);
  return [Math.floor(s / 3600), ...[Math.floor(s / 60) % 60, s % 60].map((n) => String(n).padStart(2, "0"))].join(":");
}
