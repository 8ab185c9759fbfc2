// Conditional access: why channels are denied, and the cards' own menus (DK-48).
// The address #access/INDEX opens a system's menus.

import { explainDenial, followAccess } from "../lib/access.js";
import { call, get } from "../lib/api.js";
import { box, on } from "../lib/box.js";
import { askDigits } from "../lib/dialogs.js";
import { fill, h } from "../lib/dom.js";
import { focusFirst } from "../lib/focus.js";
import { t } from "../lib/i18n.js";
import { icons } from "../lib/icons.js";
import { go } from "../lib/shell.js";
import { facts, heading, menu, nameOf, notice } from "../lib/widgets.js";

/** @import {AccessStatus} from "../lib/access.js" */

/**
 * @typedef {object} CardMenu
 * @property {string} page
 * @property {string} title
 * @property {string[]} [lines]
 * @property {{page: string, label: string}[]} [items]
 * @property {{label: string, digits: number, secret?: boolean}[]} [fields]
 */

/** @type {import("../lib/shell.js").Page} */
export default {
  id: "access",
  icon: icons.key,
  listed: "settings",
  styled: true,
  start: followAccess,

  open({ signal, part }) {
    return /^\d+$/.test(part) ? openCard(part) : openOverview(signal);
  },
};

/** @param {HTMLElement} body */
const frame = (body) => h(".page", heading(t("access.title")), h(".narrow", body));

/** @param {number} id */
const hex = (id) => `0x${id.toString(16).toUpperCase().padStart(4, "0")}`;

/** @param {AbortSignal} signal */
async function openOverview(signal) {
  const list = h(".scroller");
  const draw = (/** @type {AccessStatus} */ { systems, services }) => fill(list,
    systems.length === 0 && notice(icons.key, t("access.none"), h("p", t("access.none-note"))),
    menu(systems.map(({ name, ids }, i) =>
      ({ key: String(i), icon: icons.key, label: name, note: ids.map(hex).join(" · "), run: () => go(`access/${i}`) }))),
    services.length > 0 && h("h3", t("access.in-use")),
    facts(services.map(({ id, components }) => {
      const denial = components.find((c) => c.denial)?.denial;
      return [nameOf(box.channels.find((c) => c.id === id) ?? { id, name: "" }), denial ? explainDenial(denial) : t("access.descrambled")];
    })));
  on("ca", draw, signal);
  draw(await get("ca"));
  return { element: frame(list) };
}

/** @param {string} index */
async function openCard(index) {
  const list = h(".scroller");
  let shown = "";

  /**
   * @param {string} page
   * @param {string[]} [answers]
   */
  async function show(page, answers) {
    /** @type {CardMenu} */
    const card = await call("POST", `ca/systems/${index}/menu`, { page, answers, language: document.documentElement.lang });
    shown = card.page;
    fill(list, h("h3", card.title), card.lines?.map((line) => h("p.lead", line)), menu([
      ...(card.items ?? []).map((item) => ({ key: `item ${item.page}`, label: item.label, run: () => show(item.page) })),
      card.fields && { key: "answer", label: t("access.answer"), run: () => answer(card) },
      { key: `back ${shown}`, label: t("common.back"), run: back },
    ]));
    focusFirst(list);
  }

  /** @param {CardMenu} card */
  async function answer({ page, fields = [] }) {
    const answers = [];
    for (const { label, digits, secret } of fields) {
      const given = await askDigits(label, { most: digits, secret });
      if (given === undefined) return;
      answers.push(given);
    }
    await show(page, answers);
  }

  const back = () => (shown ? show("") : go("access"));

  await show("");
  return {
    element: frame(list),
    key(/** @type {string} */ key) {
      if (key !== "back" && key !== "left") return false;
      back();
      return true;
    },
  };
}
