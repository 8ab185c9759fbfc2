// How a programme is described, wherever it appears.

import { get, quietly } from "./api.js";
import { offer } from "./dialogs.js";
import { h } from "./dom.js";
import { t, tOr } from "./i18n.js";
import { icons } from "./icons.js";
import { go, pages } from "./shell.js";
import { formatDate, formatSpan } from "./time.js";
import { watch } from "./viewing.js";
import { nameOf } from "./widgets.js";

/** @import {ListName} from "./box.js" */
/** @import {Channel, Programme} from "./types.js" */

/** @param {Programme} programme */
export const titleOf = (programme) => programme.title || t("programme.untitled");

/**
 * Returns the genres, the sub-genres and the rating (GE-079). A genre that has no name is left out (DK-25).
 * @param {Programme} programme
 */
export function tags({ genre, genres = genre ? [genre] : [], minimum_age }) {
  // Under 0xB are characteristics, which are not kinds of the first.
  const codes = new Set(genres.flatMap((g) => (g >> 4 === 0xb ? [g] : [g & 0xf0, g])));
  const names = [...codes].map((code) => tOr(`genre.${code.toString(16)}`, "")).filter(Boolean);
  return [...(minimum_age ? [h("span.tag.age", `${minimum_age}+`)] : []), ...names.map((name) => h("span.tag", name))];
}

/**
 * Returns the short and the extended text (DK-24).
 * @param {Programme} programme
 */
export const textOf = (programme) => programme.text || programme.summary || "";

/**
 * Shows all that is known of a programme, and what can be done with it.
 * @param {Channel} channel
 * @param {Programme} brief
 * @param {ListName} [list]
 */
export async function showProgramme(channel, brief, list) {
  /** @type {Programme} */
  const programme = "text" in brief ? brief :
    ((await get(`channels/${channel.entry}/events/${brief.event_id}`, { start: brief.start }).catch(quietly)) ?? brief);
  const text = textOf(programme);
  const run = () => {
    watch(channel, list);
    return go("watch");
  };
  await offer(titleOf(programme), [
    { key: "watch", label: t("programme.watch", { channel: nameOf(channel) }), icon: icons.play, first: true, run },
    ...pages.flatMap((page) => page.programmeActions?.(channel, programme) ?? []),
  ], [
    h("p.meta", h("span", formatDate(Date.parse(programme.start))), h("span", formatSpan(programme)), tags(programme)),
    text && h("p.story", { tabindex: 0, "data-scrolls": "" }, text),
  ]);
}
