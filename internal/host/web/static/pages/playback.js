// Plays a recording (#playback/ID, or ID.start to begin again), or the live channel from a pause.

import { call, get, quietly, request } from "../lib/api.js";
import { on } from "../lib/box.js";
import { clamp, fill, h } from "../lib/dom.js";
import { askPin, explain } from "../lib/guards.js";
import { t } from "../lib/i18n.js";
import { icons } from "../lib/icons.js";
import { formatPosition, marks, recorder } from "../lib/recorder.js";
import { go } from "../lib/shell.js";
import { player, stop, viewing } from "../lib/viewing.js";
import { chips, nameOf, notice } from "../lib/widgets.js";
import { chooseAudio, chooseSubtitles } from "./watch.js";

const skipSeconds = 30;
const fastest = 64;
const controlsMs = 5000;
/** So near its end, a recording counts as watched. */
const watchedShare = 0.95;

/** @type {{id: string, title: string} | undefined} The buffer that a pause has just begun. */
let paused;

/** @type {import("../lib/shell.js").Page} */
export default {
  id: "playback",
  icon: icons.play,
  parent: "recordings",
  styled: true,

  channelActions: (channel) => !recorder.present ? [] : [{
    key: "pause", label: t("playback.pause"), icon: marks.pause,
    async run() {
      paused = { id: (await call("POST", "timeshift", { channel: channel.id })).id, title: nameOf(channel) };
      await go("playback/live");
    },
  }],

  async open({ signal, part }) {
    const [id, fromStart] = part.split(".");
    const shift = id === "live" ? paused : undefined;
    paused = undefined;
    const path = shift ? `timeshift/${shift.id}` : `recordings/${encodeURIComponent(id)}`;
    const leave = () => go(id === "live" ? "watch" : "recordings");
    let tape = id && (shift || id !== "live") && (await get(path).catch(quietly));
    if (!tape) return { element: h(""), shown: leave };

    // Speed is 0 while paused. From is where the present connection began.
    let [speed, from] = shift ? [0, 0] : [1, fromStart ? 0 : tape.position_s];
    let [connected, touched] = [false, performance.now()];
    const position = () => clamp(from + (connected ? speed * player.played : 0), tape.first_s ?? 0, tape.duration_s);

    /** @type {import("../player.js").Source} */
    const source = {
      address() {
        [from, connected, speed] = [position(), false, speed || 1];
        return `/api/v1/${path}/watch?at=${from.toFixed(3)}&speed=${speed}`;
      },
      opened(response) {
        [from, connected] = [Number(response.headers.get("X-Aerial-From")), true];
      },
      ended() {
        if (speed < 0) cue(1, 0);
        else if (speed > 1 && tape.state === "recording") cue(1, tape.duration_s);
        else {
          [from, connected] = [tape.duration_s, false];
          leave();
        }
      },
    };

    /** @param {number} next speed @param {number} [at] */
    function cue(next, at = position()) {
      [speed, from, connected] = [next, Math.max(at, 0), false];
      if (speed === 0) player.pause();
      else player.cue(source);
      drawButtons();
      draw();
    }

    const wind = (/** @type {number} */ way) => cue(way * (speed * way > 1 ? Math.min(speed * way * 2, fastest) : 4));
    const actions = () => [
      { key: "rewind", label: t("playback.rewind"), icon: marks.rewind, run: () => wind(-1) },
      { key: "pause", label: speed === 1 ? t("playback.pause") : t("playback.play"), icon: speed === 1 ? marks.pause : icons.play, first: true, run: () => cue(speed === 1 ? 0 : 1) },
      { key: "forward", label: t("playback.forward"), icon: marks.forward, run: () => wind(1) },
      { key: "audio", label: t("watch.audio"), icon: icons.speech, run: chooseAudio },
      { key: "subtitles", label: t("watch.subtitles"), icon: icons.subtitles, run: chooseSubtitles },
      { key: "stop", label: shift ? t("playback.live") : t("playback.stop"), icon: marks.stop, run: leave },
    ];

    const [message, buttons, time] = [h(".message"), h(""), h("span.time")];
    const bar = /** @type {HTMLInputElement} */ (h("input", { type: "range", step: "any", tabindex: -1, "aria-label": t("playback.position"), onchange: () => cue(1, bar.valueAsNumber) }));
    const element = h(".playback", message, h(".controls", h("header", h("h1", shift?.title ?? tape.title), time), bar, buttons));
    const drawButtons = () => fill(buttons, chips(actions()));

    function draw() {
      Object.assign(bar, { min: tape.first_s ?? 0, max: tape.duration_s });
      if (!bar.matches(":active")) bar.valueAsNumber = position();
      fill(time, Math.abs(speed) > 1 && h("b", `${speed}×  `), `${formatPosition(position())} / ${formatPosition(tape.duration_s)}`);
      element.classList.toggle("resting", speed === 1 && performance.now() - touched > controlsMs);
    }

    async function explainState() {
      const { code, codec, body, message: cause } = player.state;
      fill(message,
        code === "refused" && notice(icons.warning, explain(body ?? {}), h("small", cause)),
        code === "unsupported" && notice(icons.warning, t("watch.unsupported", { codec: codec ?? "?" })),
        code === "scrambled" && notice(icons.key, t("watch.scrambled")),
        code === "radio" && notice(icons.radio, shift?.title ?? tape.title));
      if (body?.code === "pin-needed") await ((await askPin()) ? cue(1) : leave());
      // A new connection, as for another sound, ends a pause.
      if (code === "tuning") drawButtons();
    }

    function wake() {
      touched = performance.now();
      draw();
    }

    /** @param {string} key */
    function key(key) {
      wake();
      if (key === "up" || key === "down") cue(1, Math.min(position() + (key === "up" ? skipSeconds : -skipSeconds), tape.duration_s - 2));
      else if (key === "back") leave();
      else {
        const action = actions().find((a) => a.key === key);
        action?.run();
        return Boolean(action);
      }
      return true;
    }

    on("second", async () => {
      draw();
      if (shift || tape.state === "recording") tape = (await get(path).catch(quietly)) ?? tape;
    }, signal);
    for (const type of ["pointermove", "pointerdown"]) addEventListener(type, wake, { signal });
    player.addEventListener("state", explainState, { signal });
    signal.addEventListener("abort", () => {
      const at = position();
      const seen = tape.state !== "recording" && at >= watchedShare * tape.duration_s;
      if (!viewing.channel) stop(); // unless a keyed number has tuned one
      (shift ? request("DELETE", path) : request("PATCH", path, seen ? { watched: true, position_s: 0 } : { position_s: at })).catch(quietly);
    });

    return {
      element, key,
      shown() {
        if (shift) {
          viewing.channel = undefined; // its last picture stays
          cue(0);
        } else {
          stop();
          player.play(tape.service, source);
          drawButtons();
          draw();
        }
      },
    };
  },
};
