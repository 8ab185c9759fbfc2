paths:
  /api/v1/timers:
    get:
      summary: The timers, with their conflicts
      responses:
        "200": {description: "The series, and then the rest by their starts", content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Timer"}}}}}
        default: {$ref: "#/components/responses/Error"}
    post:
      summary: Book a recording
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Booking"}}}}
      responses:
        "200": {description: "The timer, which may have been there already", content: {application/json: {schema: {$ref: "#/components/schemas/Timer"}}}}
        "409": {description: It needs more tuners than there are, content: {application/json: {schema: {$ref: "#/components/schemas/TimerConflict"}}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/timers/{id}:
    parameters: [{name: id, in: path, required: true, schema: {type: string}}]
    delete:
      summary: Cancel a timer, and a series' episodes
      responses:
        "204": {description: Done}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/recordings:
    get:
      summary: The recordings
      description: The event `recorder` tells of any change. Its `ended` is a recording that has just ended, or null.
      responses:
        "200": {description: The latest first, content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Recording"}}}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/recordings/{id}:
    parameters: [{name: id, in: path, required: true, schema: {type: string}}]
    get:
      summary: One recording
      responses:
        "200": {description: The recording, content: {application/json: {schema: {$ref: "#/components/schemas/Recording"}}}}
        default: {$ref: "#/components/responses/Error"}
    patch:
      summary: Keep it, or note how far it has been watched
      requestBody: {required: true, content: {application/json: {schema: {type: object, properties: {keep: {type: boolean}, watched: {type: boolean}, position_s: {type: number}}}}}}
      responses:
        "204": {description: Done}
        default: {$ref: "#/components/responses/Error"}
    delete:
      summary: Delete it, even if it is running
      responses:
        "204": {description: Done}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/recordings/{id}/stop:
    parameters: [{name: id, in: path, required: true, schema: {type: string}}]
    post:
      summary: Stop a running recording, and keep what it has
      responses:
        "204": {description: Done}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/recordings/{id}/watch:
    parameters: [{name: id, in: path, required: true, schema: {type: string}}]
    get:
      summary: Play it in the navigator
      parameters:
        - {$ref: "#/components/parameters/PlayAt"}
        - {$ref: "#/components/parameters/PlaySpeed"}
        - {name: audio, in: query, schema: {type: string}}
        - {name: convert, in: query, schema: {type: string}}
      responses:
        "200": {description: "As a channel's watch, in real time. X-Aerial-From gives the second at which it begins.", content: {application/vnd.aerial.watch: {}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/recordings/{id}/stream:
    parameters: [{name: id, in: path, required: true, schema: {type: string}}]
    get:
      summary: A clear recording as a transport stream
      parameters:
        - {$ref: "#/components/parameters/PlayAt"}
        - {$ref: "#/components/parameters/PlaySpeed"}
      responses:
        "200": {description: The stream. A finished file with no query also takes ranges., content: {video/mp2t: {}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/storage:
    get:
      summary: The quota, the rule for deleting, and the room that is left
      responses:
        "200": {description: The storage, content: {application/json: {schema: {$ref: "#/components/schemas/Storage"}}}}
        default: {$ref: "#/components/responses/Error"}
    patch:
      summary: Set the quota or the rule
      requestBody: {required: true, content: {application/json: {schema: {type: object, properties: {quota_bytes: {type: integer}, delete: {type: string, enum: [never, watched, oldest]}}}}}}
      responses:
        "204": {description: Done}
        default: {$ref: "#/components/responses/Error"}
    delete:
      summary: Delete every recording. It needs the parental PIN.
      responses:
        "204": {description: Done}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/timeshift:
    post:
      summary: Begin to buffer a channel
      requestBody: {required: true, content: {application/json: {schema: {type: object, required: [channel], properties: {channel: {type: string}}}}}}
      responses:
        "200": {description: The buffer, content: {application/json: {schema: {$ref: "#/components/schemas/TimeShift"}}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/timeshift/{id}:
    parameters: [{name: id, in: path, required: true, schema: {type: string}}]
    get:
      summary: What a buffer holds. One that is not asked for three minutes is ended.
      responses:
        "200": {description: The buffer, content: {application/json: {schema: {$ref: "#/components/schemas/TimeShift"}}}}
        default: {$ref: "#/components/responses/Error"}
    delete:
      summary: End it
      responses:
        "204": {description: Done}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/timeshift/{id}/watch:
    parameters: [{name: id, in: path, required: true, schema: {type: string}}]
    get:
      summary: Play it in the navigator
      parameters:
        - {$ref: "#/components/parameters/PlayAt"}
        - {$ref: "#/components/parameters/PlaySpeed"}
        - {name: audio, in: query, schema: {type: string}}
        - {name: convert, in: query, schema: {type: string}}
      responses:
        "200": {description: "As a channel's watch, in real time. X-Aerial-From gives the second at which it begins.", content: {application/vnd.aerial.watch: {}}}
        default: {$ref: "#/components/responses/Error"}
components:
  parameters:
    PlayAt: {name: at, in: query, description: Seconds from the start, schema: {type: number, minimum: 0}}
    PlaySpeed: {name: speed, in: query, description: Any but 1 gives key pictures alone, schema: {type: integer, minimum: -64, maximum: 64}}
  schemas:
    Booking:
      type: object
      required: [kind, channel]
      properties:
        kind: {type: string, enum: [event, series, manual, instant]}
        channel: {type: string, description: An id or a number}
        event_id: {type: integer, description: "The programme, or any episode of the series"}
        local: {type: string, description: The start of a manual timer by the wall clock, example: "2025-01-15T20:30"}
        days: {type: array, items: {type: integer, minimum: 0, maximum: 6}, description: On which it repeats. Sunday is 0.}
        title: {type: string}
        duration_s: {type: number, description: "Needed by manual. Without it, instant records to the end of the programme."}
        force: {type: boolean, description: Book in spite of a conflict}
    Timer:
      type: object
      required: [id, kind, service, channel, title]
      properties:
        id: {type: integer}
        kind: {type: string, enum: [event, series, manual, instant]}
        service: {type: string}
        channel: {type: string, description: Its name}
        title: {type: string}
        start: {type: string, format: date-time}
        end: {type: string, format: date-time}
        event_id: {type: integer}
        crid: {type: string}
        aired: {type: boolean, description: The broadcast has called the programme present}
        local: {type: string}
        days: {type: array, items: {type: integer}}
        series: {type: string}
        done: {type: array, items: {type: string}, description: Episodes that were recorded or cancelled}
        parent: {type: integer, description: The series timer that set this one}
        conflicts: {type: array, items: {type: integer}}
    TimerConflict:
      type: object
      required: [code, error, with]
      properties:
        code: {type: string, enum: [timer-conflict]}
        error: {type: string}
        with: {type: array, items: {$ref: "#/components/schemas/Timer"}}
    Recording:
      type: object
      required: [id, service, channel, title, start, duration_s, state, protected, bytes]
      properties:
        version: {type: integer}
        id: {type: string}
        timer: {type: integer}
        service: {type: string}
        channel: {type: string}
        title: {type: string}
        text: {type: string}
        minimum_age: {type: integer}
        start: {type: string, format: date-time}
        duration_s: {type: number}
        state: {type: string, enum: [recording, complete, partial, failed]}
        problem: {type: string, enum: [interrupted, no-tuner, disk-full, missed, fault]}
        message: {type: string}
        protected: {type: boolean}
        usage: {$ref: "#/components/schemas/RecordedUsage"}
        keep: {type: boolean}
        watched: {type: boolean}
        position_s: {type: number}
        file: {type: string}
        bytes: {type: integer}
    Storage:
      type: object
      required: [quota_bytes, delete, used_bytes, room_bytes]
      properties:
        quota_bytes: {type: integer, description: 0 for none}
        delete: {type: string, enum: [never, watched, oldest]}
        used_bytes: {type: integer}
        room_bytes: {type: integer}
    TimeShift:
      type: object
      required: [id, service, first_s, duration_s]
      properties:
        id: {type: string}
        service: {type: string}
        first_s: {type: number, description: The earliest second that it still holds}
        duration_s: {type: number}
        minimum_age: {type: integer}
        usage: {$ref: "#/components/schemas/RecordedUsage"}
        message: {type: string, description: Why it has stopped growing}
    RecordedUsage:
      type: object
      description: CI Plus usage rules that allow only a protected player. Any other is refused with the code restricted.
      properties:
        version: {type: integer}
        emi: {type: integer}
        aps: {type: integer}
        ict: {type: boolean}
        rct: {type: boolean}
        dot: {type: boolean}
        rl: {type: integer}
