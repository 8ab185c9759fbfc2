paths:
  /api/v1/ca:
    get:
      summary: The conditional access systems, and how far each service in use is descrambled
      description: The event `ca` has the same data, and is sent when `services` changes.
      responses:
        "200": {description: The state, content: {application/json: {schema: {$ref: "#/components/schemas/ConditionalAccess"}}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/ca/systems/{index}/menu:
    post:
      summary: Open or answer a page of a card's menus
      description: A failure of the system is 502, with the code `card`.
      parameters: [{name: index, in: path, required: true, schema: {type: integer}}]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                page: {type: string, description: That of an item or of the form; the first is empty}
                answers: {type: array, items: {type: string}, description: One for each field}
                language: {type: string, description: A BCP 47 tag}
      responses:
        "200": {description: The page, content: {application/json: {schema: {$ref: "#/components/schemas/CardMenu"}}}}
        default: {$ref: "#/components/responses/Error"}
components:
  schemas:
    ConditionalAccess:
      type: object
      required: [systems, services]
      properties:
        systems:
          type: array
          items:
            type: object
            required: [name, ids, ecms, emms, emms_lost]
            properties:
              name: {type: string}
              ids: {type: array, items: {type: integer}}
              ecms: {type: integer}
              emms: {type: integer}
              emms_lost: {type: integer}
        services:
          type: array
          items:
            type: object
            required: [id, components]
            properties:
              id: {type: string}
              components: {type: array, items: {$ref: "#/components/schemas/ScrambledComponent"}}
    ScrambledComponent:
      type: object
      required: [pid]
      properties:
        pid: {type: integer}
        system: {type: integer, description: The CA_system_id that gives its keys}
        denial:
          type: object
          required: [reason]
          properties:
            reason: {type: string, description: "not-entitled, expired, not-bought, maturity, no-card, no-system, no-key or fault"}
            text: {type: string, description: The system's own words}
    CardMenu:
      type: object
      required: [page, title]
      properties:
        page: {type: string}
        title: {type: string}
        lines: {type: array, items: {type: string}}
        items:
          type: array
          items: {type: object, required: [page, label], properties: {page: {type: string}, label: {type: string}}}
        fields:
          type: array
          items:
            type: object
            required: [label, digits]
            properties: {label: {type: string}, digits: {type: integer}, secret: {type: boolean}}
