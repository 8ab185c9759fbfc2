// The broadcast's time and zone, never the browser's (GE-082). Instants are milliseconds since 1970.

import { t } from "./i18n.js";

/** @import {Programme, Status} from "./types.js" */

export const minute = 60_000;
export const hour = 60 * minute;
export const day = 24 * hour;

let ahead = 0;
let offsets = [{ from: -Infinity, offset: 0 }];

/** @param {Status} status */
export function setClock(status) {
  ahead = Date.parse(status.time) - Date.now();
  offsets = [
    { from: -Infinity, offset: status.utc_offset_s * 1000 },
    ...status.offsets.map((o) => ({ from: Date.parse(o.from), offset: o.utc_offset_s * 1000 })),
  ];
}

export const now = () => Date.now() + ahead;

/**
 * Returns a date whose UTC fields are the local ones.
 * @param {number} instant
 */
function local(instant) {
  return new Date(instant + (offsets.findLast((o) => o.from <= instant)?.offset ?? 0));
}

/** @param {number} instant */
export function formatTime(instant) {
  return local(instant).toISOString().slice(11, 16);
}

/**
 * Returns such as "Wed 15". The names are our own, since browsers lack some languages'.
 * @param {number} instant
 */
export function formatDay(instant) {
  const date = local(instant);
  return `${t("time.weekdays").split(" ")[date.getUTCDay()]} ${date.getUTCDate()}`;
}

/** @param {number} instant */
export function formatDate(instant) {
  return t("time.date", { day: formatDay(instant), month: t("time.months").split(" ")[local(instant).getUTCMonth()] });
}

/**
 * Returns the number of the local day.
 * @param {number} instant
 */
export function dayOf(instant) {
  return Math.floor(local(instant).getTime() / day);
}

/**
 * Returns the same time of day some days later, also across a change of daylight saving.
 * @param {number} instant
 * @param {number} days
 */
export function addDays(instant, days) {
  const later = instant + days * day;
  return later - (local(later).getTime() - local(instant).getTime() - days * day);
}

/**
 * Rounds down to a whole step of local time.
 * @param {number} instant
 * @param {number} step
 */
export function floorLocal(instant, step) {
  return instant - (local(instant).getTime() % step);
}

/** @param {Programme} programme */
export function formatSpan({ start, end }) {
  return formatTime(Date.parse(start)) + (end > start ? ` – ${formatTime(Date.parse(end))}` : "");
}

/**
 * Returns how much of a programme is over, from 0 to 1.
 * @param {Programme} programme
 */
export function elapsed(programme) {
  const [start, end] = [Date.parse(programme.start), Date.parse(programme.end)];
  return end > start ? Math.max(0, Math.min((now() - start) / (end - start), 1)) : 0;
}
