// The programme guide: channels down, seven days across (GE-081). Only what is in sight is fetched and drawn.

import { channelsOf, on } from "../lib/box.js";
import { clamp, fill, h, rem } from "../lib/dom.js";
import { t } from "../lib/i18n.js";
import { icons } from "../lib/icons.js";
import { listTabs, rowOfNumber } from "../lib/lists.js";
import { showProgramme, tags, textOf, titleOf } from "../lib/programme.js";
import { Rows } from "../lib/rows.js";
import { Schedule, tileLength } from "../lib/schedule.js";
import { go } from "../lib/shell.js";
import { addDays, day, dayOf, floorLocal, formatDate, formatDay, formatSpan, formatTime, hour, minute, now } from "../lib/time.js";
import { resume, viewing, watch } from "../lib/viewing.js";
import { chips, heading, hints, nameOf, notice, pictureSlot } from "../lib/widgets.js";

/** @import {ListName} from "../lib/box.js" */
/** @import {Slot} from "../lib/schedule.js" */
/** @import {Channel} from "../lib/types.js" */

const daysAhead = 7;
const step = hour / 2;

class Grid {
  /** The grid runs from the half hour that has begun to the end of the seventh day from now. */
  #origin = floorLocal(now(), step);
  #end = floorLocal(addDays(now(), daysAhead + 1), day);
  /** The cursor is a row and an instant, which it keeps on its way up and down. */
  #instant = now();
  #tiles = { first: 0, last: -1 };
  #list = viewing.list;
  /** @type {Channel[]} */
  #channels = [];
  #schedule = new Schedule((ids) => this.#redraw(ids));

  #tabs = h(".tabs");
  #about = h(".about");
  #days = h(".days");
  #corner = h(".corner");
  #marks = h(".marks");
  #empty = h(".empty");
  /** @type {Rows} */
  #rows;

