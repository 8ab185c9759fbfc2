// Icons are stroked paths on a grid of 24.

const ring = "M3 12a9 9 0 1 0 18 0a9 9 0 1 0-18 0";
const frame = "M5 5h14a2 2 0 0 1 2 2v10a2 2 0 0 1-2 2H5a2 2 0 0 1-2-2V7a2 2 0 0 1 2-2z";
const speaker = "M4 9.5h3l5-4.5v14l-5-4.5H4z";

export const icons = {
  tv: "M5 7h14a2 2 0 0 1 2 2v9a2 2 0 0 1-2 2H5a2 2 0 0 1-2-2V9a2 2 0 0 1 2-2zM8 3l4 4 4-4",
  radio: "M9 17V5l11-2v12M3 17a3 3 0 1 0 6 0a3 3 0 1 0-6 0M14 15a3 3 0 1 0 6 0a3 3 0 1 0-6 0",
  list: "M9 6h12M9 12h12M9 18h12M3.5 6h1M3.5 12h1M3.5 18h1",
  grid: `${frame}M3 9.7h18M3 14.3h18M9 5v4.7M15 9.7v4.6M11 14.3V19`,
  sliders: "M3 7h10M18 7h3M3 17h3M11 17h10M13 7a2.5 2.5 0 1 0 5 0a2.5 2.5 0 1 0-5 0M6 17a2.5 2.5 0 1 0 5 0a2.5 2.5 0 1 0-5 0",
  pulse: "M2 12h4l3-8 6 16 3-8h4",
  search: "M4 11a7 7 0 1 0 14 0a7 7 0 1 0-14 0M16 16l5 5",
  star: "M12 3l2.8 5.8 6.2.9-4.5 4.4 1.1 6.3-5.6-3-5.6 3 1.1-6.3L3 9.7l6.2-.9z",
  lock: "M6 11h12a1 1 0 0 1 1 1v8a1 1 0 0 1-1 1H6a1 1 0 0 1-1-1v-8a1 1 0 0 1 1-1zM8 11V7a4 4 0 0 1 8 0v4",
  key: "M3 12a4 4 0 1 0 8 0a4 4 0 1 0-8 0M11 12h10v4M17 12v3",
  eye: "M2 12c5-9 15-9 20 0c-5 9-15 9-20 0M9.5 12a2.5 2.5 0 1 0 5 0a2.5 2.5 0 1 0-5 0",
  hash: "M10 4L8 20M16 4l-2 16M4.5 9h16M3.5 15h16",
  play: "M7 4l13 8-13 8z",
  sound: `${speaker}M15.5 9a4 4 0 0 1 0 6M18 6a8 8 0 0 1 0 12`,
  mute: `${speaker}M16 9.5l5 5M21 9.5l-5 5`,
  speech: "M5 4h14a2 2 0 0 1 2 2v9a2 2 0 0 1-2 2h-8l-4 4v-4H5a2 2 0 0 1-2-2V6a2 2 0 0 1 2-2z",
  subtitles: `${frame}M7 12h3M13 12h4M7 15.5h6M16 15.5h1`,
  text: `${frame}M7 9h10M7 12h10M7 15h6`,
  expand: "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5",
  info: `${ring}M12 11v6M12 7.5v.1`,
  clock: `${ring}M12 7v5l3 2`,
  globe: `${ring}M3 12h18M12 3c-5 5-5 13 0 18c5-5 5-13 0-18`,
  aerial: "M12 21V10M8 21h8M8 13a6 6 0 0 1 0-8M16 13a6 6 0 0 0 0-8M5 15.5a10 10 0 0 1 0-13M19 15.5a10 10 0 0 0 0-13",
  warning: "M12 3l10 17H2zM12 10v4.5M12 17.4v.1",
  link: "M10 14l4-4M11 7l2-2a4.2 4.2 0 0 1 6 6l-2 2M13 17l-2 2a4.2 4.2 0 0 1-6-6l2-2",
  chip: "M6 6h12v12H6zM10 10h4v4h-4zM9 3v3M15 3v3M9 18v3M15 18v3M3 9h3M3 15h3M18 9h3M18 15h3",
  more: "M12 5v.5M12 11.75v.5M12 18.5v.5",
  check: "M5 12.5l4.5 4.5L19 7",
  close: "M6 6l12 12M18 6L6 18",
  erase: "M9 5h12v14H9l-6-7zM12 9.5l5 5M17 9.5l-5 5",
  up: "M6 15l6-6 6 6",
  down: "M6 9l6 6 6-6",
  left: "M15 6l-6 6 6 6",
  right: "M9 6l6 6-6 6",
};

/**
 * @param {string} path One of {@link icons}, or a page's own.
 * @param {string} [label] For an icon that no text explains.
 */
export function icon(path, label) {
  const namespace = "http://www.w3.org/2000/svg";
  const svg = document.createElementNS(namespace, "svg");
  svg.setAttribute("viewBox", "0 0 24 24");
  svg.classList.add("icon");
  svg.setAttribute(label ? "aria-label" : "aria-hidden", label ?? "true");
  svg.appendChild(document.createElementNS(namespace, "path")).setAttribute("d", path);
  return svg;
}
