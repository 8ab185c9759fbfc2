// A list of any length, of which only the rows in sight exist.

import { clamp, h, rem } from "./dom.js";

/** Rows drawn beyond each edge, so that a finger's scrolling shows no gap. */
const margin = 3;

/** A scrolling list with a cursor. It takes the focus as a whole. */
export class Rows {
  count = 0;
  cursor = 0;
  /** @type {Map<number, HTMLElement>} */
  #drawn = new Map();
  #body = h(".rows-body");
  #options;

  /**
   * @param {object} options
   * @param {string} options.label
   * @param {number} options.height Of a row, in rem.
   * @param {(index: number) => HTMLElement} options.draw
   * @param {() => void} [options.moved] Runs when the cursor has.
   * @param {() => void} [options.scrolled] Runs when other rows may be in sight.
   * @param {HTMLElement} [options.head] Stays above the rows.
   * @param {AbortSignal} options.signal
   */
  constructor(options) {
    this.#options = options;
    this.element = h(".rows", {
      tabindex: 0, role: "listbox", "aria-label": options.label, "data-key": "rows", "data-first": "",
      "--row": `${options.height}rem`, onscroll: () => this.#update(),
    }, options.head, this.#body);
    const watcher = new ResizeObserver(() => this.#update());
    watcher.observe(this.element);
    options.signal.addEventListener("abort", () => watcher.disconnect());
  }

  get focused() {
    return document.activeElement === this.element;
  }

  get #rowHeight() {
    return this.#options.height * rem();
  }

  get #viewHeight() {
    return this.element.clientHeight - (this.#options.head?.offsetHeight ?? 0);
  }

  /** The indices of the rows that exist. */
  get inSight() {
    return [...this.#drawn.keys()];
  }

  /**
   * Gives the list new contents.
   * @param {number} count
   * @param {number} cursor
   */
  reset(count, cursor) {
    this.count = count;
    this.cursor = clamp(cursor, 0, count - 1);
    this.#body.style.setProperty("--count", String(count));
    for (const element of this.#drawn.values()) element.remove();
    this.#drawn.clear();
    this.#update();
  }

  /** @param {number[]} indices Of the rows to draw again; by default all. */
  redraw(indices = this.inSight) {
    for (const index of indices) if (this.#drawn.has(index)) this.#draw(index);
  }

  /**
   * Moves the cursor, and brings it into sight with a neighbour on each side.
   * @param {number} index
   */
  select(index) {
    const before = this.cursor;
    this.cursor = clamp(index, 0, this.count - 1);
    const [height, view] = [this.#rowHeight, this.#viewHeight];
    const spare = view > 4 * height ? 1 : 0;
    this.element.scrollTop = clamp(this.element.scrollTop, (this.cursor + 1 + spare) * height - view, (this.cursor - spare) * height);
    this.redraw([before, this.cursor]);
    this.#update();
    this.#options.moved?.();
  }

  /**
   * Takes the keys that move the cursor, but for Up on the first row, which leaves the list.
   * @param {string} key
   */
  key(key) {
    const page = Math.max(1, Math.floor(this.#viewHeight / this.#rowHeight) - 1);
    const step = { up: -1, down: 1, "page-up": -page, "page-down": page, first: -this.count, last: this.count }[key];
    if (!this.focused || step === undefined || (key === "up" && this.cursor === 0)) return false;
    this.select(this.cursor + step);
    return true;
  }

  #update() {
    const [height, top] = [this.#rowHeight, this.element.scrollTop];
    const first = Math.max(0, Math.floor(top / height) - margin);
    const end = Math.min(this.count, Math.ceil((top + this.#viewHeight) / height) + margin);
    for (const [index, element] of this.#drawn) {
      if (index >= first && index < end) continue;
      element.remove();
      this.#drawn.delete(index);
    }
    for (let index = first; index < end; index++) if (!this.#drawn.has(index)) this.#draw(index);
    this.#options.scrolled?.();
  }

  /** @param {number} index */
  #draw(index) {
    const element = this.#options.draw(index);
    element.id = `row-${index}`;
    element.style.setProperty("--index", String(index));
    const aria = { role: "option", "aria-selected": index === this.cursor, "aria-posinset": index + 1, "aria-setsize": this.count };
    for (const [name, value] of Object.entries(aria)) element.setAttribute(name, String(value));
    if (index === this.cursor) this.element.setAttribute("aria-activedescendant", element.id);
    const old = this.#drawn.get(index);
    // A row that is replaced between a press and its release loses the click, so one that is the same stays.
    if (old?.isEqualNode(element)) return;
    if (old) old.replaceWith(element);
    else this.#body.append(element);
    this.#drawn.set(index, element);
  }
}
