// Plays a channel: picture, sound, subtitles and teletext. It shows no words of its own: the page
// does that, from its events "state", "tracks", "teletext" and "volume". docs/media.md describes
// the response that it reads.

import { Playback } from "./player-playback.js";
import { Subtitles } from "./player-subtitles.js";
import { Teletext } from "./player-teletext.js";

/**
 * @typedef {object} State
 * @property {"idle"|"tuning"|"playing"|"radio"|"no-sound"|"unsupported"|"scrambled"|"off-air"|"stalled"|"refused"} code
 * @property {string} [codec] what cannot be played, for "unsupported" and "no-sound"
 * @property {"no-ffmpeg"|"busy"|"ffmpeg-failed"|"browser"} [reason] why not
 * @property {string} [link] the stream, for a player that can
 * @property {number} [status] of the response, for "refused"
 * @property {any} [body] its JSON
 * @property {string} [message] its text
 *
 * @typedef {object} Medium
 * @property {"none"|"waiting"|"playing"|"missing"|"scrambled"|"unsupported"} state
 * @property {string} [codec]
 * @property {State["reason"]} [reason]
 * @property {boolean} [converted]
 * @property {string} [mime]
 * @property {number} [aspect]
 *
 * @typedef {{id: string, language: string, purpose: string, codec: string, multichannel: boolean,
 *   side?: "left"|"right", setting: {name: string, value: string}}} AudioTrack
 * @typedef {{id: string, language: string, purpose: string, teletext: boolean}} SubtitleTrack
 *
 * @typedef {object} Status
 * @property {number} version
 * @property {boolean} can_convert
 * @property {Medium} video
 * @property {Medium} audio
 * @property {AudioTrack[]} audio_tracks
 * @property {string} audio_track
 * @property {SubtitleTrack[]} subtitle_tracks
 * @property {string} subtitle_track
 * @property {number} teletext_page
 *
 * @typedef {object} Source Stands in for a live channel.
 * @property {() => string} address is asked at each connection, and has a query
 * @property {(response: Response) => void} opened
 * @property {() => void} ended
 */

const FORMAT_VERSION = 1;
const TICK_MS = 100;
/** How long the clock may stand still before the viewer is told. */
const STALL_MS = 6000;
/** Tuning, and the wait for an entry point, may take longer. */
const START_MS = 20000;
/** A recording is sent this far ahead of its showing. */
const LEAD_MS = 2000;
const RETRY_MS = 1000;
const REFUSED_RETRY_MS = 3000;
/** So many failures of the decoder, with under PROVEN_MS of play between, show that it cannot do the job. */
const MAX_FAILURES = 3;
const PROVEN_MS = 3000;

/**
 * Splits a response into records: a letter, a length of four bytes, and a body.
 * @param {ReadableStream<Uint8Array>} stream
 * @returns {AsyncGenerator<[string, Uint8Array]>}
 */
async function* records(stream) {
  const reader = stream.getReader();
  /** @type {Uint8Array} */
  let chunk = new Uint8Array(0);
  /** @param {number} size */
  const take = async (size) => {
    const bytes = new Uint8Array(size);
    for (let filled = 0; filled < size; ) {
      if (chunk.length === 0) {
        const { done, value } = await reader.read();
        if (done) return null;
        chunk = value;
      }
      const part = chunk.subarray(0, size - filled);
      bytes.set(part, filled);
      filled += part.length;
      chunk = chunk.subarray(part.length);
    }
    return bytes;
  };
  for (let head; (head = await take(5)); ) {
    const body = await take(new DataView(head.buffer).getUint32(1));
    if (!body) return;
    yield [String.fromCharCode(head[0]), body];
  }
}

export class Player extends EventTarget {
  /** @type {State} */
  state = { code: "idle" };
  /** The browser would play only without sound. The first key or click brings it back. */
  autoMuted = false;
  video = document.createElement("video");

