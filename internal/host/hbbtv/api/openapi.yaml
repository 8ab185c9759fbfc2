paths:
  /api/v1/channels/{id}/applications:
    get:
      summary: The channel's HbbTV applications, carousels and stream events, as far as they have come
      description: The channel is followed for 30 s after each request, so ask again until `known`.
      parameters: [{$ref: "#/components/parameters/Channel"}]
      responses:
        "200":
          description: What it signals
          content:
            application/json:
              schema:
                type: object
                required: [known, applications, carousels, events]
                properties:
                  known: {type: boolean, description: "The PMT and every AIT have come, or have had 30 s to"}
                  applications:
                    type: array
                    items:
                      type: object
                      required: [id, name, control, url, page]
                      properties:
                        id: {type: string, description: "The organisation and the application, in hexadecimal"}
                        name: {type: string}
                        control: {type: string, description: "Such as autostart, present, kill or disabled"}
                        url: {type: string, description: Its preferred source. Aerial never fetches it.}
                        page: {type: string, description: "The path on this server of its first page, if a whole carousel has it"}
                  carousels:
                    type: array
                    items:
                      type: object
                      required: [component, pid, percent, cause, base, files]
                      properties:
                        component: {type: integer}
                        pid: {type: integer}
                        percent: {type: integer}
                        cause: {type: string, description: Why it cannot be read}
                        base: {type: string, description: "The path on this server of its root, which needs no token"}
                        files: {type: array, maxItems: 1000, items: {type: string}}
                  events:
                    type: array
                    description: The latest stream events, oldest first
                    items:
                      type: object
                      required: [component, id, object, name, data]
                      properties:
                        component: {type: integer}
                        id: {type: integer}
                        object: {type: string}
                        name: {type: string}
                        data: {type: string, format: byte}
        default: {$ref: "#/components/responses/Error"}
