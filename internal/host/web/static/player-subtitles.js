// Shows subtitles by the picture's own clock.

import { COLOURS } from "./player-teletext.js";

/**
 * @typedef {object} Cue
 * @property {string} track
 * @property {number} start
 * @property {number} end unless another starts first
 * @property {number} [width] of the grid that covers the picture
 * @property {number} [height]
 * @property {{x: number, y: number, png: string}[]} [images]
 * @property {import("./player-teletext.js").Run[]} [runs]
 * @property {Promise<ImageBitmap[]>} [bitmaps] the images, decoded ahead of their time
 */

/** The most cues of a track that wait for their time. */
const MAX_WAITING = 256;
const TELETEXT_ROWS = 25;

/** @param {Cue} cue */
function decode(cue) {
  const file = (/** @type {string} */ base64) => new Blob([Uint8Array.from(atob(base64), (c) => c.charCodeAt(0))]);
  return (cue.bitmaps ??= Promise.all((cue.images ?? []).map((image) => createImageBitmap(file(image.png)))));
}

export class Subtitles {
  element = document.createElement("div");

  #video;
  #canvas = document.createElement("canvas");
  /** @type {Map<string, Cue[]>} by track, in order of time */
  #cues = new Map();
  /** @type {string | null} */
  #track = null;
  /** @type {Cue | undefined} */
  #shown;
  #frame = 0;

  /** @param {HTMLVideoElement} video */
  constructor(video) {
    this.#video = video;
    this.element.className = "player-subtitles";
  }

  reset() {
    this.#cues.clear();
    this.select(null);
  }

  /** @param {string | null} track */
  select(track) {
    this.#track = track;
    cancelAnimationFrame(this.#frame);
    this.#follow();
  }

  /** @param {Cue} cue */
  add(cue) {
    const earlier = (this.#cues.get(cue.track) ?? []).filter((other) => other.start < cue.start);
    const current = earlier.findLastIndex((other) => other.start <= this.#video.currentTime);
    this.#cues.set(cue.track, [...earlier.slice(Math.max(current, 0)), cue].slice(-MAX_WAITING));
    if (cue.track === this.#track) decode(cue);
  }

  #follow() {
    const now = this.#video.currentTime;
    const latest = this.#cues.get(this.#track ?? "")?.findLast((cue) => cue.start <= now);
    const cue = latest && now < latest.end ? latest : undefined;
    if (cue !== this.#shown) this.#show(cue);
    if (this.#track) this.#frame = requestAnimationFrame(() => this.#follow());
  }

  /** @param {Cue | undefined} cue */
  async #show(cue) {
    this.#shown = cue;
    if (!cue?.images) {
      const rows = Map.groupBy(cue?.runs?.filter((run) => !run.mosaic && !run.concealed) ?? [], (run) => run.row);
      this.element.replaceChildren(...[...rows.values()].flatMap(line));
      return;
    }
    const bitmaps = await decode(cue);
    if (cue !== this.#shown) return;
    Object.assign(this.#canvas, { width: cue.width, height: cue.height }); // which clears it
    const context = this.#canvas.getContext("2d");
    cue.images.forEach(({ x, y }, i) => context?.drawImage(bitmaps[i], x, y));
    this.element.replaceChildren(this.#canvas);
  }
}

/**
 * Sets a row of teletext in the page's own type, where its middle was.
 * @param {import("./player-teletext.js").Run[]} runs
 * @returns {HTMLElement[]} none if it is blank
 */
function line(runs) {
  const text = runs.map((run) => run.text).join("");
  const [first, length] = [text.length - text.trimStart().length, text.trim().length];
  if (length === 0) return [];
  const row = document.createElement("p");
  let at = 0;
  for (const run of runs) {
    const span = row.appendChild(document.createElement("span"));
    span.textContent = run.text.slice(Math.max(first - at, 0), Math.max(first + length - at, 0));
    span.style.color = COLOURS[run.ink];
    if (run.paper) span.style.background = COLOURS[run.paper];
    at += run.text.length;
  }
  row.classList.toggle("tall", runs.some((run) => run.tall));
  row.style.setProperty("--row", String(runs[0].row / TELETEXT_ROWS));
  row.style.setProperty("--middle", String((runs[0].column + first + length / 2) / 40));
  return [row];
}
