// A channel's HbbTV applications, and the files of their carousels. A broadcast's address is only
// ever shown as text.

import { get, quietly, request } from "../lib/api.js";
import { box } from "../lib/box.js";
import { dialog } from "../lib/dialogs.js";
import { fill, h } from "../lib/dom.js";
import { t } from "../lib/i18n.js";
import { icons } from "../lib/icons.js";
import { go } from "../lib/shell.js";
import { viewing } from "../lib/viewing.js";
import { facts, heading, menu, nameOf, notice, progress } from "../lib/widgets.js";

/**
 * @typedef {{id: string, name: string, control: string, url: string, page: string}} Application
 * @typedef {object} Listing
 * @property {boolean} known
 * @property {Application[]} applications
 * @property {{pid: number, percent: number, cause: string, base: string, files: string[]}[]} carousels
 * @property {{id: number, name: string, data: string}[]} events
 */

const pollMs = 1000;

/**
 * @param {string} title
 * @param {...import("../lib/dom.js").Child} content
 */
function show(title, ...content) {
  return dialog(title, (answer) => [...content, menu([{ key: "close", label: t("common.close"), run: () => answer() }])]);
}

/**
 * An empty sandbox allows nothing: no script, no form, and no origin.
 * @param {string} title
 * @param {string} path
 */
const showFile = (title, path) => show(title, h("iframe.carousel-file", { sandbox: "", title, tabindex: -1, src: path.slice(1) }));

/** @param {Application} application */
function openApplication({ id, name, url, page }) {
  if (page) return showFile(name || id, page);
  return show(name || id, h("p", url.startsWith("dvb:") ? t("applications.loading") : t("applications.online")), h("p.footnote.address", url));
}

/** @param {Listing} listing */
function contents({ known, applications, carousels, events }) {
  if (applications.length + carousels.length === 0) return notice(icons.globe, known ? t("applications.none") : t("applications.waiting"));
  return [
    menu(applications.map((a) => ({
      key: a.id, label: a.name || a.id, note: a.url, value: a.control === "autostart" && t("applications.autostart"), run: () => openApplication(a),
    }))),
    ...carousels.flatMap(({ pid, percent, cause, base, files }) => [
      h("h3", t("applications.carousel", { pid: String(pid) })),
      cause ? h("p.footnote", cause) : percent < 100 && progress(percent / 100),
      menu(files.map((name) => ({ key: base + name, label: name, run: () => showFile(name, base + name.split("/").map(encodeURIComponent).join("/")) }))),
    ]),
    events.length > 0 && [h("h3", t("applications.events")), facts(events.map(({ id, name, data }) => [name || String(id), atob(data)]))],
  ];
}

/** @type {import("../lib/shell.js").Page} */
export default {
  id: "applications",
  icon: icons.globe,
  styled: true,

  channelActions: (channel) => [{ key: "applications", label: t("applications.title"), icon: icons.globe, run: () => go(`applications/${channel.id}`) }],

  async open({ signal, part }) {
    const channel = box.channels.find((c) => c.id === part) ?? viewing.channel ?? box.channels[0];
    const path = `channels/${channel.id}/applications`;
    const list = h(".scroller.applications");
    let drawn = "";

    /** @param {Listing} listing */
    function draw(listing) {
      if (drawn !== (drawn = JSON.stringify(listing))) fill(list, contents(listing));
    }

    draw(await get(path));
    // Asking also keeps the channel followed.
    const timer = setInterval(() => (signal.aborted ? clearInterval(timer) : request("GET", path).then(draw, quietly)), pollMs);
    return { element: h(".page", heading(`${t("applications.title")} · ${nameOf(channel)}`), h(".narrow", h("p.lead", t("applications.note")), list)) };
  },
};
