// What conditional access says of the channel that is being watched.

import { get, quietly } from "./api.js";
import { emit, on } from "./box.js";
import { t, tOr } from "./i18n.js";
import { viewing } from "./viewing.js";

/**
 * @typedef {{reason: string, text?: string}} Denial
 * @typedef {{id: string, components: {pid: number, system?: number, denial?: Denial}[]}} ScrambledService
 * @typedef {{systems: {name: string, ids: number[]}[], services: ScrambledService[]}} AccessStatus
 */

/** @type {ScrambledService[]} */
let services = [];

/** @param {string} id */
export function denialOf(id) {
  const denial = services.find((s) => s.id === id)?.components.find((c) => c.denial)?.denial;
  // That no card serves it is beside the point if a module would, were it free.
  return denial?.reason === "no-system" && viewing.detail?.cause?.includes("module") ? undefined : denial;
}

/** @param {Denial} denial */
export function explainDenial({ reason }) {
  return tOr(`denial.${reason}`, t("denial.fault"));
}

/** Keeps {@link denialOf} current. */
export function followAccess() {
  const take = (/** @type {AccessStatus} */ status) => {
    services = status.services;
    emit("viewing", {});
  };
  on("ca", take);
  // No event tells of a denial that began before this screen came.
  let asked = "";
  on("connection", () => (asked = ""));
  on("viewing", () => {
    const { channel, detail } = viewing;
    if (!channel || !detail?.cause?.startsWith("scrambled:") || asked === channel.id + detail.cause) return;
    asked = channel.id + detail.cause;
    get("ca").then(take, quietly);
  });
}
