// The navigator's pages, in the order of their menus. The first is the home page.

/** @type {import("../lib/shell.js").Page[]} */
export const pages = (await Promise.all([
  import("./watch.js"),
  import("./channels.js"),
  import("./guide.js"),
  import("./search.js"),
  import("./recordings.js"),
  import("./timers.js"),
  import("./playback.js"),
  import("./settings.js"),
  import("./access.js"),
  import("./modules.js"),
  import("./diagnostics.js"),
  import("./applications.js"),
  import("./update.js"),
  import("./clashes.js"),
  import("./install.js"),
])).map((module) => module.default);
