// Draws a signal's spectrum, echoes and constellation.

import { rem } from "./dom.js";
import { formatNumber } from "./i18n.js";

/**
 * Clears a canvas, and sizes it to its place on the screen.
 * @param {HTMLCanvasElement} canvas
 */
function prepare(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  const style = getComputedStyle(canvas);
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = `${0.65 * rem()}px ${style.fontFamily}`;
  pen.fillStyle = style.getPropertyValue("--dim");
  pen.strokeStyle = style.getPropertyValue("--line");
  /** @type {(x0: number, y0: number, x1: number, y1: number) => void} */
  const rule = (x0, y0, x1, y1) => pen.stroke(new Path2D(`M${x0} ${y0}L${x1} ${y1}`));
  return { pen, width, height, rule, ink: style.color };
}

/**
 * Returns the multiples of a round step that lie in a range: so many at most.
 * @param {number} low
 * @param {number} high
 * @param {number} most
 */
function ticks(low, high, most) {
  const decade = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = decade * ([1, 2, 5].find((n) => (high - low) / (n * decade) <= most) ?? 10);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

/**
 * Draws decibels below the peak along an axis.
 * @param {HTMLCanvasElement} canvas
 * @param {number[]} db
 * @param {number} low Where the axis begins.
 * @param {number} span
 */
export function drawCurve(canvas, db, low, span) {
  const { pen, width, height, rule, ink } = prepare(canvas);
  const [left, top, bottom] = [1.8 * rem(), 0.4 * rem(), height - 1.2 * rem()];
  const [floor, ceiling, peak] = [-60, 5, Math.max(...db)];
  const x = (/** @type {number} */ share) => left + share * (width - left);
  const y = (/** @type {number} */ level) => top + ((ceiling - Math.max(level, floor)) / (ceiling - floor)) * (bottom - top);

  pen.textAlign = "right";
  pen.textBaseline = "middle";
  for (const level of ticks(floor, 0, 3)) {
    rule(left, y(level), width, y(level));
    pen.fillText(formatNumber(level), left - 0.4 * rem(), y(level));
  }
  pen.textAlign = "center";
  pen.textBaseline = "bottom";
  for (const value of ticks(low, low + span, Math.max(2, width / (3.5 * rem())))) {
    const at = x((value - low) / span);
    rule(at, top, at, bottom);
    if (at < width - rem()) pen.fillText(formatNumber(value, 2, 0), at, height);
  }

  const trace = new Path2D();
  db.forEach((level, i) => trace.lineTo(x((i + 0.5) / db.length), y(level - peak)));
  pen.strokeStyle = pen.fillStyle = ink;
  pen.lineWidth = rem() / 14;
  pen.lineJoin = "round";
  pen.stroke(trace);
  trace.lineTo(width, bottom);
  trace.lineTo(left, bottom);
  pen.globalAlpha = 0.16;
  pen.fill(trace);
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {[number, number][]} cells Of mean power 1.
 */
export function drawConstellation(canvas, cells) {
  const { pen, width, height, rule, ink } = prepare(canvas);
  const reach = 1.65; // a corner of rotated 256-QAM, with some noise
  const half = Math.min(width, height) / 2;
  const dot = Math.max(1.5, half / 80);
  pen.translate(width / 2, height / 2);
  rule(-half, 0, half, 0);
  rule(0, -half, 0, half);
  pen.fillStyle = ink;
  pen.globalAlpha = 0.7;
  for (const [i, q] of cells) pen.fillRect((i / reach) * half - dot / 2, (-q / reach) * half - dot / 2, dot, dot);
}
