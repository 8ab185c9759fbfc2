// Gathers the digits of a channel number (AU-17).

import { box } from "./box.js";
import { fill, h, part } from "./dom.js";
import { isDigit } from "./keys.js";
import { nameOf } from "./widgets.js";

export const mostDigits = 5;
/** How long each digit waits for the next. */
const waitMs = 2500;

let digits = "";
let timer = 0;

/**
 * Takes a key if it belongs to a number, and says whether it did. The number is complete at OK or
 * Right, at the fifth digit, or after a pause.
 * @param {string} key
 * @param {(number: number) => unknown} complete
 */
export function dial(key, complete) {
  const finish = () => {
    const number = Number(digits);
    hangUp();
    complete(number);
  };
  if (isDigit(key)) digits += key;
  else if (!digits) return false;
  else if (key === "erase" || key === "left") digits = digits.slice(0, -1);
  else if (key === "ok" || key === "right") finish();
  else {
    hangUp();
    return key === "back";
  }
  clearTimeout(timer);
  if (digits.length === mostDigits) finish();
  else if (digits) timer = setTimeout(finish, waitMs);
  show();
  return true;
}

/** Forgets the digits so far. */
export function hangUp() {
  clearTimeout(timer);
  digits = "";
  show();
}

function show() {
  const channel = box.channels.find((c) => c.visible && c.number === Number(digits));
  part("dial").hidden = !digits;
  fill(part("dial"), h("b", digits, h("span", "–")), channel && h("small", nameOf(channel)));
}
