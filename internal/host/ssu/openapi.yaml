paths:
  /api/v1/update:
    get:
      summary: "The software, and any update. The event `update` carries the same."
      responses:
        "200": {$ref: "#/components/responses/Update"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/update/check:
    post:
      summary: "Look for an update on the air now"
      responses:
        "200": {$ref: "#/components/responses/Update"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/update/install:
    post:
      summary: "Install the offer in the spare slot"
      responses:
        "200": {$ref: "#/components/responses/Update"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/update/postpone:
    post:
      summary: "Stop asking until the next wake"
      responses:
        "200": {$ref: "#/components/responses/Update"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/update/wake:
    post:
      summary: "Say that the box has left standby, so that the viewer is reminded"
      responses:
        "200": {$ref: "#/components/responses/Update"}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/update/package:
    put:
      summary: "Verify a package, or a transport stream that carries one, and make it the offer"
      description: A refusal's code is not-a-package, unsigned, untrusted, altered, other-model, older or installed.
      requestBody: {required: true, content: {application/octet-stream: {schema: {type: string, format: binary}}}}
      responses:
        "200": {$ref: "#/components/responses/Update"}
        default: {$ref: "#/components/responses/Error"}
components:
  responses:
    Update:
      description: The state of software update
      content:
        application/json:
          schema:
            type: object
            required: [state, percent, current, next, notice, ask, restarts, failed, checked, cause, refusal]
            properties:
              state: {type: string, enum: [unset, idle, checking, downloading, offered, installing, installed]}
              percent: {type: integer, description: Of a download or an installation}
              current: {$ref: "#/components/schemas/Release"}
              next: {$ref: "#/components/schemas/Release"}
              notice: {type: string, description: "The operator's text, in the language of the menus if it has that"}
              ask: {type: boolean, description: The viewer is to be asked now}
              restarts: {type: boolean, description: The box restarts by itself after an installation}
              failed: {$ref: "#/components/schemas/Release"}
              checked: {type: string, format: date-time, nullable: true}
              cause: {type: string, description: Why the last check or installation gave nothing}
              refusal: {type: string, description: "The cause's code, if a package was refused"}
  schemas:
    Release:
      type: object
      nullable: true
      required: [version, label, size, sha256]
      properties:
        version: {type: integer}
        label: {type: string}
        size: {type: integer}
        sha256: {type: string}
