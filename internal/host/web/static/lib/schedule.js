// The part of the guide that the grid has in sight, fetched as it is needed.

import { get, quietly } from "./api.js";
import { hour } from "./time.js";

/** @import {Programme} from "./types.js" */

/** @typedef {Programme & {from: number, to: number}} Slot */

/** A tile is so long a time of one channel. */
export const tileLength = 6 * hour;
const mostTiles = 2000;

export class Schedule {
  /** @type {Map<string, {slots: Slot[], edition: number}>} The oldest first. */
  #tiles = new Map();
  #edition = 0;
  #wanted = { ids: /** @type {string[]} */ ([]), first: 0, last: 0 };
  #busy = false;
  #arrived;

  /** @param {(ids: string[]) => void} arrived Is told of the services that have more to show. */
  constructor(arrived) {
    this.#arrived = arrived;
  }

  /**
   * Returns a service's programmes in some tiles, in order, or nothing if none of those has come.
   * @param {string} id
   * @param {number} first
   * @param {number} last
   */
  slots(id, first, last) {
    /** @type {Map<number, Slot> | undefined} */
    let byStart;
    for (let n = first; n <= last; n++) {
      const tile = this.#tiles.get(`${id} ${n}`);
      if (!tile) continue;
      byStart ??= new Map();
      for (const slot of tile.slots) byStart.set(slot.from, slot);
    }
    return byStart && [...byStart.values()].sort((a, b) => a.from - b.from);
  }

  /**
   * Says what is in sight. One request is under way at most, so that fast scrolling skips what it passes.
   * @param {string[]} ids
   * @param {number} first
   * @param {number} last
   */
  want(ids, first, last) {
    this.#wanted = { ids, first, last };
    this.#fetch();
  }

  /** Has the tiles fetched anew. They are shown meanwhile. */
  outdate() {
    this.#edition++;
    this.#fetch();
  }

  async #fetch() {
    const { ids, first, last } = this.#wanted;
    const edition = this.#edition;
    const numbers = Array.from({ length: last - first + 1 }, (_, i) => first + i);
    const missing = [...new Set(ids)].filter((id) => numbers.some((n) => this.#tiles.get(`${id} ${n}`)?.edition !== edition));
    if (this.#busy || missing.length === 0) return;

    this.#busy = true;
    const [from, to] = [first, last + 1].map((n) => new Date(n * tileLength).toISOString());
    /** @type {{rows: {id: string, events: Programme[]}[]} | undefined} */
    const answer = await get("guide", { channels: missing.join(), from, to }).catch(quietly);
    this.#busy = false;
    if (!answer) return;

    for (const id of missing) {
      const events = answer.rows.find((row) => row.id === id)?.events ?? [];
      const slots = events.map((e) => ({ ...e, from: Date.parse(e.start), to: Date.parse(e.end) })).filter((s) => s.to > s.from);
      for (const n of numbers) {
        this.#tiles.delete(`${id} ${n}`);
        this.#tiles.set(`${id} ${n}`, { edition, slots: slots.filter((s) => s.to > n * tileLength && s.from < (n + 1) * tileLength) });
      }
    }
    for (const key of this.#tiles.keys()) if (this.#tiles.size > mostTiles) this.#tiles.delete(key);
    this.#arrived(missing);
    this.#fetch();
  }
}
