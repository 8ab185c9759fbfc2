// Short messages that need no answer.

import { h, part } from "./dom.js";
import { icon, icons } from "./icons.js";

const shownMs = 5000;
const most = 3;

/**
 * Shows a message, and returns a function that removes it.
 * @param {string} text
 * @param {{detail?: string, bad?: boolean, lasting?: boolean}} [options]
 */
export function toast(text, { detail, bad, lasting } = {}) {
  const tray = part("toasts");
  const element = h(".toast", { is: { bad } }, icon(bad ? icons.warning : icons.check), h("", text, detail && h("small", detail)));
  [...tray.children].find((other) => other.textContent === element.textContent)?.remove();
  tray.append(element);
  if (tray.childElementCount > most) tray.firstElementChild?.remove();
  // Shown anew, it lies above any dialog.
  tray.togglePopover?.(false);
  tray.togglePopover?.(true);
  const remove = () => element.remove();
  if (!lasting) setTimeout(remove, shownMs);
  return remove;
}
