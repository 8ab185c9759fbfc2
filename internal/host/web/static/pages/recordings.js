// The recordings, and the room for them.

import { call, get } from "../lib/api.js";
import { on } from "../lib/box.js";
import { askNumber, confirm, offer } from "../lib/dialogs.js";
import { fill, h } from "../lib/dom.js";
import { formatNumber, t } from "../lib/i18n.js";
import { icons } from "../lib/icons.js";
import { change, followRecorder, formatPosition, marks, recorder, refreshRecorder } from "../lib/recorder.js";
import { go } from "../lib/shell.js";
import { formatDate, formatTime } from "../lib/time.js";
import { chips, heading, menu, notice } from "../lib/widgets.js";

/** @import {Recording} from "../lib/recorder.js" */

/** @type {import("../lib/shell.js").Page} */
export default {
  id: "recordings",
  icon: marks.record,
  listed: "rail",
  start: followRecorder,

  async open({ signal }) {
    await refreshRecorder();
    const list = h(".scroller");
    const draw = () => fill(list, recorder.recordings.length === 0
      ? notice(marks.record, t("recordings.none"), h("p", t("recordings.how")))
      : menu(recorder.recordings.map((r, i) => ({
        key: r.id, first: i === 0, label: r.title, note: describe(r), icon: iconOf(r), run: () => show(r),
        value: t(`recorded.${r.state === "complete" && r.watched ? "watched" : r.state}`),
      }))));
    on("recordings", draw, signal);
    const tabs = chips([
      { key: "timers", label: t("timers.title"), icon: icons.clock, run: () => go("timers") },
      { key: "storage", label: t("recordings.storage"), icon: icons.sliders, run: showStorage },
    ]);
    return { element: h(".page", heading(t("recordings.title")), h(".narrow", tabs, list)), shown: draw };
  },
};

/** @param {Recording} r */
const iconOf = (r) => (r.state === "recording" ? marks.record : r.problem ? icons.warning : r.keep ? icons.lock : icons.play);

/** @param {Recording} r */
function describe(r) {
  const start = Date.parse(r.start);
  return [r.channel, formatDate(start), formatTime(start), t("recordings.minutes", { n: Math.ceil(r.duration_s / 60) })].join(" · ");
}

/** @param {Recording} r */
function show(r) {
  const path = `recordings/${r.id}`;
  return offer(r.title, [
    r.position_s > 0 && { key: "resume", label: t("recordings.resume", { time: formatPosition(r.position_s) }), icon: icons.play, run: () => go(`playback/${r.id}`) },
    r.bytes > 0 && { key: "play", label: t("recordings.play"), icon: icons.play, run: () => go(`playback/${r.id}.start`) },
    r.state === "recording" && { key: "stop", label: t("recordings.stop"), icon: marks.stop, run: () => change("POST", `${path}/stop`) },
    r.bytes > 0 && { key: "keep", label: t("recordings.keep"), icon: icons.lock, on: r.keep, run: () => change("PATCH", path, { keep: !r.keep }) },
    {
      key: "delete", label: t("recordings.delete"), icon: icons.close, danger: true,
      run: async () => (await confirm(t("recordings.delete"), t("recordings.for-good"))) && change("DELETE", path),
    },
  ], [
    h("p.meta", describe(r)),
    r.problem && h("p", t(`problem.${r.problem}`), " ", h("small", r.message)),
    r.text && h("p.story", { tabindex: 0, "data-scrolls": "" }, r.text),
  ]);
}

/** @param {number} bytes */
const gigabytes = (bytes) => t("recordings.gigabytes", { n: formatNumber(bytes / 1e9, 1) });

/** @returns {Promise<void>} */
async function showStorage() {
  const storage = await get("storage");
  const set = (/** @type {object} */ settings) => call("PATCH", "storage", settings).then(showStorage);
  await offer(t("recordings.storage"), [
    {
      key: "quota", label: t("recordings.quota"), value: storage.quota_bytes ? gigabytes(storage.quota_bytes) : t("recordings.no-quota"),
      async run() {
        const n = await askNumber(t("recordings.quota"), 0, 99999, t("recordings.quota-note"));
        if (n !== undefined) await set({ quota_bytes: n * 1e9 });
      },
    },
    {
      key: "rule", label: t("recordings.rule"), value: t(`deleting.${storage.delete}`),
      run: () => offer(t("recordings.rule"), ["never", "watched", "oldest"].map((rule) =>
        ({ key: rule, label: t(`deleting.${rule}`), chosen: rule === storage.delete, run: () => set({ delete: rule }) }))),
    },
    {
      key: "format", label: t("recordings.format"), danger: true,
      run: async () => (await confirm(t("recordings.format"), t("recordings.format-note"))) && change("DELETE", "storage"),
    },
  ], h("p", t("recordings.room", { used: gigabytes(storage.used_bytes), room: gigabytes(storage.room_bytes) })));
}
