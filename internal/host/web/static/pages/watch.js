// The picture, with the now/next banner over it (GE-078 to GE-080).

import { denialOf, explainDenial } from "../lib/access.js";
import { box, editChannel, on, setPreferences } from "../lib/box.js";
import { askDigits, offer } from "../lib/dialogs.js";
import { mostDigits } from "../lib/dial.js";
import { fill, h } from "../lib/dom.js";
import { focusFirst, steer } from "../lib/focus.js";
import { explain } from "../lib/guards.js";
import { languageName, t, tOr } from "../lib/i18n.js";
import { icons } from "../lib/icons.js";
import { showProgramme, tags, textOf, titleOf } from "../lib/programme.js";
import { go, pages } from "../lib/shell.js";
import { elapsed, formatSpan, minute, now } from "../lib/time.js";
import { toast } from "../lib/toast.js";
import { player, resume, unblock, viewing, watchNumber, zap } from "../lib/viewing.js";
import { badges, chip, chips, clock, hints, nameOf, notice, pictureSlot, primary, progress } from "../lib/widgets.js";

/** @import {Channel, Programme} from "../lib/types.js" */
/** @import {Action} from "../lib/widgets.js" */

/** @typedef {"closed" | "brief" | "pointed" | "full"} BannerMode The last two have buttons, for a pointer and for keys. */

/** How long the banner stays after a change of channel (GE-080), and after a movement of the pointer. */
const zapMs = 2500;
const pointerMs = 4000;

/** @type {import("../lib/shell.js").Page} */
export default {
  id: "watch",
  icon: icons.tv,
  listed: "rail",
  styled: true,

  open({ signal }) {
    const message = h(".message", { role: "status" });
    const summary = h(".summary");
    const actions = h(".actions");
    const banner = h("section.banner", summary, actions);
    const remote = h(".remote");
    const element = h(".watch", { onclick: wake }, pictureSlot(), message, banner, remote);

    /** @type {BannerMode} */
    let mode = "closed";
    let timer = 0;

    /**
     * @param {BannerMode} next
     * @param {number} [ms] After which it closes.
     */
    function setMode(next, ms) {
      if (next !== "full" && actions.contains(document.activeElement)) /** @type {HTMLElement} */ (document.activeElement).blur();
      element.dataset.banner = mode = next;
      clearTimeout(timer);
      if (ms) timer = setTimeout(() => setMode("closed"), ms);
    }

    function wake() {
      if (mode !== "full") setMode("pointed", pointerMs);
    }

    function draw() {
      const { channel } = viewing;
      banner.hidden = !channel || player.teletextPage !== null;
      update(message, obstacle(channel));
      update(remote, player.teletextPage === null ? undefined : teletextButtons());
      if (!channel) return;
      update(summary, describe(channel));
      update(actions, chips(channelActions(channel)));
    }

    /** @param {string} key */
    function key(key) {
      if (player.teletextPage !== null) return teletextKey(key);
      if (mode === "full" && ["left", "right", "ok"].includes(key) && steer(actions, key)) return true;
      if (mode === "full" && ["left", "back", "erase", "info", "down"].includes(key)) setMode("closed");
      else if (key === "up" || key === "page-up") zap(1);
      else if (key === "down" || key === "page-down") zap(-1);
      else if (viewing.blocked && (key === "ok" || key === "right")) unblock();
      else if (key === "ok") go("channels");
      else if (key === "right" || key === "info") {
        if (mode === "full") return true;
        setMode("full");
        focusFirst(actions);
      } else if (key === "louder" || key === "softer") changeVolume(key === "louder" ? 0.1 : -0.1);
      else {
        const action = viewing.channel && channelActions(viewing.channel).find((a) => a.key === key);
        action?.run();
        return Boolean(action);
      }
      return true;
    }

    on("viewing", ({ zapped }) => {
      draw();
      if (zapped) mode === "pointed" ? wake() : setMode("brief", zapMs);
    }, signal);
    addEventListener("pointermove", (event) => event.pointerType === "mouse" && wake(), { signal });
    player.addEventListener("teletext", draw, { signal });
    signal.addEventListener("abort", () => {
      setMode("closed");
      player.hideTeletext();
    });
    return {
      element, key,
      shown() {
        resume();
        draw();
        setMode("brief", zapMs);
      },
    };
  },
};

