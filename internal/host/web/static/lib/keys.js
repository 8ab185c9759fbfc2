// Gives the keys of keyboards and of remote controls one set of names.

/** @type {Record<string, string>} By KeyboardEvent.key. */
const names = {
  ArrowUp: "up", ArrowDown: "down", ArrowLeft: "left", ArrowRight: "right",
  Enter: "ok", " ": "ok", Select: "ok",
  Escape: "back", GoBack: "back", BrowserBack: "back", Backspace: "erase",
  PageUp: "page-up", ChannelUp: "page-up", PageDown: "page-down", ChannelDown: "page-down",
  Home: "first", End: "last",
  Info: "info", i: "info",
  Guide: "guide", g: "guide",
  ContextMenu: "menu", m: "menu",
  AudioVolumeMute: "mute", "+": "louder", "-": "softer",
  MediaAudioTrack: "audio", a: "audio",
  Subtitle: "subtitles", s: "subtitles",
  Teletext: "teletext", t: "teletext", "?": "reveal",
  f: "full-screen",
  MediaRecord: "record", r: "record",
  MediaPlayPause: "pause", MediaPause: "pause", MediaPlay: "pause", p: "pause",
  MediaRewind: "rewind", MediaFastForward: "forward", MediaStop: "stop",
  ColorF0Red: "red", ColorF1Green: "green", ColorF2Yellow: "yellow", ColorF3Blue: "blue",
  F1: "red", F2: "green", F3: "yellow", F4: "blue",
};

/** @type {Record<number, string>} By keyCode, which is all that an HbbTV or Tizen browser gives for these. */
const codes = { 403: "red", 404: "green", 405: "yellow", 406: "blue", 427: "page-up", 428: "page-down", 457: "info", 461: "back", 10009: "back" };

/** @param {string} key */
export const isDigit = (key) => /^\d$/.test(key);

/** @param {string} key */
export const isArrow = (key) => ["up", "down", "left", "right"].includes(key);

/**
 * Returns a key's name or digit, or nothing if the key is the browser's or a text field's.
 * @param {KeyboardEvent} event
 * @returns {string | undefined}
 */
export function keyOf(event) {
  if (event.ctrlKey || event.altKey || event.metaKey || event.isComposing) return undefined;
  // A Georgian or Russian layout has other letters in the same places.
  const letter = /^\p{L}$/u.test(event.key) && (/[a-z]/i.test(event.key) ? event.key : event.code.slice(3)).toLowerCase();
  const key = isDigit(event.key) ? event.key : (names[letter || event.key] ?? codes[event.keyCode]);
  if (!(event.target instanceof HTMLInputElement)) return key;
  const leaves = key === "left" && event.target.selectionEnd === 0;
  return leaves || ["up", "down", "back"].includes(key) ? key : undefined;
}
