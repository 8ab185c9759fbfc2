// Software update: its state, and the question that is put to the viewer (DK-44 to DK-46).

import { ApiError, call, get, quietly, remedies, request } from "../lib/api.js";
import { on } from "../lib/box.js";
import { dialog } from "../lib/dialogs.js";
import { fill, h } from "../lib/dom.js";
import { t, tOr } from "../lib/i18n.js";
import { icons } from "../lib/icons.js";
import { go } from "../lib/shell.js";
import { formatDate, formatTime } from "../lib/time.js";
import { facts, heading, menu, progress } from "../lib/widgets.js";

/**
 * @typedef {{version: number, label: string}} Release
 * @typedef {object} Update
 * @property {string} state
 * @property {number} percent
 * @property {Release | null} current
 * @property {Release | null} next
 * @property {Release | null} failed
 * @property {string} notice
 * @property {boolean} ask
 * @property {boolean} restarts
 * @property {string | null} checked
 * @property {string} cause
 * @property {string} refusal
 */

/** @param {Release | null} release */
const versionOf = (release) => release?.label || String(release?.version ?? "");

/** @param {Update} update */
const headline = ({ state, next }) => t(`update-state.${state}`, { version: versionOf(next) });

/** @type {((now?: boolean) => void) | undefined} Closes the question, while that is open. */
let withdraw;

/** @param {Update} update */
async function ask(update) {
  if (!update.ask) withdraw?.();
  if (!update.ask || withdraw) return;
  // The focus starts on waiting, since the viewer may be pressing OK for something else.
  const now = await dialog(headline(update), (answer) => {
    withdraw = answer;
    return [h("p.story", update.notice), h("p.footnote", t("update.interrupts")), menu([
      { key: "later", label: t("update.later"), run: () => answer(false) },
      { key: "now", label: t("update.now"), run: () => answer(true) },
    ])];
  });
  try {
    if (now) go("update");
    await call("POST", now ? "update/install" : "update/postpone");
  } finally {
    withdraw = undefined;
  }
}

/**
 * @param {File} file
 * @returns {Promise<undefined>}
 */
async function upload(file) {
  const response = await fetch("api/v1/update/package", { method: "PUT", body: file }).catch(() => {
    throw new ApiError("offline");
  });
  if (response.ok) return undefined;
  const refusal = await response.json().catch(() => undefined);
  if (refusal?.code === "token" && (await remedies.get("token")?.())) return upload(file);
  throw new ApiError(refusal?.code ?? "internal", refusal?.error);
}

function pickFile() {
  const picker = /** @type {HTMLInputElement} */ (h("input", { type: "file" }));
  picker.onchange = () => picker.files?.[0] && upload(picker.files[0]);
  picker.click();
}

/** @type {import("../lib/shell.js").Page} */
export default {
  id: "update",
  icon: icons.chip,
  listed: "settings",
  styled: true,

  start() {
    // A screen that is opened or shown again has left standby. A build may have no updater.
    const wake = async () => {
      const { paths } = await request("GET", "openapi.json");
      if (!document.hidden && paths["/api/v1/update/wake"]) await ask(await request("POST", "update/wake"));
    };
    on("update", ask);
    document.addEventListener("visibilitychange", () => wake().catch(quietly));
    wake().catch(quietly);
  },

  async open({ signal }) {
    const body = h(".scroller.update");

    /** @param {Update} update */
    function draw(update) {
      const { state, current, failed, checked, cause } = update;
      const busy = state === "downloading" || state === "installing";
      const when = checked && Date.parse(checked);
      fill(body,
        h("h2", headline(update)),
        busy && progress(update.percent / 100),
        state === "installing" && h("p.lead", t("update.keep-on")),
        state === "installed" && h("p.lead", update.restarts ? t("update.restarting") : t("update.restart")),
        update.notice && h("p.story", update.notice),
        failed && h("p.lead", t("update.failed", { version: versionOf(failed) })),
        cause && h("p.footnote", tOr(`error.${update.refusal}`, cause)),
        current && facts([[t("update.current"), versionOf(current)], [t("update.checked"), when ? `${formatDate(when)} ${formatTime(when)}` : "–"]]),
        current && state !== "installing" && menu([
          state === "offered" && { key: "now", label: t("update.now"), note: t("update.interrupts"), run: () => call("POST", "update/install") },
          { key: "check", label: t("update.check"), run: () => call("POST", "update/check") },
          { key: "file", label: t("update.file"), run: pickFile },
        ]));
    }

    let events = 0;
    // An event that overtakes the reply is the newer of the two.
    async function load() {
      const before = events;
      const update = await get("update");
      if (events === before) draw(update);
    }

    on("update", (update) => {
      events++;
      draw(update);
    }, signal);
    on("connection", (up) => up && load().catch(quietly), signal);
    await load();
    return { element: h(".page", heading(t("update.title")), h(".narrow", body)) };
  },
};
