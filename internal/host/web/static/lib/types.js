// What the navigator reads of the API's objects. /api/v1/openapi.json has the whole of each.

/**
 * @typedef {object} Status
 * @property {string} version
 * @property {boolean} installed
 * @property {string} market
 * @property {number} clashes
 * @property {number} tuners
 * @property {string} time
 * @property {boolean} time_known
 * @property {number} utc_offset_s
 * @property {{from: string, utc_offset_s: number}[]} offsets
 * @property {string} menu_language
 * @property {boolean} has_pin
 * @property {boolean} may_change
 * @property {string} player_base
 */

/** @typedef {{ssi: number, sqi: number, cn_db: number}} Signal */

/**
 * @typedef {object} Channel
 * @property {string} id
 * @property {string} entry Unique, even where a service has several numbers.
 * @property {number} number
 * @property {string} name
 * @property {string} provider
 * @property {number} type
 * @property {"tv" | "radio" | "data"} kind
 * @property {boolean} visible
 * @property {boolean} [hidden] By the viewer.
 * @property {boolean} scrambled
 * @property {boolean} favourite
 * @property {boolean} locked
 * @property {number} frequency_hz
 * @property {Signal} [signal]
 * @property {{rule: string, text: string}[]} [reasons]
 */

/**
 * A programme. A grid's has `genre`; one fetched by itself has `genres` and `text`.
 * @typedef {object} Programme
 * @property {number} event_id
 * @property {string} start
 * @property {string} end
 * @property {string} title
 * @property {string} [summary]
 * @property {string} [text]
 * @property {number} [genre]
 * @property {number[]} [genres]
 * @property {number} [minimum_age]
 */

/**
 * @typedef {object} ChannelDetail
 * @property {Channel} channel
 * @property {boolean} blocked
 * @property {Programme} [now]
 * @property {Programme} [next]
 * @property {{pid: number}[]} audio
 * @property {number} [tuner]
 * @property {string} [cause]
 */

/**
 * @typedef {object} Preference
 * @property {string} name
 * @property {string} help
 * @property {string} takes
 * @property {string[]} [choices]
 * @property {string} scope
 * @property {string} value
 */

/** @typedef {{id: number, name: string, country: string}} RegionalList */

/**
 * @typedef {object} Scan
 * @property {"idle" | "searching" | "guide" | "choosing" | "done" | "failed" | "cancelled"} state
 * @property {number} done
 * @property {number} total
 * @property {number} [frequency_hz]
 * @property {{place: string, frequency_hz: number, signal: Signal, services: {name: string}[]}[]} multiplexes
 * @property {number} services
 * @property {string[]} networks
 * @property {RegionalList[]} lists
 * @property {string[]} notes
 * @property {string} [error]
 */

/**
 * @typedef {object} Tuner
 * @property {number} index
 * @property {string} name
 * @property {string} activity
 * @property {number} [frequency_hz]
 * @property {string} [standard]
 * @property {string} [mode]
 * @property {boolean} locked
 * @property {string} [cause]
 * @property {number} ssi
 * @property {number} sqi
 * @property {number} cn_db
 * @property {number} [mer_db]
 * @property {number} [level_dbm]
 * @property {number} [channel_ber]
 * @property {number} [inner_ber]
 * @property {string} [warning]
 * @property {number} packets
 * @property {number} packets_flagged
 * @property {number} packets_lost
 */

export {};
