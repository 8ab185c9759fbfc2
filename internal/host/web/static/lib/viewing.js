// What is being watched. It goes on behind every page, and tells of changes by the event "viewing".

import { Player } from "../player.js";
import { ApiError, get, quietly } from "./api.js";
import { box, channelsOf, emit, lists, on } from "./box.js";
import { part } from "./dom.js";
import { askPin } from "./guards.js";
import { t } from "./i18n.js";
import { now } from "./time.js";
import { toast } from "./toast.js";

/** @import {ListName} from "./box.js" */
/** @import {Channel, ChannelDetail} from "./types.js" */

export const player = new Player(part("screen"));

export const viewing = {
  /** @type {Channel | undefined} */
  channel: undefined,
  /** @type {Channel | undefined} */
  previous: undefined,
  /** @type {ChannelDetail | undefined} Comes a moment after the channel. */
  detail: undefined,
  /** The parental lock is keeping the picture back. */
  blocked: false,
  /** @type {ListName} The one that Up and Down go through. */
  list: "tv",
};

/** Counts tunings, so that an answer about an earlier one is dropped. */
let turn = 0;
/** What the PIN has opened during this stay: a locked channel, or one programme. */
let admitted = "";
let fetchedAt = 0;

/**
 * Tunes a channel.
 * @param {Channel} channel
 * @param {ListName} [list] The list that it was chosen from.
 */
export function watch(channel, list = viewing.list) {
  const same = channel.id === viewing.channel?.id;
  viewing.list = lists[list](channel) ? list : channel.kind === "radio" ? "radio" : "tv";
  if (!same) Object.assign(viewing, { previous: viewing.channel, detail: undefined, blocked: false });
  viewing.channel = channel;
  if (channel.visible) localStorage.setItem("viewing", `${channel.entry} ${viewing.list}`);
  if (!same || ["idle", "refused"].includes(player.state.code)) retune();
  emit("viewing", { zapped: true });
}

/** Starts the stream again, as after a change of the preferred tracks. */
export function retune() {
  if (!viewing.channel) return;
  turn++;
  admitted = "";
  // With a PIN, the box is asked first whether this needs it.
  if (box.status.has_pin) player.stop();
  else player.play(viewing.channel.id);
  fetchDetail();
}

/** Frees the tuner. */
export function stop() {
  turn++;
  player.stop();
  Object.assign(viewing, { channel: undefined, detail: undefined, blocked: false });
  emit("viewing", {});
}

/** Tunes the channel last watched, or else the first, unless one is on. */
export function resume() {
  if (viewing.channel) return;
  const [entry, list] = (localStorage.getItem("viewing") ?? "").split(" ");
  const channel = box.channels.find((c) => c.visible && c.entry === entry) ?? channelsOf("tv")[0] ?? channelsOf("radio")[0];
  if (channel) watch(channel, list in lists ? /** @type {ListName} */ (list) : "tv");
}

/** @param {1 | -1} step */
export function zap(step) {
  const all = channelsOf(viewing.list);
  const number = viewing.channel?.number ?? 0;
  const at = all.findIndex((c) => c.entry === viewing.channel?.entry);
  // A hidden channel is in no list, but has neighbours by its number.
  const next = at >= 0 ? all[at + step] : step > 0 ? all.find((c) => c.number > number) : all.findLast((c) => c.number < number);
  const channel = next ?? all.at(step > 0 ? 0 : -1);
  if (channel) watch(channel);
}

/**
 * Tunes a keyed number, and says whether it led anywhere. 0 is the channel before. Whether a hidden
 * channel is reached is the market's rule (AU-06, GE-076), so the box decides.
 * @param {number} number
 */
export async function watchNumber(number) {
  let channel = number === 0 ? box.channels.find((c) => c.entry === viewing.previous?.entry) : undefined;
  try {
    if (number > 0 && box.channels.some((c) => c.number === number)) {
      channel = (await get(`numbers/${number}`, { kind: viewing.channel?.kind ?? "tv" })).channel;
    }
  } catch (error) {
    if (!(error instanceof ApiError) || error.code !== "not-found") throw error;
  }
  if (channel) watch(channel);
  else toast(t("watch.no-such-number", { number }), { bad: true });
  return Boolean(channel);
}

/** Asks for the PIN, and shows the channel. */
export async function unblock() {
  if (await askPin()) retune();
}

async function fetchDetail() {
  const [mine, channel] = [turn, viewing.channel];
  fetchedAt = performance.now();
  /** @type {ChannelDetail | undefined} */
  const detail = channel && (await get(`channels/${channel.entry}`).catch(quietly));
  if (!detail || mine !== turn) return;
  // The PIN counts for a while only, and its running out is not to cut a film short.
  const subject = detail.channel.locked ? detail.channel.id : `${detail.channel.id} ${detail.now?.event_id}`;
  const allowed = !detail.blocked || subject === admitted;
  if (allowed && box.status.has_pin && (detail.channel.locked || detail.now?.minimum_age)) admitted = subject;
  Object.assign(viewing, { detail, blocked: !allowed });
  if (!allowed) player.stop();
  else if (player.state.code === "idle") player.play(detail.channel.id);
  emit("viewing", {});
}

on("lineup", () => {
  const { channel } = viewing;
  if (!channel) return;
  viewing.channel = box.channels.find((c) => c.entry === channel.entry) ?? box.channels.find((c) => c.id === channel.id);
  if (viewing.channel) return emit("viewing", {});
  stop();
  resume();
});
on("guide", fetchDetail);
on("preferences", fetchDetail);
on("connection", (up) => up && retune());
on("second", () => {
  const { now: programme } = viewing.detail ?? {};
  const waiting = !programme || now() >= Date.parse(programme.end) || player.state.code === "stalled";
  if (performance.now() - fetchedAt > (waiting ? 1500 : 10_000)) fetchDetail();
});
player.addEventListener("state", () => {
  if (player.state.body?.code === "pin-needed") {
    admitted = "";
    viewing.blocked = true;
  }
  emit("viewing", {});
});
player.addEventListener("tracks", () => emit("viewing", {}));
player.addEventListener("volume", () => emit("viewing", {}));
