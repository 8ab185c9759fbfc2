openapi: 3.0.3
info:
  title: Aerial
  version: "1"
  description: |
    The set-top box's API. Times are RFC 3339, in UTC unless they are called local. Keys are added
    and never renamed. Every string may come from the air: treat it as text.

    A server on loopback needs no token. On another address a change needs it, and so does reading,
    unless the server is open for players. What is guarded by the parental PIN needs an unlocked
    session (`POST /api/v1/unlock`) or the header `X-Aerial-PIN`.
  license: {name: Apache-2.0}
security: [{}, {bearer: []}, {cookie: []}]
paths:
  /api/v1/status:
    get:
      summary: The state of the box, and its time
      responses:
        "200": {description: The state, content: {application/json: {schema: {$ref: "#/components/schemas/Status"}}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/session:
    post:
      summary: Exchange the token for a cookie
      security: []
      requestBody: {required: true, content: {application/json: {schema: {type: object, required: [token], properties: {token: {type: string}}}}}}
      responses:
        "204": {description: The cookie is set}
        default: {$ref: "#/components/responses/Error"}
    delete:
      summary: Remove the cookie
      security: []
      responses:
        "204": {description: Done}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/markets:
    get:
      summary: The markets that can be installed
      responses:
        "200": {description: By name, content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Market"}}}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/installation:
    get:
      summary: What is installed, and what is left to ask the viewer
      responses:
        "200": {$ref: "#/components/responses/Installation"}
        default: {$ref: "#/components/responses/Error"}
    patch:
      summary: Change what needs no new scan
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                channel_list: {type: integer, minimum: 0, maximum: 255}
                single_list: {type: boolean}
                no_hd: {type: boolean}
      responses:
        "200": {$ref: "#/components/responses/Installation"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      summary: Delete the channels and the guide (guarded)
      parameters:
        - {name: factory, in: query, description: Delete the preferences and the PIN too, schema: {type: boolean}}
      responses:
        "204": {description: Done}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/scan:
    get:
      summary: The scan under way, or the last one
      responses:
        "200": {$ref: "#/components/responses/Scan"}
        default: {$ref: "#/components/responses/Error"}
    post:
      summary: Start a scan
      description: It takes a tuner from viewers if it must, and never from a recording. Follow it by the `scan` event.
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Search"}}}}
      responses:
        "202": {$ref: "#/components/responses/Scan"}
        default: {$ref: "#/components/responses/Error"}
    delete:
      summary: Cancel the scan, which leaves the line-up as it was
      responses:
        "200": {$ref: "#/components/responses/Scan"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/scan/list:
    put:
      summary: Answer a scan whose state is `choosing`
      requestBody: {required: true, content: {application/json: {schema: {type: object, required: [id], properties: {id: {type: integer, minimum: 0, maximum: 255}}}}}}
      responses:
        "204": {description: The scan goes on}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/channels:
    get:
      summary: The line-up, by number
      parameters:
        - {$ref: "#/components/parameters/All"}
        - {$ref: "#/components/parameters/Favourites"}
        - {$ref: "#/components/parameters/Kind"}
      responses:
        "200": {description: The channels, content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Channel"}}}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/channels/{id}:
    parameters: [{$ref: "#/components/parameters/Channel"}]
    get:
      summary: One channel, with its tracks and what is on
      responses:
        "200": {$ref: "#/components/responses/ChannelDetail"}
        default: {$ref: "#/components/responses/Error"}
    patch:
      summary: Favour, hide, renumber or lock a channel (locking is guarded)
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                favourite: {type: boolean}
                hidden: {type: boolean}
                number: {type: integer, minimum: 0, maximum: 99999, description: 0 gives it the network's number again}
                locked: {type: boolean}
                reset: {type: boolean, description: "First forget the viewer's number, clashes won, hiding and favour"}
      responses:
        "200": {$ref: "#/components/responses/ChannelDetail"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/channels/{id}/events/{event}:
    get:
      summary: All that is known of a programme
      parameters:
        - {$ref: "#/components/parameters/Channel"}
        - {name: event, in: path, required: true, description: Its `event_id`, schema: {type: integer}}
        - {name: start, in: query, description: Tells apart programmes that share an id, schema: {type: string, format: date-time}}
      responses:
        "200": {description: The programme, content: {application/json: {schema: {$ref: "#/components/schemas/Event"}}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/channels/{id}/watch:
    get:
      summary: Picture, sound, subtitles and teletext, for a browser
      description: Records without end, each a letter, a length of four bytes and a body. docs/media.md describes them.
      parameters:
        - {$ref: "#/components/parameters/Channel"}
        - {$ref: "#/components/parameters/Viewer"}
        - {name: audio, in: query, description: "The id of an audio track, in place of the preferred one", schema: {type: string}}
        - {name: convert, in: query, description: 1 sends even H.264 through ffmpeg, schema: {type: integer, enum: [0, 1]}}
      responses:
        "200": {description: The records, content: {application/vnd.aerial.watch: {schema: {type: string, format: binary}}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/numbers/{number}:
    get:
      summary: The channel that keying a number tunes
      description: The market decides whether that reaches a hidden channel.
      parameters:
        - {name: number, in: path, required: true, schema: {type: integer}}
        - {name: kind, in: query, description: The kind meant where several share the number, schema: {$ref: "#/components/schemas/Kind"}}
      responses:
        "200": {$ref: "#/components/responses/ChannelDetail"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/clashes:
    get:
      summary: The numbers that several services claim
      responses:
        "200": {$ref: "#/components/responses/Clashes"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/clashes/{number}:
    put:
      summary: Choose the service that holds a contested number
      parameters: [{name: number, in: path, required: true, schema: {type: integer}}]
      requestBody: {required: true, content: {application/json: {schema: {type: object, required: [id], properties: {id: {$ref: "#/components/schemas/ServiceID"}}}}}}
      responses:
        "200": {$ref: "#/components/responses/Clashes"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/now:
    get:
      summary: What is on now and next
      parameters:
        - {$ref: "#/components/parameters/Channels"}
        - {$ref: "#/components/parameters/All"}
        - {$ref: "#/components/parameters/Favourites"}
        - {$ref: "#/components/parameters/Kind"}
      responses:
        "200":
          description: One item for each channel
          content:
            application/json:
              schema:
                type: array
                items:
                  type: object
                  required: [id, entry, blocked]
                  properties:
                    id: {$ref: "#/components/schemas/ServiceID"}
                    entry: {type: string}
                    blocked: {type: boolean, description: "Watching it now needs the PIN, and this session has not given it"}
                    now: {$ref: "#/components/schemas/Slot"}
                    next: {$ref: "#/components/schemas/Slot"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/guide:
    get:
      summary: A window of the guide's grid
      parameters:
        - {name: from, in: query, description: "Default: now", schema: {type: string, format: date-time}}
        - {name: to, in: query, description: "Default: three hours after `from`. The rows times the hours may be 24000 at most.", schema: {type: string, format: date-time}}
        - {name: offset, in: query, description: Rows to skip, schema: {type: integer, minimum: 0}}
        - {name: limit, in: query, description: "Default: 1000", schema: {type: integer, minimum: 1, maximum: 1000}}
        - {$ref: "#/components/parameters/Channels"}
        - {$ref: "#/components/parameters/All"}
        - {$ref: "#/components/parameters/Favourites"}
        - {$ref: "#/components/parameters/Kind"}
      responses:
        "200":
          description: The window
          content:
            application/json:
              schema:
                type: object
                required: [from, to, total, rows]
                properties:
                  from: {type: string, format: date-time}
                  to: {type: string, format: date-time}
                  total: {type: integer, description: Rows before `offset` and `limit`}
                  rows:
                    type: array
                    items:
                      type: object
                      required: [id, entry, number, name, events]
                      properties:
                        id: {$ref: "#/components/schemas/ServiceID"}
                        entry: {type: string}
                        number: {type: integer}
                        name: {type: string}
                        events: {type: array, items: {$ref: "#/components/schemas/Slot"}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/guide/search:
    get:
      summary: Programmes that have all the words, whatever their case and accents
      parameters:
        - {name: q, in: query, required: true, schema: {type: string, maxLength: 200}}
        - {name: limit, in: query, description: "Default: 100", schema: {type: integer, minimum: 1, maximum: 1000}}
        - {$ref: "#/components/parameters/Channels"}
        - {$ref: "#/components/parameters/All"}
        - {$ref: "#/components/parameters/Favourites"}
        - {$ref: "#/components/parameters/Kind"}
      responses:
        "200":
          description: Those that are not over, the earliest first
          content:
            application/json:
              schema:
                type: object
                required: [total, results]
                properties:
                  total: {type: integer}
                  results:
                    type: array
                    items:
                      type: object
                      required: [id, number, name, event]
                      properties:
                        id: {$ref: "#/components/schemas/ServiceID"}
                        number: {type: integer}
                        name: {type: string}
                        event: {$ref: "#/components/schemas/Slot"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/preferences:
    get:
      summary: Every preference, in the order of a menu
      responses:
        "200": {$ref: "#/components/responses/Preferences"}
        default: {$ref: "#/components/responses/Error"}
    patch:
      summary: Set preferences, all or none (some are guarded)
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              description: A name, or `name@ONID` or `name@ONID-TSID-SID`, and its value as text. Null resets it.
              additionalProperties: {type: string, nullable: true}
      responses:
        "200": {$ref: "#/components/responses/Preferences"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/pin:
    put:
      summary: Set the parental PIN (guarded), which locks every session
      requestBody: {$ref: "#/components/requestBodies/PIN"}
      responses:
        "204": {description: Done}
        default: {$ref: "#/components/responses/Error"}
    delete:
      summary: Remove the PIN (guarded)
      responses:
        "204": {description: Done}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/unlock:
    post:
      summary: Give the PIN
      description: Sets a cookie with which guarded changes and blocked channels can be asked for in the next 15 minutes. A stream that starts in that time plays on.
      requestBody: {$ref: "#/components/requestBodies/PIN"}
      responses:
        "204": {description: The cookie is set}
        default: {$ref: "#/components/responses/Error"}
    delete:
      summary: Lock this session again
      responses:
        "204": {description: Done}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/tuners:
    get:
      summary: What each tuner is doing, and its signal
      responses:
        "200": {description: The tuners, content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Tuner"}}}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/tuners/{index}/diagnostics:
    get:
      summary: A tuner's spectrum, constellation and counters, as far as it can measure them
      parameters: [{name: index, in: path, required: true, schema: {type: integer}}]
      responses:
        "200": {description: The measurements, content: {application/json: {schema: {$ref: "#/components/schemas/Diagnostics"}}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/events:
    get:
      summary: Server-sent events
      description: |
        Each event's data is JSON. The stream opens with `status`, `scan` and `tuners`. A client that
        falls behind is cut off, and should fetch what it shows when it has connected again.

        | Event | Data | Sent |
        |---|---|---|
        | `status` | Status | when it changes, and each 15 s |
        | `scan` | Scan | at each step |
        | `tuners` | array of Tuner | each second while it changes |
        | `lineup` | `{}` | when the channels or the clashes change |
        | `preferences` | `{}` | when one changes, or the PIN |
        | `guide` | `{}` | when the guide has grown, each 5 s at most |
      responses:
        "200": {description: The stream, content: {text/event-stream: {schema: {type: string}}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/openapi.json:
    get:
      summary: This description, with whatever the build adds to it
      security: []
      responses:
        "200": {description: OpenAPI 3.0, content: {application/json: {schema: {type: object}}}}
        default: {$ref: "#/components/responses/Error"}
components:
  securitySchemes:
    bearer: {type: http, scheme: bearer}
    cookie: {type: apiKey, in: cookie, name: aerial-token}
  parameters:
    Channel: {name: id, in: path, required: true, description: "An id, an entry, or a number as keyed", schema: {type: string}}
    Channels: {name: channels, in: query, description: "Only these ids or entries, with commas between, in this order", schema: {type: string}}
    All: {name: all, in: query, description: Hidden channels too, schema: {type: boolean}}
    Favourites: {name: favourites, in: query, description: Only favourites, schema: {type: boolean}}
    Kind: {name: kind, in: query, description: Only this kind, schema: {$ref: "#/components/schemas/Kind"}}
    Viewer: {name: viewer, in: query, description: "Any name for one screen. A stream ends the earlier ones of that name that are of another service, so that a zap never waits for its own tuner.", schema: {type: string, maxLength: 64}}
  requestBodies:
    PIN: {required: true, content: {application/json: {schema: {type: object, required: [pin], properties: {pin: {type: string, description: 4 to 12 digits}}}}}}
  responses:
    Error: {description: A refusal, content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}}
    Installation: {description: The installation, content: {application/json: {schema: {$ref: "#/components/schemas/Installation"}}}}
    Scan: {description: The scan, content: {application/json: {schema: {$ref: "#/components/schemas/Scan"}}}}
    ChannelDetail: {description: The channel, content: {application/json: {schema: {$ref: "#/components/schemas/ChannelDetail"}}}}
    Preferences: {description: The preferences, content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Preference"}}}}}
    Clashes:
      description: The clashes, by number
      content:
        application/json:
          schema:
            type: array
            items:
              type: object
              required: [number, channels]
              properties:
                number: {type: integer}
                channels: {type: array, description: The holder first, items: {$ref: "#/components/schemas/Channel"}}
  schemas:
    Error:
      type: object
      required: [code, error]
      properties:
        code:
          type: string
          description: |
            `invalid` 400, `token` 401, `forbidden` 403, `pin-needed` 403, `wrong-pin` 403, `not-found` 404,
            `method` 405, `conflict` 409, `too-large` 413, `locked-out` 429, `internal` 500, `tuners-busy` 503,
            `no-tuner` 503, `no-signal` 503, `too-many-clients` 503, `stopping` 503, `disk-full` 507
        error: {type: string, description: "The cause, in English"}
    ServiceID: {type: string, pattern: '^\d+-\d+-\d+$', description: ONID-TSID-SID in decimal}
    Kind: {type: string, enum: [tv, radio, data]}
    Status:
      type: object
      required: [version, installed, market, channels, clashes, tuners, time, time_known, local_time, utc_offset_s, offsets, menu_language, has_pin, unlocked, may_change, player_base]
      properties:
        version: {type: string}
        installed: {type: boolean}
        market: {type: string}
        channels: {type: integer, description: Visible ones}
        clashes: {type: integer}
        tuners: {type: integer}
        time: {type: string, format: date-time}
        time_known: {type: boolean, description: A broadcast has given it}
        local_time: {type: string, format: date-time}
        utc_offset_s: {type: integer}
        offsets:
          type: array
          description: The changes of that offset in the next nine days
          items: {type: object, required: [from, utc_offset_s], properties: {from: {type: string, format: date-time}, utc_offset_s: {type: integer}}}
        menu_language: {type: string, description: ISO 639-2/T}
        has_pin: {type: boolean}
        unlocked: {type: boolean, description: "This session has given the PIN, or there is none"}
        may_change: {type: boolean, description: "This session has the token, or needs none"}
        player_base: {type: string, description: "What to put before `/playlist.m3u` or `/stream/ID.ts` in a link for a player"}
    Market:
      type: object
      required: [name, title, country]
      properties:
        name: {type: string}
        title: {type: string}
        country: {type: string, description: "ISO 3166, of three letters, or empty"}
    Settings:
      type: object
      properties:
        market: {type: string}
        network_id: {type: integer, description: Of the NIT other to follow}
        home_network: {type: integer, description: The original network that is not foreign}
        channel_list: {type: integer, description: The id of a regional list}
        single_list: {type: boolean, description: Television and radio share one list}
        no_hd: {type: boolean}
    RegionalList:
      type: object
      required: [id, name, country]
      properties: {id: {type: integer}, name: {type: string}, country: {type: string}}
    Installation:
      type: object
      required: [installed, settings, suggested_market, tunable, networks, lists, questions]
      properties:
        installed: {type: boolean}
        settings: {$ref: "#/components/schemas/Settings"}
        suggested_market: {type: string, description: "The installed one, or else the one that a source names, or else generic"}
        tunable: {type: boolean, description: Some source is an aerial or a cable}
        networks: {type: array, items: {type: string}}
        lists: {type: array, items: {$ref: "#/components/schemas/RegionalList"}}
        list: {$ref: "#/components/schemas/RegionalList"}
        questions: {type: array, description: The names of preferences that an installation has yet to ask for, items: {type: string}}
    Search:
      type: object
      properties:
        mode: {type: string, enum: [full, update, manual], description: "`full`, the default, replaces the line-up; `manual` adds one frequency"}
        settings: {$ref: "#/components/schemas/Settings"}
        preferences: {type: object, description: "Set along with the line-up, such as country and menu-language", additionalProperties: {type: string}}
        frequency_hz: {type: integer, format: int64, description: For `manual`}
        bandwidth_hz: {type: integer}
        symbol_rate: {type: integer}
        qam: {type: integer}
        plp: {type: integer, minimum: 0, maximum: 255}
        guide_s: {type: integer, minimum: 0, maximum: 600, description: "How long to read each multiplex's guide afterwards. Default: 10. Idle tuners collect the rest."}
    Scan:
      type: object
      required: [state, mode, done, total, multiplexes, services, networks, lists, notes]
      properties:
        state: {type: string, enum: [idle, searching, guide, choosing, done, failed, cancelled]}
        mode: {type: string, enum: [full, update, manual]}
        done: {type: integer, description: "Channels tried, or in state `guide` multiplexes read"}
        total: {type: integer, description: It grows as NITs name more}
        place: {type: string, description: What is being tried}
        frequency_hz: {type: integer, format: int64}
        multiplexes:
          type: array
          description: Found so far
          items:
            type: object
            required: [place, frequency_hz, signal, services]
            properties:
              place: {type: string}
              frequency_hz: {type: integer, format: int64}
              network: {type: string}
              signal: {$ref: "#/components/schemas/Signal"}
              services: {type: array, items: {type: object, required: [name, kind], properties: {name: {type: string}, kind: {$ref: "#/components/schemas/Kind"}}}}
        services: {type: integer, description: Found so far}
        networks: {type: array, description: Their names so far, items: {type: string}}
        lists: {type: array, description: On offer in state `choosing`, items: {$ref: "#/components/schemas/RegionalList"}}
        notes: {type: array, items: {type: string}}
        error: {type: string, description: In state `failed`}
    Signal:
      type: object
      required: [ssi, sqi, cn_db]
      properties: {ssi: {type: integer}, sqi: {type: integer}, cn_db: {type: number}}
    Channel:
      type: object
      required: [id, entry, number, name, provider, type, kind, onid, tsid, sid, visible, scrambled, favourite, locked, hidden, frequency_hz]
      properties:
        id: {$ref: "#/components/schemas/ServiceID"}
        entry: {type: string, description: "Unique: `id`, with `.NUMBER` for a service's further numbers"}
        number: {type: integer, description: 0 only for a hidden channel}
        name: {type: string}
        provider: {type: string}
        type: {type: integer}
        kind: {$ref: "#/components/schemas/Kind"}
        onid: {type: integer}
        tsid: {type: integer}
        sid: {type: integer}
        visible: {type: boolean}
        scrambled: {type: boolean}
        favourite: {type: boolean}
        locked: {type: boolean}
        hidden: {type: boolean, description: "By the viewer, not by the network"}
        bouquets: {type: array, items: {type: string}}
        recording: {type: string}
        frequency_hz: {type: integer, format: int64}
        plp: {type: integer}
        signal: {$ref: "#/components/schemas/Signal"}
        other_copies:
          type: array
          items:
            type: object
            properties:
              recording: {type: string}
              frequency_hz: {type: integer, format: int64}
              plp: {type: integer}
              signal: {$ref: "#/components/schemas/Signal"}
        reasons:
          type: array
          description: Why it has its number
          items: {type: object, required: [rule, text], properties: {rule: {type: string}, text: {type: string}, clause: {type: string}}}
    ChannelDetail:
      type: object
      required: [channel, blocked, audio, subtitles]
      properties:
        channel: {$ref: "#/components/schemas/Channel"}
        blocked: {type: boolean, description: "Watching it now needs the PIN, and this session has not given it"}
        now: {$ref: "#/components/schemas/Event"}
        next: {$ref: "#/components/schemas/Event"}
        tuner: {type: integer, description: "The one that is receiving it, if any"}
        cause: {type: string, description: "Why that tuner cannot show it, if it cannot"}
        audio:
          type: array
          description: As the PMT last had them
          items:
            type: object
            required: [pid, language, purpose, codec, multichannel, supplement]
            properties:
              pid: {type: integer}
              side: {type: string, enum: [left, right]}
              language: {type: string}
              purpose: {type: string}
              codec: {type: string}
              multichannel: {type: boolean}
              supplement: {type: boolean}
        subtitles:
          type: array
          items:
            type: object
            required: [pid, language, purpose, teletext, page, ancillary_page]
            properties:
              pid: {type: integer}
              language: {type: string}
              purpose: {type: string}
              teletext: {type: boolean}
              page: {type: integer}
              ancillary_page: {type: integer}
    Slot:
      type: object
      description: A programme, as a grid shows it
      required: [event_id, start, end, title]
      properties:
        event_id: {type: integer}
        start: {type: string, format: date-time}
        end: {type: string, format: date-time}
        title: {type: string}
        summary: {type: string}
        genre: {type: integer, description: "The first content descriptor's two nibbles"}
        minimum_age: {type: integer}
    Event:
      type: object
      required: [id, event_id, start, end, duration_s, title, text, summary, language, genres, genre_names, minimum_age]
      properties:
        id: {$ref: "#/components/schemas/ServiceID"}
        onid: {type: integer}
        tsid: {type: integer}
        sid: {type: integer}
        event_id: {type: integer}
        start: {type: string, format: date-time}
        end: {type: string, format: date-time}
        duration_s: {type: integer}
        title: {type: string}
        text: {type: string}
        summary: {type: string}
        language: {type: string}
        genres: {type: array, items: {type: integer}}
        genre_names: {type: array, items: {type: string}}
        minimum_age: {type: integer}
        scrambled: {type: boolean}
        crids: {type: array, items: {type: object}}
        series: {type: object, nullable: true}
        catch_up: {type: object}
    Preference:
      type: object
      required: [name, help, takes, scope, guarded, value, set]
      properties:
        name: {type: string}
        help: {type: string}
        takes: {type: string, description: "Its values, in words"}
        choices: {type: array, items: {type: string}}
        scope: {type: string, enum: [receiver, network, service]}
        guarded: {type: boolean}
        value: {type: string}
        set: {type: boolean, description: It is not a default}
    Tuner:
      type: object
      required: [index, name, activity, locked, ssi, sqi, cn_db, packets, packets_flagged, packets_lost, users]
      properties:
        index: {type: integer}
        name: {type: string}
        activity: {type: string, enum: [idle, guide, background, viewer, scan, recording], description: That of its highest user}
        place: {type: string}
        frequency_hz: {type: integer, format: int64}
        standard: {type: string}
        mode: {type: string}
        locked: {type: boolean}
        cause: {type: string, description: "What is amiss, if anything"}
        ssi: {type: integer}
        sqi: {type: integer}
        cn_db: {type: number}
        level_dbm: {type: number}
        mer_db: {type: number}
        channel_ber: {type: number, description: Before the inner decoder}
        inner_ber: {type: number, description: "After it, before BCH or Reed-Solomon"}
        warning: {type: string, description: What is being given up to keep pace with the signal}
        packets: {type: integer, format: int64, description: Since it was tuned}
        packets_flagged: {type: integer, format: int64}
        packets_lost: {type: integer, format: int64}
        users:
          type: array
          items:
            type: object
            required: [priority, name]
            properties:
              priority: {type: string, enum: [guide, background, viewer, scan, recording]}
              name: {type: string}
              service: {$ref: "#/components/schemas/ServiceID"}
              cause: {type: string}
    Diagnostics:
      type: object
      required: [tuner, counters]
      properties:
        tuner: {$ref: "#/components/schemas/Tuner"}
        spectrum:
          type: object
          required: [first_hz, span_hz, db]
          properties:
            first_hz: {type: number, description: "Of the first value, from the tuned frequency"}
            span_hz: {type: number}
            db: {type: array, description: "Below the peak, from the lowest frequency up", items: {type: number}}
        impulse:
          type: object
          description: The channel's echoes
          required: [first_us, span_us, db]
          properties:
            first_us: {type: number}
            span_us: {type: number}
            db: {type: array, items: {type: number}}
        carrier_offset_hz: {type: number}
        clock_offset_ppm: {type: number}
        inverted: {type: boolean}
        constellation: {type: array, description: "Equalised cells as [I, Q], of mean power 1", items: {type: array, minItems: 2, maxItems: 2, items: {type: number}}}
        counters:
          type: array
          description: Of the demodulator and the FPGA's cores
          items: {type: object, required: [name, value], properties: {name: {type: string}, value: {type: number}}}