/**
 * Redraws only what has changed, so that a press in progress is not lost, and a message is not read out again.
 * @param {HTMLElement} parent
 * @param {HTMLElement | undefined} child
 */
function update(parent, child) {
  const subject = viewing.channel?.entry ?? "";
  if (parent.dataset.subject !== subject || !child?.isEqualNode(parent.firstChild)) fill(parent, child);
  parent.dataset.subject = subject;
}

/** @param {Channel} channel */
function describe(channel) {
  const { now: present, next } = viewing.detail ?? {};
  const left = present && Math.ceil((Date.parse(present.end) - now()) / minute);
  /** @type {(label: string, programme: Programme, ...more: import("../lib/dom.js").Leaf[]) => HTMLElement} */
  const line = (label, programme, ...more) =>
    h("p.line", h("small", label), h("span.span", formatSpan(programme)), h("span.title", titleOf(programme)), ...more);
  return h("",
    h("header", h("b.number", channel.number || "–"), h("h1", nameOf(channel)), badges(channel), clock()),
    h(".programmes",
      h(".times",
        present && h(".now", line(t("programme.now"), present, Number(left) > 0 && h("span.left", t("programme.left", { n: Number(left) }))),
          progress(Math.round(elapsed(present) * 200) / 200)),
        next && h(".next", line(t("programme.next"), next)),
        viewing.detail && !present && !next && h("p.line.none", t("programme.none"))),
      present && h(".about", h("p.meta", tags(present)), h("p.story", textOf(present)))),
    hints([["up down", t("watch.zap")], ["OK", t("channels.title")], ["left", t("watch.menu")], ["right", t("watch.more")]]));
}

/**
 * Returns why there is no picture or no sound, if there is none.
 * @param {Channel | undefined} channel
 */
function obstacle(channel) {
  if (!channel) return notice(icons.tv, t("channels.none"));
  if (viewing.blocked) return notice(icons.lock, t("watch.blocked"), primary({ key: "pin", label: t("pin.enter"), first: false, run: unblock }));
  const { code, codec, reason, body, message } = player.state;
  const cause = viewing.detail?.cause;
  const address = new URL(`${box.status.player_base}/stream/${channel.id}.ts`, location.href).href;
  const link = [h("p", reason === "no-ffmpeg" && `${t("watch.needs-ffmpeg")} `, t("watch.use-player")), h("a", { href: address, tabindex: -1 }, address)];
  const noSignal = (/** @type {string | undefined} */ why) => notice(icons.aerial, t("error.no-signal"), h("p", t("watch.check-aerial")), h("small", why));
  const denial = denialOf(channel.id);
  if (denial && ["tuning", "scrambled", "stalled"].includes(code)) {
    return notice(icons.key, t("watch.scrambled"), h("p", explainDenial(denial)), h("small", denial.text));
  }
  // A module's refusals come as the cause alone.
  const withheld = ["tuning", "scrambled", "stalled", "refused"].includes(code) ? cause ?? message : undefined;
  if (withheld?.startsWith("restricted:")) return notice(icons.lock, t("modules.restricted"), h("small", withheld));
  if (withheld?.startsWith("scrambled:")) return notice(icons.key, t("watch.scrambled"), h("p", withheld));
  switch (code) {
    case "tuning": return cause ? noSignal(cause) : h(".spinner", { "aria-label": t("watch.tuning") });
    case "radio": return notice(icons.radio, nameOf(channel), h("p", viewing.detail?.now?.title));
    case "unsupported": return notice(icons.warning, t("watch.unsupported", { codec: codec ?? "?" }), link);
    case "no-sound": return h(".aside", notice(icons.mute, t("watch.no-sound", { codec: codec ?? "?" }), link));
    case "scrambled": return notice(icons.key, t("watch.scrambled"), h("p", cause));
    case "off-air": return notice(icons.tv, t("watch.off-air"));
    case "stalled": return noSignal(cause);
    case "refused": return body?.code === "no-signal" ? noSignal(message) : notice(icons.warning, explain(body ?? {}), h("small", message));
    default: return player.autoMuted ? h(".aside", notice(icons.mute, t("watch.auto-muted"))) : undefined;
  }
}

/**
 * Returns the banner's buttons. One whose key is the name of a key also answers to that.
 * @param {Channel} channel
 * @returns {Action[]}
 */
