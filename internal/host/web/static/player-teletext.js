// Keeps a channel's teletext pages, and shows one.

/**
 * @typedef {object} Run cells that lie side by side and have one style
 * @property {number} row
 * @property {number} column
 * @property {string} text of a mosaic, "0" plus its six bits
 * @property {number} ink
 * @property {number} [paper]
 * @property {boolean} [mosaic]
 * @property {boolean} [separated]
 * @property {boolean} [tall]
 * @property {boolean} [flashing]
 * @property {boolean} [concealed]
 *
 * @typedef {{number: number, subcode: number, overlay: boolean, links: number[], runs: Run[]}} Page
 */

export const COLOURS = ["#000", "#f00", "#0f0", "#ff0", "#00f", "#f0f", "#0ff", "#fff"];

const [COLUMNS, ROWS] = [40, 25];
/** A cell on the canvas, in pixels. Each divides into a mosaic's blocks. */
const [WIDTH, HEIGHT] = [36, 42];
const CLOCK_COLUMN = 32;
const FLASH_MS = 500;
const MAX_SUBPAGES = 80;
const LINK_KEYS = ["red", "green", "yellow", "blue"];

export class Teletext {
  element = document.createElement("canvas");
  /** @type {number | null} the page asked for */
  number = null;

  #changed;
  /** @type {Map<number, Page[]>} the subpages of each, the latest last */
  #pages = new Map();
  /** @type {number | null} the subpage that the viewer holds; otherwise they turn as they are sent */
  #held = null;
  #digits = "";
  #clock = "";
  #revealed = false;
  #dark = false;
  #timer = 0;

  /** @param {() => void} changed */
  constructor(changed) {
    this.#changed = changed;
    Object.assign(this.element, { className: "player-teletext", hidden: true, width: COLUMNS * WIDTH, height: ROWS * HEIGHT });
  }

  reset() {
    this.#pages.clear();
    this.#clock = "";
    if (this.number) this.show(null);
  }

  /** @param {Page} page */
  add(page) {
    const others = (this.#pages.get(page.number) ?? []).filter((other) => other.subcode !== page.subcode);
    this.#pages.set(page.number, [...others, page].slice(-MAX_SUBPAGES));
    if (page.number === this.number) this.#draw();
  }

  /** @param {string} clock */
  setClock(clock) {
    this.#clock = clock;
  }

  /** @param {number | null} number */
  show(number) {
    this.number = number;
    this.#held = null;
    this.#digits = "";
    this.#revealed = false;
    this.element.hidden = !number;
    clearInterval(this.#timer);
    if (number) {
      this.#timer = setInterval(() => {
        this.#dark = !this.#dark;
        this.#draw();
      }, FLASH_MS);
    }
    this.#draw();
    this.#changed();
  }

  /** @param {string} key @returns {boolean} whether it has a use here */
  key(key) {
    if (!this.number) return false;
    if (/^\d$/.test(key)) this.#keyDigit(key);
    else if (key === "ArrowUp" || key === "ArrowDown") this.show(neighbour([...this.#pages.keys()], this.number, key === "ArrowUp"));
    else if (key === "ArrowRight" || key === "ArrowLeft") this.#turn(key === "ArrowRight");
    else if (LINK_KEYS.includes(key)) this.show(this.#page()?.links[LINK_KEYS.indexOf(key)] || this.number);
    else if (key === "reveal") this.#revealed = !this.#revealed;
    else return false;
    this.#draw();
    return true;
  }

  /** @param {string} digit */
  #keyDigit(digit) {
    if (this.#digits || (digit >= "1" && digit <= "8")) this.#digits += digit;
    if (this.#digits.length === 3) this.show(Number(this.#digits));
  }

  /** @param {boolean} forwards */
  #turn(forwards) {
    const page = this.#page();
    if (page) this.#held = neighbour(this.#subpages().map((other) => other.subcode), page.subcode, forwards);
  }

  #subpages() {
    return this.#pages.get(this.number ?? 0) ?? [];
  }

  #page() {
    return this.#subpages().find((page) => page.subcode === this.#held) ?? this.#subpages().at(-1);
  }

  #draw() {
    const context = this.number && this.element.getContext("2d");
    if (!context) return;
    const page = this.#page();
    this.element.classList.toggle("overlay", page?.overlay ?? false);
    context.clearRect(0, 0, this.element.width, this.element.height);
    const runs = page?.runs ?? [];
    // The number is green while its page has yet to come.
    const header = [{ row: 0, column: 0, text: ` P${(this.#digits || String(this.number)).padEnd(3, "-")} `, ink: page ? 7 : 2 }];
    if (this.#clock && !page?.overlay) {
      const ink = runs.findLast((run) => run.row === 0)?.ink ?? 3;
      header.push({ row: 0, column: CLOCK_COLUMN, text: this.#clock, ink });
    }
    const hidden = (/** @type {Run} */ run) => (run.concealed && !this.#revealed) || (run.flashing && this.#dark);
    for (const run of runs) paintPaper(context, run);
    for (const run of runs) if (!hidden(run)) paintInk(context, run);
    for (const run of header) {
      paintPaper(context, run);
      paintInk(context, run);
    }
    // What a screen reader finds.
    const rows = Map.groupBy(runs.filter((run) => run.row > 0 && !run.mosaic && (this.#revealed || !run.concealed)), (run) => run.row);
    const text = [...rows.values()].map((row) => row.map((run) => run.text).join("").trim()).join("\n");
    if (this.element.textContent !== text) this.element.textContent = text;
  }
}

/** @param {number[]} numbers @param {number} from @param {boolean} up @returns {number} the next, going round */
function neighbour(numbers, from, up) {
  const sorted = numbers.toSorted((a, b) => (up ? a - b : b - a));
  return sorted.find((n) => (up ? n > from : n < from)) ?? sorted[0] ?? from;
}

/** @param {CanvasRenderingContext2D} context @param {Run} run */
function paintPaper(context, run) {
  context.fillStyle = COLOURS[run.paper ?? 0];
  context.fillRect(run.column * WIDTH, run.row * HEIGHT, run.text.length * WIDTH, HEIGHT);
}

/** @param {CanvasRenderingContext2D} context @param {Run} run */
function paintInk(context, run) {
  context.save();
  context.translate(run.column * WIDTH, run.row * HEIGHT);
  context.scale(1, run.tall ? 2 : 1);
  context.fillStyle = COLOURS[run.ink];
  if (!run.mosaic) {
    Object.assign(context, { font: `bold ${HEIGHT - 4}px "DejaVu Sans Mono", Menlo, Consolas, monospace`, textAlign: "center" });
    const stretch = 1.4; // teletext's letters are wide
    context.scale(stretch, 1);
    [...run.text].forEach((letter, i) => context.fillText(letter, ((i + 0.5) * WIDTH) / stretch, 0.78 * HEIGHT));
  }
  const [width, height, gap] = [WIDTH / 2, HEIGHT / 3, run.separated ? 4 : 0];
  for (let i = 0; run.mosaic && i < run.text.length; i++) {
    const blocks = run.text.charCodeAt(i) - "0".charCodeAt(0);
    for (let bit = 0; bit < 6; bit++) {
      if ((blocks >> bit) & 1) context.fillRect((2 * i + (bit & 1)) * width + gap, (bit >> 1) * height, width - gap, height - gap);
    }
  }
  context.restore();
}
