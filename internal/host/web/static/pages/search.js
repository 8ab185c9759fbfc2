// Searches the guide.

import { get } from "../lib/api.js";
import { box } from "../lib/box.js";
import { fill, h } from "../lib/dom.js";
import { t } from "../lib/i18n.js";
import { icons } from "../lib/icons.js";
import { showProgramme, titleOf } from "../lib/programme.js";
import { formatDate, formatTime } from "../lib/time.js";
import { heading, menu, nameOf, notice } from "../lib/widgets.js";

/** @import {Programme} from "../lib/types.js" */

/** How long typing must pause before a search is made. */
const pauseMs = 250;

let words = "";

/** @type {import("../lib/shell.js").Page} */
export default {
  id: "search",
  icon: icons.search,
  listed: "rail",

  open() {
    const results = h(".scroller");
    let timer = 0;
    const field = h("input", {
      type: "search", value: words, maxlength: 200, placeholder: t("search.prompt"), "aria-label": t("search.title"), "data-key": "words",
      oninput(/** @type {{target: HTMLInputElement}} */ { target }) {
        words = target.value.trim();
        clearTimeout(timer);
        timer = setTimeout(search, pauseMs);
      },
    });

    async function search() {
      const q = words;
      if (!q) return fill(results, notice(icons.search, t("search.prompt")));
      /** @type {{total: number, results: {id: string, number: number, name: string, event: Programme}[]}} */
      const found = await get("guide/search", { q });
      if (q !== words) return undefined;
      if (found.total === 0) return fill(results, notice(icons.search, t("search.nothing")));
      return fill(results, h("small.eyebrow", t("search.found", { shown: found.results.length, total: found.total })), menu(found.results.map((result) => {
        const { event } = result;
        const channel = box.channels.find((c) => c.id === result.id);
        return channel && {
          key: `${result.id} ${event.start}`, label: titleOf(event), note: `${result.number} · ${nameOf(result)}`,
          value: `${formatDate(Date.parse(event.start))} · ${formatTime(Date.parse(event.start))}`, run: () => showProgramme(channel, event),
        };
      })));
    }

    search();
    return { element: h(".page", heading(t("search.title")), h(".narrow", field, results)) };
  },
};
