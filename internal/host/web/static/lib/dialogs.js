// Questions to the viewer. Each returns a promise of the answer, which is undefined if none was given.

import { fill, focusKey, h, keyed, part } from "./dom.js";
import { focusFirst, steer } from "./focus.js";
import { t } from "./i18n.js";
import { icon, icons } from "./icons.js";
import { isDigit, keyOf } from "./keys.js";
import { menu, primary } from "./widgets.js";

/** @import {Child} from "./dom.js" */
/** @import {Action} from "./widgets.js" */

/**
 * Shows a dialog. Back closes it, and so does Left at its left edge.
 * @template T
 * @param {string} title
 * @param {(answer: (value?: T) => void) => Child} body
 * @param {(key: string) => boolean} [takeKey] Sees each key first, and says whether it has used it.
 * @returns {Promise<T | undefined>}
 */
export function dialog(title, body, takeKey) {
  return new Promise((resolve) => {
    const element = /** @type {HTMLDialogElement} */ (h("dialog", { "aria-label": title }));
    const opener = focusKey();
    const answer = (/** @type {T | undefined} */ value = undefined) => {
      resolve(value);
      element.close();
      element.remove();
      // What had the focus may have been redrawn meanwhile.
      if (document.activeElement === document.body) keyed(part("page"), opener)?.focus();
    };
    element.append(h(".sheet",
      h("header", h("h2", title), h("button.dismiss", { tabindex: -1, "aria-label": t("common.close"), onclick: () => answer() }, icon(icons.close))),
      body(answer)));
    element.onclose = () => answer();
    element.onclick = (event) => event.target === element && answer();
    element.onkeydown = (event) => {
      event.stopPropagation();
      const key = keyOf(event);
      if (!key) return;
      event.preventDefault();
      if (!takeKey?.(key) && !steer(element, key) && ["back", "erase", "left"].includes(key)) answer();
    };
    document.body.append(element);
    element.showModal();
    focusFirst(element);
  });
}

/**
 * Offers some actions, and runs the one that is chosen.
 * @param {string} title
 * @param {(Action | false | undefined)[]} actions
 * @param {Child} [above]
 */
export async function offer(title, actions, above) {
  /** @type {Action | undefined} */
  const chosen = await dialog(title, (answer) => [above, menu(actions.map((a) => a && { ...a, run: () => answer(a) }))].flat(2));
  await chosen?.run();
}

/**
 * Asks whether to do something that cannot be undone. The focus starts on declining.
 * @param {string} title
 * @param {string} consequence
 * @returns {Promise<boolean | undefined>}
 */
export function confirm(title, consequence) {
  return dialog(title, (answer) => [h("p", consequence), menu([
    { key: "no", label: t("common.cancel"), run: () => answer(false) },
    { key: "yes", label: title, danger: true, run: () => answer(true) },
  ])]);
}

/**
 * @typedef {object} Question
 * @property {string} [note]
 * @property {boolean} [secret]
 * @property {(text: string) => Promise<string | undefined> | string | undefined} [check] Returns what is wrong with an answer.
 */

/**
 * Returns a function that gives an answer if it passes the check, and otherwise shows the complaint.
 * @param {Question} question
 * @param {HTMLElement} complaint
 * @param {(value: string) => void} answer
 */
function checked({ check }, complaint, answer) {
  let busy = false;
  return async (/** @type {string} */ text) => {
    if (!text || busy) return;
    busy = true;
    try {
      const wrong = await check?.(text);
      if (wrong) fill(complaint, wrong);
      else answer(text);
    } finally {
      busy = false;
    }
  };
}

/**
 * Asks for digits, from the number keys or from a keypad on the screen.
 * @param {string} title
 * @param {Question & {most: number, point?: boolean}} question Most is a count of digits.
 * @returns {Promise<string | undefined>}
 */
export function askDigits(title, question) {
  const { note, secret, most, point } = question;
  const display = h("output.digits");
  const complaint = h("p.complaint", { role: "alert" });
  let digits = "";
  const show = (/** @type {string} */ text) => {
    digits = text;
    fill(display, secret ? "•".repeat(digits.length) : digits);
  };
  const add = (/** @type {string} */ digit) => show((digits + digit).slice(0, most));
  const erase = () => show(digits.slice(0, -1));

  /** @type {(label: Child, onclick: () => void, name?: string) => HTMLElement} */
  const button = (label, onclick, name) => h("button", { onclick, "aria-label": name }, label);
  /** @type {HTMLElement} */
  let done;
  return dialog(title, (answer) => {
    const submit = checked(question, complaint, answer);
    const onclick = () => {
      submit(digits);
      show("");
    };
    done = primary({ key: "ok", label: t("common.ok"), run: onclick });
    return [note && h("p", note), display, complaint,
      h(".keypad", [..."123456789"].map((d) => button(d, () => add(d))),
        point ? button(".", () => add(".")) : h("span"), button("0", () => add("0")), button(icon(icons.erase), erase, t("common.erase"))),
      done];
  }, (key) => {
    if (isDigit(key)) {
      add(key);
      done.focus();
    } else if (digits && (key === "erase" || (key === "left" && document.activeElement === done))) erase();
    else return false;
    return true;
  });
}

/**
 * Asks for text. A television's browser brings its own keyboard.
 * @param {string} title
 * @param {Question} [question]
 * @returns {Promise<string | undefined>}
 */
export function askText(title, question = {}) {
  return dialog(title, (answer) => {
    const complaint = h("p.complaint", { role: "alert" });
    const check = checked(question, complaint, answer);
    const submit = () => check(field.value.trim());
    const field = /** @type {HTMLInputElement} */ (h("input", {
      type: question.secret ? "password" : "text", maxlength: 200, autocomplete: "off", autocapitalize: "off", spellcheck: false,
      "aria-label": title, "data-first": "", onkeydown: (/** @type {KeyboardEvent} */ event) => {
        if (event.key !== "Enter") return;
        event.preventDefault(); // or it would also press whatever gets the focus next
        submit();
      },
    }));
    return [question.note && h("p", question.note), field, complaint, primary({ key: "ok", label: t("common.ok"), run: submit })];
  });
}

/**
 * Asks for a whole number.
 * @param {string} title
 * @param {number} least
 * @param {number} most
 * @param {string} [note]
 */
export async function askNumber(title, least, most, note) {
  const range = t("common.range", { least, most });
  const digits = await askDigits(title, {
    note: note ?? range, most: String(most).length,
    check: (text) => (Number(text) < least || Number(text) > most ? range : undefined),
  });
  return digits === undefined ? undefined : Number(digits);
}
