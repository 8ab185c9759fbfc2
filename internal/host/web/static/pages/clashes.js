// Lets the viewer choose which of the services that claim a number holds it (AU-12).

import { call, get } from "../lib/api.js";
import { on, refresh } from "../lib/box.js";
import { fill, h } from "../lib/dom.js";
import { megahertz, t } from "../lib/i18n.js";
import { icons } from "../lib/icons.js";
import { heading, menu, nameOf, notice, signalBars } from "../lib/widgets.js";

/** @import {Channel} from "../lib/types.js" */

/** @type {import("../lib/shell.js").Page} */
export default {
  id: "clashes",
  icon: icons.warning,
  parent: "channels",

  async open({ signal }) {
    const list = h(".scroller");

    async function draw() {
      /** @type {{number: number, channels: Channel[]}[]} */
      const clashes = await get("clashes");
      if (clashes.length === 0) return fill(list, notice(icons.check, t("clashes.none")));
      return fill(list, clashes.map(({ number, channels }) => [
        h("h3", t("clashes.number", { number })),
        // In an order that does not change with the choice.
        menu(channels.filter((c) => c.visible || c.hidden).sort((a, b) => a.id.localeCompare(b.id)).map((channel) => ({
          key: `${number} ${channel.id}`, label: nameOf(channel), chosen: channel === channels[0], value: channel.signal && signalBars(channel.signal),
          note: [channel.frequency_hz > 0 && megahertz(channel.frequency_hz), channel.number !== number && t("clashes.now-at", { number: channel.number })].filter(Boolean).join(" · "),
          run: () => call("PUT", `clashes/${number}`, { id: channel.id }).then(refresh),
        }))),
      ]));
    }

    on("lineup", draw, signal);
    await draw();
    return { element: h(".page", heading(t("clashes.title")), h(".narrow", h("p.lead", t("clashes.note")), list)) };
  },
};