  #frame = document.createElement("div");
  #subtitles = new Subtitles(this.video);
  #teletext = new Teletext(() => this.#announce("teletext"));
  #fetch;
  #channel = "";
  /** @type {Source | undefined} */
  #source;
  /** @type {number | undefined} The video's time when this connection began to play. */
  #origin;
  /** Tells the receiver that a zap may take the tuner from this player's last stream. */
  #viewer = crypto.getRandomValues(new Uint32Array(2)).join("-");
  /** @type {AbortController | null} */
  #connection = null;
  /** @type {Playback | null} */
  #playback = null;
  /** @type {Status | null} */
  #status = null;
  /** What the viewer has chosen by hand, and what this browser has shown that it needs. */
  #wishes = Player.#noWishes();
  #progress = { time: 0, at: 0, played: 0 };
  #timer = 0;
  /** @type {{context: AudioContext, source: AudioNode} | null} */
  #mixer = null;

  static #noWishes() {
    return {
      audio: "",
      subtitles: /** @type {string | null | undefined} */ (undefined),
      convert: false,
      failures: 0,
      noPicture: false,
      retried: false,
    };
  }

  /**
   * @param {HTMLElement} screen is filled by the picture
   * @param {{fetch?: typeof fetch}} [options] fetch may add a token or a PIN
   */
  constructor(screen, options = {}) {
    super();
    this.#fetch = options.fetch ?? ((url, init) => fetch(url, init));
    this.video.playsInline = true;
    this.video.disableRemotePlayback = true; // ManagedMediaSource asks for this
    this.video.addEventListener("volumechange", () => this.#announce("volume"));
    this.#frame.className = "player-frame";
    this.#frame.append(this.video, this.#subtitles.element);
    const stage = document.createElement("div");
    stage.className = "player";
    stage.append(this.#frame, this.#teletext.element);
    screen.append(stage);
    for (const gesture of ["keydown", "pointerup"]) addEventListener(gesture, () => this.#allowSound(), true);
  }

  /** @param {string} channel its id @param {Source} [source] */
  play(channel, source) {
    this.stop();
    this.#channel = channel;
    this.cue(source);
  }

  /** Connects anew, with the same choice of tracks. @param {Source} [source] */
  cue(source) {
    clearInterval(this.#timer);
    this.#source = source;
    this.#timer = setInterval(() => this.#tick(), TICK_MS);
    this.#connect();
  }

  /** Holds the picture and drops the connection, until cue or play. */
  pause() {
    clearInterval(this.#timer);
    this.#connection?.abort();
    this.video.pause();
  }

  /** The seconds that this connection has played. */
  get played() {
    return this.#origin === undefined ? 0 : Math.max(this.video.currentTime - this.#origin, 0);
  }

  stop() {
    clearInterval(this.#timer);
    this.#disconnect();
    this.#wishes = Player.#noWishes();
    this.#teletext.reset();
    this.#status = null;
    this.#setState({ code: "idle" });
    this.#announce("tracks");
  }

  get audioTracks() {
    return this.#status?.audio_tracks ?? [];
  }

  get audio() {
    return this.#status?.audio_track || null;
  }

  /** @param {string} id */
  selectAudio(id) {
    if (!this.#status || id === this.audio) return;
    this.#wishes.audio = this.#status.audio_track = id;
    this.#announce("tracks");
    this.#connect();
  }

  get subtitleTracks() {
    return this.#status?.subtitle_tracks ?? [];
  }

  /** The viewer's choice while it is on the air, or else that of the preferences. */
  get subtitles() {
    const wish = this.#wishes.subtitles;
    if (wish === null) return null;
    return this.subtitleTracks.find((track) => track.id === wish)?.id ?? (this.#status?.subtitle_track || null);
  }

  /** @param {string | null} id */
  selectSubtitles(id) {
    this.#wishes.subtitles = id;
    this.#subtitles.select(this.subtitles);
    this.#announce("tracks");
  }

  get hasTeletext() {
    return Boolean(this.#status?.teletext_page);
  }

  get teletextPage() {
    return this.#teletext.number;
  }

  /** @param {number} [number] */
  showTeletext(number) {
    this.#teletext.show(number ?? (this.#status?.teletext_page || 100));
  }

  hideTeletext() {
    this.#teletext.show(null);
  }

  /** @param {string} key @returns {boolean} whether teletext has a use for it */
  teletextKey(key) {
    return this.#teletext.key(key);
  }

  get muted() {
    return this.video.muted;
  }

  set muted(muted) {
    this.autoMuted = false;
    this.video.muted = muted;
  }

  get volume() {
    return this.video.volume;
  }

  set volume(volume) {
    this.video.volume = Math.min(Math.max(volume, 0), 1);
  }

  /** @param {string} name */
  #announce(name) {
    this.dispatchEvent(new Event(name));
  }

  /** @param {State} state */
  #setState(state) {
    if (JSON.stringify(state) === JSON.stringify(this.state)) return;
    this.state = state;
    this.#frame.hidden = !["playing", "no-sound", "radio", "stalled"].includes(state.code);
    this.#announce("state");
  }

  #disconnect() {
    this.#connection?.abort();
    this.#playback?.close();
    this.#connection = this.#playback = null;
    this.#origin = undefined;
    this.#subtitles.reset();
  }

  async #connect() {
    const source = this.#source;
    const address = source ? `${source.address()}&` : `/api/v1/channels/${encodeURIComponent(this.#channel)}/watch?`;
    this.#disconnect();
    const { signal } = (this.#connection = new AbortController());
    this.#progress = { time: 0, at: performance.now(), played: 0 };
    if (this.state.code !== "refused") this.#setState({ code: this.#wishes.retried ? "stalled" : "tuning" });
    const query = new URLSearchParams({ viewer: this.#viewer });
    if (this.#wishes.audio) query.set("audio", this.#wishes.audio);
    if (this.#wishes.convert) query.set("convert", "1");
    try {
      const response = await this.#fetch(address + query, { signal });
      if (!response.ok || !response.body) {
        const body = await response.json().catch(() => null);
        if (signal.aborted) return;
        this.#setState({ code: "refused", status: response.status, body, message: body?.error ?? response.statusText });
        // A tuner may come free, or the signal return.
        if (response.status === 503) setTimeout(() => signal.aborted || this.#connect(), REFUSED_RETRY_MS);
        return;
      }
      if (signal.aborted) return;
      source?.opened(response);
      this.#progress.at = performance.now();
      this.#playback = new Playback(this.video, () => this.#start());
      for await (const [kind, body] of records(response.body)) {
        if (signal.aborted) return;
        this.#take(kind, body);
      }
      if (source) {
        setTimeout(() => signal.aborted || source.ended(), LEAD_MS);
        return;
      }
    } catch (error) {
      // A broken connection is a TypeError. Anything else, but for our own abort, is a bug.
      if (!signal.aborted && !(error instanceof TypeError)) throw error;
    }
    await new Promise((resume) => setTimeout(resume, RETRY_MS));
    if (signal.aborted) return;
    this.#wishes.retried = true;
    this.#connect();
  }

  /** @param {string} kind @param {Uint8Array} body */
  #take(kind, body) {
    const json = () => JSON.parse(new TextDecoder().decode(body));
    switch (kind) {
      case "S":
        return this.#follow(json());
      case "V":
      case "v":
        return this.#playback?.append("video", body, kind === "V");
      case "A":
      case "a":
        return this.#playback?.append("audio", body, kind === "A");
      case "c":
        return this.#subtitles.add(json());
      case "p":
        return this.#teletext.add(json());
      case "t":
        return this.#teletext.setClock(json());
    }
  }

  /** @param {Status} status */
  #follow(status) {
    if (status.version !== FORMAT_VERSION) return location.reload(); // the receiver has been updated
    const { video, audio } = status;
    if (video.mime && !Playback.supports(video.mime) && this.#tryConversion(status)) return;
    for (const medium of [video, audio]) {
      const failed = medium === video && this.#wishes.noPicture;
      if (medium.mime && (failed || !Playback.supports(medium.mime))) {
        Object.assign(medium, { state: "unsupported", reason: "browser", mime: undefined });
      }
    }
    const tracks = () => JSON.stringify([this.audioTracks, this.audio, this.subtitleTracks, this.subtitles, this.hasTeletext]);
    const before = tracks();
    // A new connection knows no tracks at first; the menu keeps those that it had.
    const unknown = video.state === "waiting" && !video.codec;
    this.#status = unknown && this.#status ? { ...this.#status, video, audio } : status;
    this.#playback?.configure({ video: video.mime, audio: audio.mime }, video.state !== "waiting" && audio.state !== "waiting");
    if (video.aspect) this.#frame.style.setProperty("--aspect", String(video.aspect));
    this.#subtitles.select(this.subtitles);
    this.#chooseSide(this.audioTracks.find((track) => track.id === this.audio)?.side);
    if (tracks() !== before) this.#announce("tracks");
    this.#tick();
  }

  /** @param {Status | null} status @returns {boolean} whether there was still that to try */
  #tryConversion(status) {
    if (!status?.can_convert || status.video.converted || this.#wishes.convert) return false;
    this.#wishes.convert = true;
    this.#connect();
    return true;
  }

  #tick() {
    if (!this.#playback?.configured || !this.#status) return;
    const now = performance.now();
    const progress = this.#progress;
    const { currentTime, paused, seeking } = this.video;
    if (currentTime !== progress.time && !paused && !seeking) {
      this.#origin ??= currentTime;
      progress.played += TICK_MS;
      progress.at = now;
      this.#wishes.retried = false;
      if (progress.played > PROVEN_MS) this.#wishes.failures = 0;
    }
    progress.time = currentTime;
    if (this.#playback.tick()) this.#setState(this.#describe(this.#status, now - progress.at));
    else this.#recover();
  }

  /** Starts afresh after the decoder has failed, as damage can make it. One that keeps failing is given up. */
  #recover() {
    const wishes = this.#wishes;
    if (++wishes.failures >= MAX_FAILURES) {
      wishes.failures = 0;
      if (this.#tryConversion(this.#status)) return;
      if (wishes.noPicture || !this.#status?.video.mime) {
        const codec = (wishes.noPicture ? this.#status?.video : this.#status?.audio)?.codec;
        this.#disconnect();
        this.#setState({ code: "unsupported", codec, reason: "browser", link: this.#link() });
        return;
      }
      wishes.noPicture = true;
    }
    this.#connect();
  }

  #link() {
    return `/stream/${encodeURIComponent(this.#channel)}.ts`;
  }

  /** @param {Status} status @param {number} still for how long the clock has stood @returns {State} */
  #describe({ video, audio }, still) {
    /** @param {State["code"]} code @param {Medium} medium */
    const lack = (code, { codec, reason }) => ({ code, codec, reason, link: this.#link() });
    const absent = (/** @type {Medium} */ medium) => medium.state === "none" || medium.state === "missing";
    const main = absent(video) ? audio : video;
    if (main.state === "unsupported") return lack("unsupported", main);
    if (main.state === "scrambled") return { code: "scrambled" };
    if (absent(main)) return { code: "off-air" };
    if (this.#progress.played === 0) return { code: still > START_MS || this.#wishes.retried ? "stalled" : "tuning" };
    if (still > STALL_MS) return { code: "stalled" };
    if (main === audio) return { code: "radio" };
    return audio.state === "unsupported" ? lack("no-sound", audio) : { code: "playing" };
  }

  async #start() {
    try {
      await this.video.play();
    } catch (error) {
      // Any other refusal means that the source has been replaced, or has failed and will be.
      if (!(error instanceof DOMException) || error.name !== "NotAllowedError" || this.video.muted) return;
      this.autoMuted = this.video.muted = true;
      await this.#start();
    }
  }

  #allowSound() {
    this.#mixer?.context.resume();
    if (this.autoMuted) this.muted = false;
  }

  /**
   * Sends one half of a dual mono track to both speakers.
   * @param {"left" | "right" | undefined} side
   */
  #chooseSide(side) {
    if (!side && !this.#mixer) return;
    if (!this.#mixer) {
      const context = new AudioContext();
      this.#mixer = { context, source: context.createMediaElementSource(this.video) };
    }
    const { context, source } = this.#mixer;
    source.disconnect();
    if (side) source.connect(context.createChannelSplitter(2)).connect(context.destination, side === "left" ? 0 : 1);
    else source.connect(context.destination);
  }
}