  /** @param {AbortSignal} signal */
  constructor(signal) {
    this.#rows = new Rows({
      label: t("guide.title"), height: 3.05, signal, head: h(".ruler", this.#corner, this.#marks),
      draw: (index) => this.#drawRow(index), moved: () => this.#drawAbout(), scrolled: () => this.#scrolled(),
    });
    this.#rows.element.style.setProperty("--hours", String(this.#hours(this.#end)));
    this.element = h(".page.guide", heading(t("guide.title"), this.#tabs),
      h(".top", this.#about, pictureSlot()), this.#days, this.#rows.element, this.#empty,
      hints([["OK", t("watch.details")], ["0–9", t("watch.number")], ["up", t("guide.other-day")]]));
    on("guide", () => this.#schedule.outdate(), signal);
    on("lineup", () => this.#show(this.#list), signal);
    on("second", () => this.#drawNow(), signal);
  }

  shown() {
    this.#drawNow();
    this.#show(this.#list);
  }

  /** @param {string} key */
  key(key) {
    if (!this.#rows.focused) return false;
    const slot = this.#selected();
    switch (key) {
      case "right":
        this.#moveTo(slot ? slot.to : this.#instant + step);
        return true;
      case "left": {
        const start = slot ? slot.from : floorLocal(this.#instant, step);
        if (start <= Math.max(this.#origin, now())) return false; // on to the rail
        this.#moveTo(Math.max(this.#slotAt(start - 1)?.from ?? start - step, now()));
        return true;
      }
      case "ok":
      case "info":
        this.#choose();
        return true;
      case "red":
      case "green":
        this.#moveTo(Math.max(addDays(this.#instant, key === "red" ? -1 : 1), now()), true);
        return true;
      default:
        return this.#rows.key(key);
    }
  }

  /** @param {number} number */
  number(number) {
    this.#rows.select(rowOfNumber(this.#channels, number));
    this.#rows.element.focus();
  }

  /** @param {ListName} list */
  #show(list) {
    const entry = (this.#channels[this.#rows.cursor] ?? viewing.channel)?.entry;
    this.#channels = channelsOf((this.#list = list));
    fill(this.#tabs, chips(listTabs(list, (name) => this.#show(name))));
    fill(this.#empty, this.#channels.length === 0 && notice(icons.grid, t("channels.none")));
    this.#rows.element.hidden = this.#channels.length === 0;
    this.#rows.reset(this.#channels.length, this.#channels.findIndex((c) => c.entry === entry));
    this.#rows.select(this.#rows.cursor);
  }

  #choose() {
    const [channel, slot] = [this.#channels[this.#rows.cursor], this.#selected()];
    return slot ? showProgramme(channel, slot, this.#list) : this.#watch(channel);
  }

  /** @param {Channel} channel */
  #watch(channel) {
    watch(channel, this.#list);
    return go("watch");
  }

  /** @param {number} instant */
  #hours(instant) {
    return (instant - this.#origin) / hour;
  }

  /** Returns the times in sight, and the pixels to a millisecond. */
  #window() {
    const { scrollLeft, clientWidth } = this.#rows.element;
    const scale = (parseFloat(getComputedStyle(this.#rows.element).getPropertyValue("--hour")) * rem()) / hour;
    const from = this.#origin + scrollLeft / scale;
    return { from, to: from + (clientWidth - this.#corner.offsetWidth) / scale, scale };
  }

  /** @param {number} instant */
  #slotAt(instant) {
    const tile = Math.floor(instant / tileLength);
    return this.#schedule.slots(this.#channels[this.#rows.cursor]?.id, tile, tile)?.find((s) => s.from <= instant && instant < s.to);
  }

  #selected() {
    return this.#slotAt(this.#instant);
  }

  /**
   * Moves the cursor in time, and brings it into sight.
   * @param {number} instant
   * @param {boolean} [leap] Puts it at the left edge.
   */
  #moveTo(instant, leap) {
    this.#instant = clamp(instant, this.#origin, this.#end - 1);
    const { from, to, scale } = this.#window();
    const start = floorLocal(this.#instant, step);
    const left = leap || start < from ? start : Math.max(from, Math.min(start, floorLocal(start + 3 * step - (to - from), step)));
    this.#rows.element.scrollLeft = (left - this.#origin) * scale;
    this.#rows.select(this.#rows.cursor);
  }

  #scrolled() {
    if (!this.#rows.element.clientWidth) return;
    const { from, to } = this.#window();
    const [first, last] = [from - hour, to + hour].map((instant) => Math.floor(instant / tileLength));
    if (first !== this.#tiles.first || last !== this.#tiles.last) {
      this.#tiles = { first, last };
      this.#drawRuler();
      this.#rows.redraw();
    }
    this.#drawDays(from + minute); // a scroll position is rounded to a pixel
    this.#schedule.want(this.#rows.inSight.map((index) => this.#channels[index].id), first, last);
  }

  /** @param {string[]} ids */
  #redraw(ids) {
    this.#rows.redraw(this.#rows.inSight.filter((index) => ids.includes(this.#channels[index].id)));
    this.#drawAbout();
  }

  #drawNow() {
    const { style } = this.#rows.element;
    const hours = this.#hours(now()).toFixed(2);
    if (hours !== style.getPropertyValue("--now")) style.setProperty("--now", hours);
  }

  #drawRuler() {
    const marks = [];
    const end = Math.min((this.#tiles.last + 1) * tileLength, this.#end);
    for (let at = Math.max(floorLocal(this.#tiles.first * tileLength, step), this.#origin); at < end; at += step) {
      marks.push(h("span", { "--from": this.#hours(at) }, formatTime(at)));
    }
    fill(this.#marks, marks);
  }

  /** @param {number} shown An instant of the day in sight. */
  #drawDays(shown) {
    if (this.#corner.textContent === formatDate(shown)) return;
    fill(this.#corner, formatDate(shown));
    fill(this.#days, chips(Array.from({ length: daysAhead + 1 }, (_, n) => {
      const then = addDays(now(), n);
      const run = () => {
        const { from } = this.#window();
        this.#moveTo(n === 0 ? now() : addDays(from + minute, dayOf(then) - dayOf(from + minute)), true);
      };
      return { key: `day-${n}`, label: n === 0 ? t("guide.today") : formatDay(then), chosen: dayOf(then) === dayOf(shown), run };
    })));
  }

  /** @param {number} index */
  #drawRow(index) {
    const channel = this.#channels[index];
    const slots = this.#schedule.slots(channel.id, this.#tiles.first, this.#tiles.last)?.filter((s) => s.to > this.#origin && s.from < this.#end);
    return h(".lane", { is: { playing: channel.entry === viewing.channel?.entry } },
      h(".station", { onclick: () => this.#watch(channel) }, h("b.number", channel.number), h("span", nameOf(channel))),
      slots?.length === 0 && h("span.void", t("programme.none")),
      slots?.map((slot) => this.#drawSlot(index, slot)));
  }

  /**
   * @param {number} index
   * @param {Slot} slot
   */
  #drawSlot(index, slot) {
    const from = Math.max(slot.from, this.#origin);
    const onclick = () => {
      this.#instant = from;
      this.#rows.select(index);
      return this.#choose();
    };
    /** @type {(instant: number) => boolean} */
    const covers = (instant) => slot.from <= instant && instant < slot.to;
    return h(".slot", {
      onclick, "--from": this.#hours(from), "--length": (Math.min(slot.to, this.#end) - from) / hour, "data-genre": (slot.genre ?? 0) >> 4,
      is: { selected: index === this.#rows.cursor && covers(this.#instant), live: covers(now()), long: slot.to - slot.from > step },
    }, h("span", h("b", titleOf(slot)), h("small", formatSpan(slot))));
  }

  #drawAbout() {
    const [channel, slot] = [this.#channels[this.#rows.cursor], this.#selected()];
    fill(this.#about, channel && [
      h("small.eyebrow", `${channel.number} · ${nameOf(channel)}`),
      h("h2", slot ? titleOf(slot) : t("programme.none")),
      slot && h("p.meta", h("span", formatDate(slot.from)), h("span", formatSpan(slot)), tags(slot)),
      slot && h("p.story", textOf(slot)),
    ]);
  }
}

/** @type {import("../lib/shell.js").Page} */
export default {
  id: "guide",
  icon: icons.grid,
  listed: "rail",
  styled: true,
  open({ signal }) {
    resume();
    return new Grid(signal);
  },
};
