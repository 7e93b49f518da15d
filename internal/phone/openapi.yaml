openapi: 3.1.0
info:
  title: Tally, for phones
  version: "1"
  description: |
    What `tally serve --phones` offers besides the app's files. Entries and the charter are in their one encoding, as base 64.
    Nothing here is to be believed without its signatures and proof: docs/reference/phone.md says what a phone checks.
security: [{account: []}]
paths:
  /v1/join:
    post:
      summary: Redeem an invite, or ask whether the hub knows the account
      description: Repeating it with the same account takes no second use of the invite.
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/JoinRequest"}}}}
      responses:
        "200": {description: The account may call., content: {application/json: {schema: {$ref: "#/components/schemas/Welcome"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/sync:
    post:
      summary: Send entries, and get the account's news
      description: Safe to repeat. The entries that it does not list as refused are on the hub's disk.
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/SyncRequest"}}}}
      responses:
        "200": {description: What has happened since the cursor., content: {application/json: {schema: {$ref: "#/components/schemas/SyncAnswer"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/openapi.yaml:
    get:
      summary: This description
      security: []
      responses:
        "200": {description: The description., content: {application/yaml: {}}}
components:
  securitySchemes:
    account:
      type: apiKey
      in: header
      name: Authorization
      description: |
        `Tally ACCOUNT.SECONDS.SIGNATURE`: the account's id, the Unix time, and in base 64 the account's Ed25519 signature of
        `tally phone v1`, a zero byte, the hub's origin and the path (`https://pay.example.org/v1/sync`), a line feed, SECONDS,
        a line feed and the body.
  responses:
    Error:
      description: |
        400 `invalid_request`. 401 `unauthorized`, or `clock` if SECONDS is over ten minutes from the answer's Date.
        403 `invalid_invite` or `not_admitted`. 409 `guarded`: the hub is being restored. 413 `too_large`. 429 `busy`. 5xx: a fault of the hub.
      content:
        application/json:
          schema:
            type: object
            properties:
              error: {type: object, properties: {code: {type: string}, message: {type: string}}}
  schemas:
    Bytes: {type: string, contentEncoding: base64}
    Entries: {type: array, items: {$ref: "#/components/schemas/Bytes"}}
    EntryIDs: {type: array, items: {type: string, pattern: "^[0-9a-f]{64}$"}}
    JoinRequest:
      type: object
      properties:
        invite: {$ref: "#/components/schemas/Bytes", description: "The first 16 bytes of the link's fragment. Without it, the account must be known already."}
    Welcome:
      type: object
      required: [charter, name]
      properties:
        charter: {$ref: "#/components/schemas/Bytes"}
        name: {type: string, description: "The invite's, or what the account is called. It may be empty."}
    SyncRequest:
      type: object
      properties:
        cursor: {type: string, description: "That of the last answer that the phone has kept, or empty."}
        entries: {$ref: "#/components/schemas/Entries", maxItems: 64, description: "Parents first. Each is by the account, or by the author of a give to it in this list."}
        wait: {type: boolean, description: "With no entries, hold the call for up to 50 seconds until there is news."}
    SyncAnswer:
      type: object
      required: [cursor]
      properties:
        cursor: {type: string}
        anew: {type: boolean, description: "The cursor was not this log's. The answer starts from nothing, and the hub may lack entries that it had."}
        more: {type: boolean, description: Call again at once. A restored phone writes nothing until this is false.}
        entries: {$ref: "#/components/schemas/Entries", description: "To keep: the account's own, gives, credits and final bills to it, records of the roll, and amendments in effect. A promised give comes again once it is final."}
        proof: {$ref: "#/components/schemas/Entries", description: "To check: vouches, and the entries between those that they name and those that they make final."}
        lapsed: {$ref: "#/components/schemas/EntryIDs", description: Promised gives to the account that will not be made.}
        refused: {$ref: "#/components/schemas/EntryIDs", description: Those of the request that the hub has not taken.}
        reason: {type: string, description: Why the first was refused.}
        heads: {$ref: "#/components/schemas/EntryIDs", description: Where a feed that has ever forked goes on. Several need a mend.}
        holdup:
          type: object
          description: Why the witnesses refuse the account's promised entries.
          properties:
            entry: {type: string, description: The id of the first that they refuse.}
            duty: {type: string, enum: [order, funds, closed, income, office, succession]}
            short: {type: string, description: "What must come in, in smallest units."}
        unsafe: {type: array, items: {type: string}, description: The ids of forked or overdrawn senders whose payments wait.}
        names:
          type: array
          description: On an open ledger, what the hub calls the creators and the phones. Left out if it has not changed.
          items: {type: object, properties: {account: {type: string}, name: {type: string}}}
