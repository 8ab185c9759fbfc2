// Feeds a video element through Media Source Extensions, and keeps it near the live edge.

/** @typedef {"video" | "audio"} Kind */
/** @typedef {{bytes: Uint8Array, mime?: string}} Segment an initialisation segment has a mime */

/** @type {typeof MediaSource | undefined} An iPhone has only the managed kind. */
const Source = globalThis.MediaSource ?? /** @type {any} */ (globalThis).ManagedMediaSource;

/** In seconds: what must be in hand before play begins, what is too much, and what is then kept. */
const CUSHION = 0.6;
const TOO_FAR_BEHIND = 6;
const CAUGHT_UP = 1.5;
/** What has been played is thrown away, this long after. It is more than any group of pictures. */
const KEPT = 15;
/** So many fragments of each kind that give nothing to play show that the browser is dropping them. */
const MAX_FRUITLESS = 80;
/** The most segments that wait for a buffer: a minute's worth. */
const MAX_QUEUE = 600;

/** One kind's way into the media source. */
class Lane {
  /** @type {string | undefined} */
  mime;
  /** @type {Segment | null} the latest initialisation segment that a buffer has had */
  initial = null;
  /** @type {Segment[]} */
  queue = [];
  /** @type {SourceBuffer | null} */
  buffer = null;
  fruitless = 0;

  /** @param {number} now */
  feed(now) {
    const { buffer } = this;
    if (!buffer || buffer.updating) return;
    if (buffer.buffered.length > 0 && buffer.buffered.start(0) < now - 2 * KEPT) return buffer.remove(0, now - KEPT);
    const segment = this.queue.shift();
    if (!segment) return;
    if (segment.mime) {
      if (this.initial && this.initial.mime !== segment.mime) buffer.changeType(segment.mime);
      this.initial = segment;
    }
    this.fruitless = buffer.buffered.length > 0 ? 0 : this.fruitless + 1;
    buffer.appendBuffer(/** @type {BufferSource} */ (segment.bytes));
  }

  detach() {
    if (this.initial && !this.queue[0]?.mime) this.queue.unshift(this.initial);
    this.buffer = this.initial = null;
    this.fruitless = 0;
  }
}

export class Playback {
  /** It has been told what to expect. */
  configured = false;

  #video;
  #start;
  #lanes = { video: new Lane(), audio: new Lane() };
  /** The kinds that the media source has buffers for. They cannot change once it plays. */
  #kinds = "";
  /** @type {MediaSource | null} */
  #source = null;
  #failed = false;

  /** @param {string} mime */
  static supports(mime) {
    return Source?.isTypeSupported(mime) ?? false;
  }

  /** @param {HTMLVideoElement} video @param {() => void} start is called to set it playing */
  constructor(video, start) {
    this.#video = video;
    this.#start = start;
  }

  /**
   * @param {Partial<Record<Kind, string>>} mimes of the kinds that can be played
   * @param {boolean} settled no other kind is awaited
   */
  configure(mimes, settled) {
    this.configured = true;
    this.#lanes.video.mime = mimes.video;
    this.#lanes.audio.mime = mimes.audio;
    const kinds = [mimes.video && "video", mimes.audio && "audio"].filter(Boolean).join();
    if (!settled || kinds === this.#kinds) return;
    this.close();
    this.#kinds = kinds;
    const lanes = Object.values(this.#lanes);
    for (const lane of lanes) if (!lane.mime) lane.queue = [];
    if (!kinds || !Source) return;

    const source = (this.#source = new Source());
    const types = lanes.map((lane) => lane.mime);
    const open = () => {
      if (source !== this.#source) return;
      source.duration = Infinity;
      lanes.forEach((lane, i) => {
        if (!types[i]) return;
        lane.buffer = source.addSourceBuffer(types[i]);
        lane.buffer.addEventListener("updateend", () => this.#feed());
      });
      this.#feed();
    };
    source.addEventListener("sourceopen", open, { once: true });
    this.#video.src = URL.createObjectURL(source);
  }

  /** @param {Kind} kind @param {Uint8Array} bytes @param {boolean} initial */
  append(kind, bytes, initial) {
    const lane = this.#lanes[kind];
    if (!lane.mime && !lane.buffer) return;
    lane.queue.push(initial ? { bytes, mime: lane.mime } : { bytes });
    if (lane.queue.length > MAX_QUEUE) this.#failed = true;
    this.#feed();
  }

  #feed() {
    if (this.#source?.readyState !== "open" || this.#video.error) return;
    try {
      for (const lane of Object.values(this.#lanes)) lane.feed(this.#video.currentTime);
    } catch (error) {
      if (!(error instanceof DOMException)) throw error;
      this.#failed = true;
    }
  }

  /**
   * Begins, steps over holes, and catches up.
   * @returns {boolean} false if playback has failed
   */
  tick() {
    const video = this.#video;
    const { buffered, currentTime: now } = video;
    if (this.#failed || Object.values(this.#lanes).some((lane) => lane.fruitless > MAX_FRUITLESS)) return false;
    if (!this.#source) return true;
    if (video.error) return false;
    if (buffered.length === 0) return true;

    const last = buffered.length - 1;
    const [start, end] = [buffered.start(last), buffered.end(last)];
    const starved = video.readyState < video.HAVE_FUTURE_DATA;
    if (now < start) {
      if (end - start < CUSHION) return true;
      if (starved || end - now > TOO_FAR_BEHIND) video.currentTime = start + 0.001;
    } else if (end - now > TOO_FAR_BEHIND && !video.seeking) {
      video.currentTime = end - CAUGHT_UP;
    }
    if (video.paused) this.#start();
    return true;
  }

  close() {
    if (!this.#source) return;
    for (const lane of Object.values(this.#lanes)) lane.detach();
    this.#source = null;
    const url = this.#video.src;
    this.#video.removeAttribute("src");
    this.#video.load();
    URL.revokeObjectURL(url);
  }
}
