// The channel list, where the viewer also favours, renumbers, hides and locks channels.

import { get, quietly } from "../lib/api.js";
import { box, channelsOf, editChannel, on } from "../lib/box.js";
import { mostDigits } from "../lib/dial.js";
import { askNumber, offer } from "../lib/dialogs.js";
import { fill, h } from "../lib/dom.js";
import { focus } from "../lib/focus.js";
import { megahertz, t } from "../lib/i18n.js";
import { icon, icons } from "../lib/icons.js";
import { listTabs, rowOfNumber } from "../lib/lists.js";
import { tags, textOf, titleOf } from "../lib/programme.js";
import { Rows } from "../lib/rows.js";
import { go, setPart } from "../lib/shell.js";
import { elapsed, formatSpan } from "../lib/time.js";
import { toast } from "../lib/toast.js";
import { resume, viewing, watch } from "../lib/viewing.js";
import { badges, chips, heading, hints, nameOf, notice, pictureSlot, progress } from "../lib/widgets.js";

/** @import {ListName} from "../lib/box.js" */
/** @import {Channel, Programme} from "../lib/types.js" */

const refreshMs = 20_000;

/** Only those that the viewer hid: one that the network hides is not to be reached (AU-06). */
const hiddenChannels = () => box.channels.filter((c) => c.hidden);

/** @type {import("../lib/shell.js").Page} */
export default {
  id: "channels",
  icon: icons.list,
  listed: "rail",
  styled: true,

  open({ signal, part }) {
    resume();
    let list = /** @type {ListName | "hidden"} */ (["tv", "radio", "favourites", "hidden"].includes(part) ? part : viewing.list);
    /** @type {Channel[]} */
    let channels = [];
    /** @type {Map<string, {now?: Programme, next?: Programme}>} */
    let onAir = new Map();

    const tabs = h(".tabs");
    const empty = h(".empty");
    const about = h(".about");
    const rows = new Rows({ label: t("channels.title"), height: 4, draw: drawRow, moved: drawAbout, signal });
    const element = h(".page.channels", heading(t("channels.title"), tabs),
      h(".columns", h(".list", rows.element, empty), h("aside", pictureSlot(), about)),
      hints([["OK", t("watch.title")], ["right", t("channels.options")], ["0–9", t("watch.number")], ["left", t("watch.menu")]]));

    /** @param {number} index */
    function drawRow(index) {
      const channel = channels[index];
      const { now } = onAir.get(channel.id) ?? {};
      const onclick = (/** @type {Event} */ event) => {
        rows.select(index);
        return /** @type {Element} */ (event.target).closest(".more") ? edit() : choose();
      };
      return h(".channel", { onclick, is: { playing: channel.entry === viewing.channel?.entry } },
        h("b.number", channel.number || "–"),
        h(".what", h(".name", h("span", nameOf(channel)), badges(channel)), h("small", now ? titleOf(now) : channel.provider)),
        now && h(".when", h("small", formatSpan(now)), progress(Math.round(elapsed(now) * 100) / 100)),
        h("span.more", { role: "button" }, icon(icons.more, t("channels.options"))));
    }

    function drawAbout() {
      const channel = channels[rows.cursor];
      if (!channel) return fill(about);
      const { now, next } = onAir.get(channel.id) ?? {};
      return fill(about,
        h("small.eyebrow", [nameOf(channel), channel.provider, channel.frequency_hz > 0 && megahertz(channel.frequency_hz)].filter(Boolean).join(" · ")),
        h("h2", now ? titleOf(now) : t("programme.none")),
        now && [h("p.meta", h("span", formatSpan(now)), tags(now)), h("p.story", textOf(now))],
        next && h("p.next", h("small.eyebrow", t("programme.next")), h("span", formatSpan(next)), h("b", titleOf(next))));
    }

    /** @param {ListName | "hidden"} name */
    function show(name) {
      const entry = name === list ? (channels[rows.cursor] ?? viewing.channel)?.entry : viewing.channel?.entry;
      const fallback = name === list ? rows.cursor : 0;
      const hadFocus = rows.focused;
      setPart((list = name));
      channels = name === "hidden" ? hiddenChannels() : channelsOf(name);
      fill(tabs, chips([
        ...listTabs(name, show),
        (name === "hidden" || hiddenChannels().length > 0) && { key: "hidden", label: t("list.hidden"), chosen: name === "hidden", run: () => show("hidden") },
        box.status.clashes > 0 && { key: "clashes", label: t("channels.clashes", { n: box.status.clashes }), icon: icons.warning, on: true, run: () => go("clashes") },
      ]));
      rows.element.hidden = channels.length === 0;
      fill(empty, channels.length === 0 && (name === "favourites" ? notice(icons.star, t("channels.none"), h("p", t("channels.how-to-favour"))) : notice(icons.list, t("channels.none"))));
      const at = channels.findIndex((c) => c.entry === entry);
      rows.reset(channels.length, at < 0 ? fallback : at);
      rows.select(rows.cursor);
      if (hadFocus && channels.length === 0) focus(tabs.querySelector("button"));
    }

    function choose() {
      if (list === "hidden") return edit();
      watch(channels[rows.cursor], list);
      return go("watch");
    }

    function edit() {
      const channel = channels[rows.cursor];
      return offer(`${channel.number || ""} ${nameOf(channel)}`, [
        channel.visible && { key: "watch", label: t("watch.title"), icon: icons.play, run: choose },
        { key: "favourite", label: t("channel.favourite"), icon: icons.star, on: channel.favourite, run: () => editChannel(channel, { favourite: !channel.favourite }) },
        { key: "number", label: t("channels.renumber"), icon: icons.hash, value: channel.number, run: () => renumber(channel) },
        { key: "hidden", label: t("channels.hide"), icon: icons.eye, on: !channel.visible, run: () => editChannel(channel, { hidden: channel.visible }) },
        { key: "locked", label: t("channel.locked"), icon: icons.lock, on: channel.locked, run: () => lock(channel) },
      ]);
    }

    /** @param {Channel} channel */
    async function renumber(channel) {
      const number = await askNumber(t("channels.renumber"), 0, 10 ** mostDigits - 1, t("channels.renumber-note"));
      if (number === undefined) return;
      await editChannel(channel, { number });
      if (number > 0) rows.select(rowOfNumber(channels, number));
    }

    async function fetchOnAir() {
      /** @type {{id: string, now?: Programme, next?: Programme}[] | undefined} */
      const all = await get("now", { all: "true" }).catch(quietly);
      if (!all || signal.aborted) return;
      onAir = new Map(all.map((item) => [item.id, item]));
      rows.redraw();
      drawAbout();
    }

    let { clashes } = box.status;
    on("status", () => clashes !== (clashes = box.status.clashes) && show(list), signal);
    on("lineup", () => show(list), signal);
    on("guide", fetchOnAir, signal);
    const timer = setInterval(fetchOnAir, refreshMs);
    signal.addEventListener("abort", () => clearInterval(timer));
    fetchOnAir();

    return {
      element,
      shown: () => show(list),
      key(key) {
        if (!rows.focused || (key !== "ok" && key !== "right")) return rows.key(key);
        key === "ok" ? choose() : edit();
        return true;
      },
      number(number) {
        rows.select(rowOfNumber(channels, number));
        rows.element.focus();
      },
    };
  },
};

/** @param {Channel} channel */
function lock(channel) {
  if (box.status.has_pin || channel.locked) return editChannel(channel, { locked: !channel.locked });
  toast(t("pin.set-first"), { bad: true });
  return go("settings/parental");
}
