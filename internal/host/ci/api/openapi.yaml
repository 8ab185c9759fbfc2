paths:
  /api/v1/ci:
    get:
      summary: The Common Interface slots
      description: The event `ci` has the same data.
      responses:
        "200": {description: The slots, content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/ModuleSlot"}}}}}
        default: {$ref: "#/components/responses/Error"}
  /api/v1/ci/{index}/restart:
    post:
      summary: Reset a slot's module
      parameters: [{name: index, in: path, required: true, schema: {type: integer}}]
      responses:
        "204": {description: It is being restarted}
        default: {$ref: "#/components/responses/Error"}
components:
  schemas:
    ModuleSlot:
      type: object
      required: [slot, state, menus, authenticated, restarts, lost]
      properties:
        slot: {type: string}
        state: {type: string, enum: [empty, starting, ready, failed]}
        menus: {type: string, description: The name of the system in /api/v1/ca that has its menus}
        name: {type: string, description: The module's own}
        systems: {type: array, items: {type: integer}, description: Its values of CA_system_id}
        authenticated: {type: boolean, description: The secure channel of CI Plus is open}
        service: {type: string, description: The id of the channel that it is given}
        usage:
          type: object
          description: That channel's usage rules
          required: [version, emi, aps, ict, rct, dot, rl]
          properties:
            version: {type: integer}
            emi: {type: integer, description: "0 copy freely, 1 no more copies, 2 copy once, 3 copy never"}
            aps: {type: integer}
            ict: {type: boolean}
            rct: {type: boolean}
            dot: {type: boolean}
            rl: {type: integer}
        page: {type: string, description: A page of its menus that it has opened unasked}
        fault: {type: string, description: The last thing that went wrong}
        restarts: {type: integer}
        lost: {type: integer, description: Packets dropped from a full queue}
