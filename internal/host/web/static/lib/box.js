// The state of the box that all pages share, kept current by the server's events.

import { call, get, quietly } from "./api.js";
import { setClock } from "./time.js";

/** @import {Channel, Preference, Scan, Status, Tuner} from "./types.js" */

const retryMs = 2000;

export const box = {
  status: /** @type {Status} */ ({}),
  scan: /** @type {Scan} */ ({ state: "idle" }),
  /** @type {Channel[]} All of them, by number. */
  channels: [],
  /** @type {Preference[]} */
  preferences: [],
  /** @type {Tuner[]} */
  tuners: [],
};

const bus = new EventTarget();

/**
 * Tells the listeners of {@link on}.
 * @param {string} name
 * @param {unknown} [detail]
 */
export function emit(name, detail) {
  bus.dispatchEvent(new CustomEvent(name, { detail }));
}

/**
 * How each of the server's events is taken into {@link box} before its listeners hear of it.
 * @type {Map<string, (data?: any) => unknown>}
 */
const intake = new Map(Object.entries({
  // The stream's events know only the cookies that it was opened with.
  status: (/** @type {Status} */ status) => setClock((box.status = { ...status, may_change: status.may_change || box.status.may_change })),
  scan: (/** @type {Scan} */ scan) => (box.scan = scan),
  tuners: (/** @type {Tuner[]} */ tuners) => (box.tuners = tuners),
  lineup: () => latest("channels", get("channels", { all: "true" })),
  preferences: () => latest("preferences", get("preferences")),
}));

/** @type {Map<string, Promise<any>>} */
const fetching = new Map();

/**
 * Keeps an answer, or that of a later request for the same thing, since answers can overtake.
 * @param {"channels" | "preferences"} name
 * @param {Promise<any>} answer
 */
async function latest(name, answer) {
  fetching.set(name, answer);
  await answer;
  box[name] = await fetching.get(name);
}

/** @type {(name: string, data?: unknown) => Promise<void>} */
async function receive(name, data) {
  await intake.get(name)?.(data);
  emit(name, data);
}

/** @type {EventSource | undefined} */
let source;

/** @param {string} name */
function subscribe(name) {
  source?.addEventListener(name, (event) => receive(name, JSON.parse(event.data)).catch(quietly));
}

/**
 * Listens to any event of /api/v1/events, or to one of the navigator's own: "connection", "second"
 * and "viewing".
 * @param {string} name
 * @param {(data: any) => unknown} listener
 * @param {AbortSignal} [signal] Ends it. A page passes its own.
 */
export function on(name, listener, signal) {
  if (!intake.has(name)) {
    intake.set(name, () => {});
    subscribe(name);
  }
  bus.addEventListener(name, (event) => listener(/** @type {CustomEvent} */ (event).detail), { signal });
}

/** Fetches all the state, for one who cannot wait for the events that follow a change. */
export async function refresh() {
  const [status] = await Promise.all([get("status"), receive("lineup"), receive("preferences")]);
  await receive("status", status);
}

/** Returns once the state has been fetched, and keeps it current from then on. */
export async function connect() {
  await reach();
  listen();
  setInterval(() => emit("second"), 1000);
}

async function reach() {
  // The status goes first and alone, since it may be refused for want of a token.
  while (!(await get("status").then(refresh).then(() => true, quietly))) {
    await new Promise((done) => setTimeout(done, retryMs));
  }
}

function listen() {
  const stream = (source = new EventSource("api/v1/events"));
  for (const name of intake.keys()) subscribe(name);
  // A browser reconnects by itself, but would neither ask for a token nor fetch what was missed.
  stream.onerror = async () => {
    stream.close();
    const warning = setTimeout(() => emit("connection", false), 2 * retryMs);
    await new Promise((done) => setTimeout(done, retryMs));
    await reach();
    clearTimeout(warning);
    listen();
    emit("connection", true);
    emit("guide");
  };
}

/** @param {string} name */
export function preference(name) {
  return box.preferences.find((p) => p.name === name)?.value ?? "";
}

/** @param {Record<string, string | null>} values Null resets one. */
export async function setPreferences(values) {
  await call("PATCH", "preferences", values);
  await refresh();
}

/**
 * @param {Channel} channel
 * @param {{favourite?: boolean, hidden?: boolean, locked?: boolean, number?: number}} change
 */
export async function editChannel(channel, change) {
  await call("PATCH", `channels/${channel.entry}`, change);
  await refresh();
}

/** The lists that a viewer can zap through. */
export const lists = {
  tv: (/** @type {Channel} */ c) => c.kind !== "radio",
  radio: (/** @type {Channel} */ c) => c.kind === "radio",
  favourites: (/** @type {Channel} */ c) => c.favourite,
};

/** @typedef {keyof typeof lists} ListName */

/** @param {ListName} name */
export function channelsOf(name) {
  return box.channels.filter((c) => c.visible && lists[name](c));
}
