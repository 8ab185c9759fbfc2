// What the channel list and the guide share.

import { channelsOf } from "./box.js";
import { t } from "./i18n.js";

/** @import {ListName} from "./box.js" */
/** @import {Channel} from "./types.js" */

/**
 * Returns a tab for each list of channels. Radio has one only if there is any.
 * @param {string} chosen
 * @param {(name: ListName) => void} show
 */
export function listTabs(chosen, show) {
  return /** @type {ListName[]} */ (["tv", "radio", "favourites"])
    .filter((name) => name !== "radio" || name === chosen || channelsOf(name).length > 0)
    .map((name) => ({ key: name, label: t(`list.${name}`), chosen: name === chosen, run: () => show(name) }));
}

/**
 * Returns the row of a number, or else of the next higher one, or else the last.
 * @param {Channel[]} channels
 * @param {number} number
 */
export function rowOfNumber(channels, number) {
  const at = channels.findIndex((c) => c.number >= number);
  return at < 0 ? channels.length - 1 : at;
}