function channelActions(channel) {
  const { detail } = viewing;
  const all = [
    detail?.now && { key: "details", label: t("watch.details"), icon: icons.info, run: () => viewing.detail?.now && showProgramme(channel, viewing.detail.now) },
    { key: "audio", label: t("watch.audio"), icon: icons.speech, run: chooseAudio },
    { key: "subtitles", label: t("watch.subtitles"), icon: icons.subtitles, run: chooseSubtitles },
    player.hasTeletext && { key: "teletext", label: t("watch.teletext"), icon: icons.text, run: () => player.showTeletext() },
    ...pages.flatMap((page) => page.channelActions?.(channel) ?? []),
    { key: "favourite", label: t("channel.favourite"), icon: icons.star, on: channel.favourite, run: () => editChannel(channel, { favourite: !channel.favourite }) },
    { key: "mute", label: t("watch.mute"), icon: player.muted ? icons.mute : icons.sound, on: player.muted, run: () => (player.muted = !player.muted) },
    document.fullscreenEnabled && { key: "full-screen", label: t("watch.full-screen"), icon: icons.expand, run: toggleFullScreen },
    { key: "previous", label: t("watch.previous"), icon: icons.down, run: () => zap(-1) },
    { key: "number", label: t("watch.number"), icon: icons.hash, run: keyNumber },
    { key: "next", label: t("watch.next"), icon: icons.up, run: () => zap(1) },
  ];
  return all.flatMap((action) => action || []);
}

async function keyNumber() {
  const digits = await askDigits(t("watch.number"), { most: mostDigits });
  if (digits) await watchNumber(Number(digits));
}

function toggleFullScreen() {
  return document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen();
}

/** @param {number} step */
function changeVolume(step) {
  player.muted = false;
  player.volume = Math.max(0, Math.min(Math.round((player.volume + step) * 10) / 10, 1));
  toast(t("watch.volume", { n: Math.round(player.volume * 100) }));
}

/** @param {(string | false | undefined)[]} parts */
const joined = (parts) => parts.filter(Boolean).join(" · ");

/** GE-089. The pick is kept for the service (GE-090). */
export function chooseAudio() {
  return offer(t("watch.audio"), player.audioTracks.map((track) => ({
    key: String(track.id), label: languageName(track.language), chosen: track.id === player.audio,
    note: joined([tOr(`track.${track.purpose}`, ""), track.side && tOr(`track.${track.side}`, ""), track.multichannel && t("value.multichannel"), track.codec.toUpperCase()]),
    async run() {
      player.selectAudio(track.id);
      if (box.status.may_change) await setPreferences({ [track.setting.name]: track.setting.value });
    },
  })), player.audioTracks.length === 0 && h("p", t("watch.no-tracks")));
}

export function chooseSubtitles() {
  return offer(t("watch.subtitles"), [
    { key: "off", label: t("value.off"), chosen: player.subtitles === null, run: () => player.selectSubtitles(null) },
    ...player.subtitleTracks.map((track) => ({
      key: String(track.id), label: languageName(track.language), chosen: track.id === player.subtitles,
      note: joined([tOr(`track.${track.purpose}`, ""), track.teletext && t("watch.teletext")]),
      run: () => player.selectSubtitles(track.id),
    })),
  ], player.subtitleTracks.length === 0 && h("p", t("watch.no-tracks")));
}

/** @type {Record<string, string>} */
const teletextArrows = { up: "ArrowUp", down: "ArrowDown", right: "ArrowRight" };

/** @param {string} key */
function teletextKey(key) {
  if (["left", "back", "erase", "ok", "teletext"].includes(key)) player.hideTeletext();
  else return player.teletextKey(teletextArrows[key] ?? key);
  return true;
}

/** Returns teletext's keys, for one who has none. */
function teletextButtons() {
  async function keyPage() {
    const digits = await askDigits(t("watch.teletext"), { most: 3, check: (text) => (/^[1-8]\d\d$/.test(text) ? undefined : t("common.range", { least: 100, most: 899 })) });
    for (const digit of digits ?? "") player.teletextKey(digit);
  }
  return h(".chips",
    chip({ key: "down", label: t("watch.page-before"), icon: icons.left, run: () => teletextKey("down") }),
    chip({ key: "page", label: t("watch.page"), icon: icons.hash, run: keyPage }),
    chip({ key: "up", label: t("watch.page-after"), icon: icons.right, run: () => teletextKey("up") }),
    chip({ key: "close", label: t("common.close"), icon: icons.close, run: () => player.hideTeletext() }));
}
