// Moves the focus by the arrow keys, to whatever lies that way on the screen.

/**
 * @param {Element} scope
 * @returns {HTMLElement[]}
 */
function focusable(scope) {
  const all = /** @type {NodeListOf<HTMLElement>} */ (scope.querySelectorAll("button, a[href], input, [tabindex]"));
  return [...all].filter((e) => e.tabIndex >= 0 && e.getClientRects().length > 0);
}

/** @param {HTMLElement | null | undefined} element */
export function focus(element) {
  element?.focus({ preventScroll: true });
  element?.scrollIntoView({ block: "nearest", inline: "nearest" });
}

/**
 * Focuses what is marked `data-first`, or else what is chosen, or else the first thing there is.
 * @param {Element} scope
 */
export function focusFirst(scope) {
  const all = focusable(scope);
  focus(all.find((e) => e.matches("[data-first]")) ?? all.find((e) => e.matches("[aria-current=true]")) ?? all[0]);
}

/**
 * Returns how far one box is from another in a direction, or Infinity if it does not lie that way.
 * @param {DOMRect} from
 * @param {DOMRect} to
 * @param {string} direction
 */
function distance(from, to, direction) {
  const along = { up: from.top - to.bottom, down: to.top - from.bottom, left: from.left - to.right, right: to.left - from.right }[direction] ?? -Infinity;
  const [low, high] = /** @type {["left", "right"] | ["top", "bottom"]} */ (direction === "up" || direction === "down" ? ["left", "right"] : ["top", "bottom"]);
  const aside = Math.max(0, to[low] - from[high] + 1, from[low] - to[high] + 1);
  return along < -2 ? Infinity : along + 3 * aside + Math.abs(to[low] - from[low]) / 100;
}

/**
 * Moves the focus, and says whether there was anywhere to go.
 *
 * The focus stays in an element marked `data-group` while it can, and enters one at its chosen item.
 * @param {Element} scope
 * @param {string} direction
 */
export function moveFocus(scope, direction) {
  const from = document.activeElement;
  const all = focusable(scope).filter((e) => e !== from);
  if (!from || from === scope || !scope.contains(from)) {
    focusFirst(scope);
    return all.length > 0;
  }
  const here = from.getBoundingClientRect();
  const nearest = (/** @type {HTMLElement[]} */ some) =>
    some.map((e) => ({ e, far: distance(here, e.getBoundingClientRect(), direction) }))
      .filter((c) => c.far < Infinity).sort((a, b) => a.far - b.far)[0]?.e;

  const group = from.closest("[data-group]");
  let to = group && nearest(all.filter((e) => group.contains(e)));
  if (!to) {
    // Groups count as wholes, so that nothing is reached that is merely further along another row.
    const outline = (group ?? from).getBoundingClientRect();
    to = nearest(all.filter((e) => distance(outline, (e.closest("[data-group]") ?? e).getBoundingClientRect(), direction) < Infinity));
    to = to?.closest("[data-group]")?.querySelector("[aria-current=true]") ?? to;
  }
  focus(to);
  return Boolean(to);
}

/**
 * Does what a key does to any set of controls, and says whether it did anything. Right, where it
 * leads nowhere, opens a row, so that the arrows alone are enough.
 * @param {Element} scope
 * @param {string} key
 */
export function steer(scope, key) {
  const current = /** @type {HTMLElement} */ (document.activeElement);
  if (key === "up" || key === "down") {
    const text = current.closest("[data-scrolls]");
    const before = text?.scrollTop;
    text?.scrollBy(0, (key === "up" ? -0.6 : 0.6) * text.clientHeight);
    return text?.scrollTop !== before || moveFocus(scope, key);
  }
  if ((key === "left" || key === "right") && moveFocus(scope, key)) return true;
  if (!scope.contains(current) || !(key === "ok" || (key === "right" && current.matches(".row, .primary")))) return false;
  current.click();
  return true;
}
