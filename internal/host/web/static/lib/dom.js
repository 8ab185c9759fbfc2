// Builds elements. A string is always a text node, so nothing from the air can become markup.

/** @typedef {Node | string | number | false | null | undefined} Leaf */
/** @typedef {Leaf | (Leaf | Leaf[])[]} Child */

/** @param {Child[]} children */
function nodes(children) {
  return children.flat(2).filter((c) => c || c === 0).map((c) => (c instanceof Node ? c : String(c)));
}

/**
 * Returns an element, as in `h("button.row", {onclick}, "OK")`. In the properties, `on…` is a
 * listener, `--…` a CSS variable, `is` a set of further classes, and the rest are attributes.
 * @param {string} selector A tag and its classes.
 * @param {Record<string, any> | Child} [properties] Or the first child.
 * @param {...Child} children
 * @returns {HTMLElement}
 */
export function h(selector, properties, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag || "div");
  if (classes.length) element.classList.add(...classes);
  if (properties?.constructor !== Object) {
    element.append(...nodes([/** @type {Child} */ (properties), ...children]));
    return element;
  }
  for (const [name, value] of Object.entries(properties)) {
    if (value === undefined) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name.startsWith("--")) element.style.setProperty(name, value);
    else if (name === "is") element.classList.add(...Object.keys(value).filter((c) => value[c]));
    else element.setAttribute(name, value);
  }
  element.append(...nodes(children));
  return element;
}

/**
 * Replaces an element's children. The focus passes to the new one with the same `data-key`.
 * @param {Element} parent
 * @param {...Child} children
 */
export function fill(parent, ...children) {
  const key = parent.contains(document.activeElement) ? focusKey() : undefined;
  parent.replaceChildren(...nodes(children));
  keyed(parent, key)?.focus({ preventScroll: true });
}

/** Returns the `data-key` of what has the focus. */
export function focusKey() {
  return document.activeElement?.getAttribute("data-key") ?? undefined;
}

/**
 * @param {Element} parent
 * @param {string | undefined} key
 * @returns {HTMLElement | null}
 */
export function keyed(parent, key) {
  return key === undefined ? null : parent.querySelector(`[data-key="${CSS.escape(key)}"]`);
}

/** @param {string} id Of an element of index.html. */
export function part(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** Returns the size of a rem, which follows the screen's. */
export function rem() {
  return parseFloat(getComputedStyle(document.documentElement).fontSize);
}

/** @type {(value: number, least: number, most: number) => number} */
export const clamp = (value, least, most) => Math.max(least, Math.min(value, most));
