// The Common Interface slots. A module's own menus are shown by the page "access".

import { call, get, quietly } from "../lib/api.js";
import { box, on } from "../lib/box.js";
import { fill, h } from "../lib/dom.js";
import { t } from "../lib/i18n.js";
import { icons } from "../lib/icons.js";
import { go } from "../lib/shell.js";
import { facts, heading, menu, nameOf, notice } from "../lib/widgets.js";

/**
 * @typedef {object} Slot
 * @property {string} slot
 * @property {"empty" | "starting" | "ready" | "failed"} state
 * @property {string} menus
 * @property {string} [name]
 * @property {boolean} authenticated
 * @property {string} [service]
 * @property {{emi: number}} [usage]
 * @property {string} [page]
 * @property {string} [fault]
 */

/** @type {import("../lib/shell.js").Page} */
export default {
  id: "modules",
  icon: icons.key,
  listed: "settings",

  // What a module shows unasked interrupts the picture, and nothing else.
  start() {
    let shown = "";
    on("ci", (/** @type {Slot[]} */ slots) => {
      const asking = slots.find((s) => s.page);
      if (!asking || shown === asking.menus + asking.page || !["", "#watch"].includes(location.hash)) return;
      shown = asking.menus + asking.page;
      openMenus(asking).catch(quietly);
    });
  },

  async open({ signal }) {
    const list = h(".scroller");
    const draw = (/** @type {Slot[]} */ slots) =>
      fill(list, slots.length === 0 && notice(icons.key, t("modules.none")), slots.map(describe));
    on("ci", draw, signal);
    draw(await get("ci"));
    return { element: h(".page", heading(t("modules.title")), h(".narrow", list)) };
  },
};

/** @param {Slot} slot */
async function openMenus({ menus }) {
  /** @type {import("../lib/access.js").AccessStatus} */
  const { systems } = await get("ca");
  await go(`access/${systems.findIndex((s) => s.name === menus)}`);
}

/**
 * @param {Slot} slot
 * @param {number} index
 */
function describe(slot, index) {
  const { service, usage } = slot;
  return h("", h("h3", slot.name ?? slot.menus),
    facts([
      [t("modules.slot"), slot.slot],
      [t("modules.state"), t(`module-state.${slot.state}`)],
      ["CI Plus", slot.authenticated && t("modules.authenticated")],
      [t("modules.channel"), service && nameOf(box.channels.find((c) => c.id === service) ?? { id: service, name: "" })],
      [t("modules.rules"), usage && t(`copying.${usage.emi}`)],
      [t("modules.fault"), slot.fault],
    ]),
    menu([
      slot.state === "ready" && { key: `menu ${index}`, label: t("modules.menu"), run: () => openMenus(slot) },
      slot.state !== "empty" && { key: `restart ${index}`, label: t("modules.restart"), run: () => call("POST", `ci/${index}/restart`) },
    ]));
}
