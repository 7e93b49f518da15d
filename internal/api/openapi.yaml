openapi: 3.1.0
info:
  title: Tally
  version: "1"
  description: |
    The use cases of one replica. Results are the JSON of the command of the same name,
    and may gain fields. Amounts are decimal strings in whole tokens. A request with an
    unknown or repeated field is refused. A 4xx answer means that nothing was made.
servers:
  - url: http://127.0.0.1:7421
security:
  - token: []

paths:
  /v1/status:
    get:
      operationId: status
      summary: The ledger, its digest, and what the owner must put right
      parameters:
        - $ref: "#/components/parameters/as"
      responses:
        "200": {description: The status, content: {application/json: {schema: {$ref: "#/components/schemas/Status"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/balance:
    get:
      operationId: balance
      summary: One account's balance
      parameters:
        - $ref: "#/components/parameters/as"
        - $ref: "#/components/parameters/who"
      responses:
        "200": {description: The balance, content: {application/json: {schema: {$ref: "#/components/schemas/Balance"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/balances:
    get:
      operationId: balances
      summary: Every account, the largest balance first
      parameters:
        - $ref: "#/components/parameters/at"
        - $ref: "#/components/parameters/search"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/limit"
      responses:
        "200": {description: The accounts, content: {application/json: {schema: {$ref: "#/components/schemas/Balances"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/statement:
    get:
      operationId: statement
      summary: What moved one account's balance, oldest first
      parameters:
        - $ref: "#/components/parameters/as"
        - $ref: "#/components/parameters/who"
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/to"
        - $ref: "#/components/parameters/lines"
        - $ref: "#/components/parameters/before"
      responses:
        "200": {description: The statement, content: {application/json: {schema: {$ref: "#/components/schemas/Statement"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/report:
    get:
      operationId: report
      summary: A period's figures for every account, and the turnover by month
      parameters:
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/to"
        - $ref: "#/components/parameters/search"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/limit"
      responses:
        "200": {description: The report, content: {application/json: {schema: {$ref: "#/components/schemas/Report"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/report.csv:
    get:
      operationId: reportCSV
      summary: The report, for a spreadsheet
      parameters:
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/to"
        - $ref: "#/components/parameters/search"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/limit"
      responses:
        "200": {description: The table, content: {text/csv: {schema: {type: string}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/statement.csv:
    get:
      operationId: statementCSV
      summary: The statement, for a spreadsheet
      parameters:
        - $ref: "#/components/parameters/as"
        - $ref: "#/components/parameters/who"
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/to"
        - $ref: "#/components/parameters/lines"
        - $ref: "#/components/parameters/before"
      responses:
        "200": {description: The table, content: {text/csv: {schema: {type: string}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/balances.csv:
    get:
      operationId: balancesCSV
      summary: The balances, for a spreadsheet
      parameters:
        - $ref: "#/components/parameters/at"
        - $ref: "#/components/parameters/search"
        - $ref: "#/components/parameters/offset"
        - $ref: "#/components/parameters/limit"
      responses:
        "200": {description: The table, content: {text/csv: {schema: {type: string}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/export:
    get:
      operationId: export
      summary: A period's payments, as `tally export` writes them
      parameters:
        - {name: format, in: query, schema: {type: string, enum: [csv, hledger], default: csv}}
        - $ref: "#/components/parameters/from"
        - $ref: "#/components/parameters/to"
      responses:
        "200": {description: The history, content: {text/csv: {schema: {type: string}}, text/plain: {schema: {type: string}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/pending:
    get:
      operationId: pending
      summary: What waits for a local account, final or only promised
      parameters:
        - $ref: "#/components/parameters/as"
      responses:
        "200": {description: The payments, content: {application/json: {schema: {$ref: "#/components/schemas/Pending"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/audit:
    get:
      operationId: audit
      summary: Verify every entry again. Findings are a result, with `ok` false
      responses:
        "200": {description: The verdict, content: {application/json: {schema: {$ref: "#/components/schemas/Audit"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/give:
    post:
      operationId: give
      summary: Pay someone
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/GiveRequest"}}}}
      responses:
        "200": {description: It is on the disk, content: {application/json: {schema: {$ref: "#/components/schemas/Payment"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/ack:
    post:
      operationId: ack
      summary: Accept what waits. Having nothing to accept is no error
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/AckRequest"}}}}
      responses:
        "200": {description: What was accepted, content: {application/json: {schema: {$ref: "#/components/schemas/Acked"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/create:
    post:
      operationId: create
      summary: Make tokens, as a creator
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/SupplyRequest"}}}}
      responses:
        "200": {description: It is on the disk, content: {application/json: {schema: {$ref: "#/components/schemas/Payment"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/burn:
    post:
      operationId: burn
      summary: Destroy tokens
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/SupplyRequest"}}}}
      responses:
        "200": {description: It is on the disk, content: {application/json: {schema: {$ref: "#/components/schemas/Payment"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/cancel:
    post:
      operationId: cancel
      summary: Leave a promised entry behind, with all that follows it
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/CancelRequest"}}}}
      responses:
        "200": {description: What is left behind, content: {application/json: {schema: {$ref: "#/components/schemas/Cancelled"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/witnesses:
    get:
      operationId: witnesses
      summary: The present witnesses, and who has gone quiet
      responses:
        "200": {description: The witnesses, content: {application/json: {schema: {$ref: "#/components/schemas/Witnesses"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/amend:
    post:
      operationId: amend
      summary: Change the witnesses or the creators, as a creator
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/AmendRequest"}}}}
      responses:
        "200": {description: The next term, content: {application/json: {schema: {$ref: "#/components/schemas/Amended"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/events:
    get:
      operationId: events
      summary: Entries as they are stored, as server-sent events
      parameters:
        - {name: who, in: query, schema: {type: string}, description: Only this account's entries and those that concern it}
        - {name: after, in: query, schema: {type: string}, description: An event's id or `start`. Absent for new entries only}
        - {name: Last-Event-ID, in: header, schema: {type: string}, description: Takes the place of `after`}
      responses:
        "200":
          description: Events named `entry`, and on a witnessed ledger `final` and `lapsed`. The schema is that of their data
          content: {text/event-stream: {schema: {$ref: "#/components/schemas/Entry"}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/openapi.yaml:
    get:
      operationId: describe
      summary: This file
      responses:
        "200": {description: This file, content: {application/yaml: {schema: {type: string}}}}
        default: {$ref: "#/components/responses/Error"}

components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: The content of the directory's api-token file}
  parameters:
    as: {name: as, in: query, schema: {type: string}, description: A local account by name or id. Absent for the first}
    who: {name: who, in: query, schema: {type: string}, description: Any account's id or a contact. Takes the place of `as`}
    from: {name: from, in: query, schema: {type: string, format: date}, description: The first day in UTC}
    to: {name: to, in: query, schema: {type: string, format: date}, description: The last day in UTC}
    at: {name: at, in: query, schema: {type: string, format: date}, description: The day at whose end the balances are taken. All else is as it is now}
    search: {name: search, in: query, schema: {type: string}, description: Part of a name or the start of an id}
    offset: {name: offset, in: query, schema: {type: integer, minimum: 0}}
    limit: {name: limit, in: query, schema: {type: integer, minimum: 0}, description: Absent or 0 for all}
    lines: {name: limit, in: query, schema: {type: integer, minimum: 0}, description: Keeps the newest so many lines}
    before: {name: before, in: query, schema: {type: integer, format: int64, minimum: 0}, description: The `older` of the page before}
  responses:
    Error:
      description: A refusal (4xx) or a fault (5xx)
      content:
        application/json:
          schema:
            type: object
            required: [error]
            properties:
              error:
                type: object
                required: [code, message]
                properties:
                  code: {type: string, description: Never changes, examples: [insufficient_funds]}
                  message: {type: string, description: For people. It may change}
  schemas:
    Amount: {type: string, pattern: '^-?[0-9]+(\.[0-9]+|:[0-5][0-9])?$', examples: ["12.5", "1:30"]}
    AccountID: {type: string, pattern: '^tly1'}
    Hash: {type: string, pattern: '^[0-9a-f]{64}$'}
    Time: {type: string, format: date-time, description: As the author claims it}

    GiveRequest:
      type: object
      additionalProperties: false
      required: [to]
      properties:
        as: {type: string, description: The local account that pays. Absent for the first}
        to: {type: string, description: "An id, a contact, a local account or a `tally:` link"}
        amount: {type: string, description: Needed unless a link has it, examples: ["12.5"]}
        memo: {type: string, description: At most 512 bytes. Every member can read it}
        ref: {type: string, description: At most 128 bytes. A second request with it pays nothing}
        wait: {type: string, description: "How long to wait for it to be final. If it is only promised by then, the answer is 504 `not_final`", examples: [30s]}
    SupplyRequest:
      type: object
      additionalProperties: false
      required: [amount]
      properties:
        as: {type: string}
        amount: {type: string, examples: ["100"]}
        memo: {type: string}
        ref: {type: string}
    AckRequest:
      type: object
      additionalProperties: false
      properties:
        as: {type: string}
        from: {type: string, description: The one sender to accept from. Absent for all}
        force: {type: boolean, description: Accept from forked and overdrawn senders too}

    Unit:
      type: object
      properties:
        symbol: {type: string}
        decimals: {type: integer}
        hours: {type: boolean, description: "Amounts are hours and minutes, as 1:30"}
    Party:
      type: object
      properties:
        id: {$ref: "#/components/schemas/AccountID"}
        name: {type: string}
        self_declared: {type: boolean, description: Only the account itself vouches for the name}
        local: {type: boolean, description: Its key is in this directory}
        closed: {type: boolean, description: The roll lets it neither pay nor be paid}
        namesake: {type: boolean, description: The name is from the roll and this directory calls another account the same}
    Account:
      allOf:
        - $ref: "#/components/schemas/Party"
        - type: object
          properties:
            balance: {$ref: "#/components/schemas/Amount"}
            credit: {$ref: "#/components/schemas/Amount"}
            spendable: {$ref: "#/components/schemas/Amount"}
            creator: {type: boolean}
            forked: {type: boolean}
            overdrawn: {type: boolean}
    Warning:
      type: object
      properties:
        code: {type: string, examples: [forked, overdrawn, guarded]}
        account: {$ref: "#/components/schemas/AccountID"}
        message: {type: string}
    CancelRequest:
      type: object
      additionalProperties: false
      properties:
        as: {type: string}
        entry: {type: string, description: The start of its id. Absent for the first that is refused or else the latest payment}
    AmendRequest:
      type: object
      additionalProperties: false
      properties:
        as: {type: string}
        add_witnesses: {type: array, items: {$ref: "#/components/schemas/AccountID"}}
        remove_witnesses: {type: array, items: {$ref: "#/components/schemas/AccountID"}}
        add_creators: {type: array, items: {type: string}}
        remove_creators: {type: array, items: {type: string}}
        quorum: {type: integer, description: Absent for the usual one}
        force: {type: boolean, description: Add witnesses never heard from or rival a promised amendment}
    Holdup:
      type: object
      description: What keeps an entry from being final, as far as this replica knows
      properties:
        reason: {type: string, enum: [witnesses, handover, mend, funds, closed, income, office, succession, lapsed]}
        approvals: {type: integer}
        quorum: {type: integer}
        short: {$ref: "#/components/schemas/Amount"}
        message: {type: string}
    Outcome:
      type: object
      properties:
        final: {type: boolean, description: Always true on an open ledger}
        holdup: {$ref: "#/components/schemas/Holdup"}
    Promise:
      type: object
      properties:
        entry: {$ref: "#/components/schemas/Hash"}
        kind: {type: string}
        time: {$ref: "#/components/schemas/Time"}
        from: {$ref: "#/components/schemas/Party"}
        to: {$ref: "#/components/schemas/Party"}
        amount: {$ref: "#/components/schemas/Amount"}
        memo: {type: string}
        holdup: {$ref: "#/components/schemas/Holdup"}
    Cancelled:
      allOf:
        - $ref: "#/components/schemas/Unit"
        - $ref: "#/components/schemas/Outcome"
        - type: object
          properties:
            account: {$ref: "#/components/schemas/Party"}
            cancelled: {type: array, items: {$ref: "#/components/schemas/Promise"}}
            spendable: {$ref: "#/components/schemas/Amount"}
    Quorum:
      type: object
      properties:
        quorum: {type: integer, description: 0 on an open ledger}
        may_be_down: {type: integer}
        may_be_dishonest: {type: integer}
    Amended:
      allOf:
        - $ref: "#/components/schemas/Outcome"
        - $ref: "#/components/schemas/Quorum"
        - type: object
          properties:
            entry: {$ref: "#/components/schemas/Hash"}
            creators: {type: array, items: {$ref: "#/components/schemas/Party"}}
            witnesses: {type: array, items: {$ref: "#/components/schemas/AccountID"}}
    Panel:
      allOf:
        - $ref: "#/components/schemas/Quorum"
        - type: object
          properties:
            term: {$ref: "#/components/schemas/Hash"}
            amendments: {type: integer}
            seals_owed: {type: integer, description: Former witnesses that must still hand over}
            witnesses:
              type: array
              items:
                type: object
                properties:
                  id: {$ref: "#/components/schemas/AccountID"}
                  local: {type: boolean}
                  last_heard: {$ref: "#/components/schemas/Time"}
                  lag: {type: integer, description: Entries that have come since its last}
                  owed: {type: integer, description: Promised entries that it could approve}
                  quiet: {type: boolean}
                  forked: {type: boolean}
    Witnesses:
      allOf:
        - $ref: "#/components/schemas/Panel"
        - {type: object, properties: {warnings: {type: array, items: {$ref: "#/components/schemas/Warning"}}}}
    Status:
      allOf:
        - $ref: "#/components/schemas/Panel"
        - $ref: "#/components/schemas/Unit"
        - type: object
          properties:
            ledger: {$ref: "#/components/schemas/Hash"}
            name: {type: string}
            creators: {type: array, items: {$ref: "#/components/schemas/Party"}}
            digest: {$ref: "#/components/schemas/Hash"}
            entries: {type: integer}
            accounts: {type: integer}
            token: {type: string, description: What this replica holds for `bundle create --since`. It is no secret}
            account: {$ref: "#/components/schemas/Account"}
            forked: {type: array, items: {$ref: "#/components/schemas/Party"}}
            warnings: {type: array, items: {$ref: "#/components/schemas/Warning"}}
    Balance:
      allOf:
        - $ref: "#/components/schemas/Account"
        - $ref: "#/components/schemas/Unit"
        - type: object
          properties:
            pending: {$ref: "#/components/schemas/Amount"}
            promised_in: {$ref: "#/components/schemas/Amount"}
            promised_out: {$ref: "#/components/schemas/Amount"}
            accepting: {$ref: "#/components/schemas/Amount"}
            outgoing: {type: array, items: {$ref: "#/components/schemas/Promise"}}
            lapsed: {type: array, items: {$ref: "#/components/schemas/Promise"}}
            warnings: {type: array, items: {$ref: "#/components/schemas/Warning"}}
    Balances:
      allOf:
        - $ref: "#/components/schemas/Unit"
        - type: object
          properties:
            accounts: {type: array, items: {$ref: "#/components/schemas/Account"}}
            total: {type: integer, description: The accounts on all pages}
    Incoming:
      type: object
      description: All that waits from one sender. The entry, time and memo are those of the latest give
      properties:
        from: {$ref: "#/components/schemas/Party"}
        amount: {$ref: "#/components/schemas/Amount"}
        entry: {$ref: "#/components/schemas/Hash"}
        time: {$ref: "#/components/schemas/Time"}
        memo: {type: string}
        forked: {type: boolean}
        overdrawn: {type: boolean}
    Pending:
      allOf:
        - $ref: "#/components/schemas/Unit"
        - type: object
          properties:
            account: {$ref: "#/components/schemas/Party"}
            pending: {type: array, items: {$ref: "#/components/schemas/Incoming"}}
            payments: {type: array, items: {$ref: "#/components/schemas/Incoming"}, description: The same one by one}
            promised: {type: array, items: {$ref: "#/components/schemas/Promise"}}
            warnings: {type: array, items: {$ref: "#/components/schemas/Warning"}}
            total: {$ref: "#/components/schemas/Amount"}
    Acked:
      allOf:
        - $ref: "#/components/schemas/Outcome"
        - $ref: "#/components/schemas/Unit"
        - type: object
          properties:
            account: {$ref: "#/components/schemas/Party"}
            acked: {type: array, items: {$ref: "#/components/schemas/Incoming"}}
            left: {type: array, items: {$ref: "#/components/schemas/Incoming"}, description: From forked or overdrawn senders}
            spendable: {$ref: "#/components/schemas/Amount"}
            promised: {$ref: "#/components/schemas/Amount"}
            total: {$ref: "#/components/schemas/Amount"}
            balance: {$ref: "#/components/schemas/Amount"}
    Payment:
      allOf:
        - $ref: "#/components/schemas/Outcome"
        - $ref: "#/components/schemas/Unit"
        - type: object
          properties:
            entry: {$ref: "#/components/schemas/Hash"}
            kind: {type: string, enum: [give, create, burn]}
            seq: {type: integer}
            position: {type: integer, description: In this replica's log}
            time: {$ref: "#/components/schemas/Time"}
            from: {$ref: "#/components/schemas/Party"}
            to: {$ref: "#/components/schemas/Party"}
            amount: {$ref: "#/components/schemas/Amount"}
            memo: {type: string}
            ref: {type: string}
            repeated: {type: boolean, description: The ref had been used and this is that first payment}
            spendable: {$ref: "#/components/schemas/Amount"}
            witnessed: {type: boolean}
            warnings: {type: array, items: {$ref: "#/components/schemas/Warning"}}
            balance: {$ref: "#/components/schemas/Amount"}
    StatementLine:
      type: object
      properties:
        entry: {$ref: "#/components/schemas/Hash"}
        time: {$ref: "#/components/schemas/Time"}
        kind: {type: string, enum: [create, burn, give, ack, replaced]}
        counterparty: {$ref: "#/components/schemas/Party"}
        memo: {type: string}
        amount: {$ref: "#/components/schemas/Amount"}
        balance: {$ref: "#/components/schemas/Amount"}
        unacknowledged: {type: boolean}
        absorbed: {$ref: "#/components/schemas/Amount"}
        payment: {type: string, description: The give's id. Payer and payee see the same}
        accepted: {$ref: "#/components/schemas/Time"}
        refund_of: {$ref: "#/components/schemas/Hash"}
        bill: {$ref: "#/components/schemas/Hash"}
        refunded: {$ref: "#/components/schemas/Amount"}
        carried: {type: boolean, description: It hands over a replaced account's credit or debt}
        account: {$ref: "#/components/schemas/Party"}
    UnsettledLine:
      type: object
      properties:
        entry: {$ref: "#/components/schemas/Hash"}
        time: {$ref: "#/components/schemas/Time"}
        kind: {type: string, enum: [create, burn, give, ack]}
        counterparty: {$ref: "#/components/schemas/Party"}
        memo: {type: string}
        amount: {$ref: "#/components/schemas/Amount"}
    Figures:
      type: object
      description: opening + received − spent = closing
      properties:
        opening: {$ref: "#/components/schemas/Amount"}
        received: {$ref: "#/components/schemas/Amount"}
        spent: {$ref: "#/components/schemas/Amount"}
        closing: {$ref: "#/components/schemas/Amount"}
    Trade:
      type: object
      properties:
        turnover: {$ref: "#/components/schemas/Amount"}
        payments: {type: integer}
        active: {type: integer, description: How many members paid or were paid}
    Report:
      allOf:
        - $ref: "#/components/schemas/Unit"
        - $ref: "#/components/schemas/Trade"
        - type: object
          properties:
            name: {type: string}
            from: {type: string}
            to: {type: string}
            accounts:
              type: array
              description: By name. The closed ones come last
              items:
                allOf:
                  - $ref: "#/components/schemas/Party"
                  - $ref: "#/components/schemas/Figures"
                  - {type: object, properties: {active: {type: boolean}}}
            listed: {type: integer, description: The accounts on all pages}
            total: {$ref: "#/components/schemas/Figures"}
            open: {$ref: "#/components/schemas/Figures"}
            closed: {$ref: "#/components/schemas/Figures"}
            created: {$ref: "#/components/schemas/Amount"}
            burned: {$ref: "#/components/schemas/Amount"}
            in_flight: {$ref: "#/components/schemas/Amount"}
            promised: {$ref: "#/components/schemas/Amount"}
            months:
              type: array
              items:
                allOf:
                  - $ref: "#/components/schemas/Trade"
                  - {type: object, properties: {month: {type: string, examples: ["2024-01"]}}}
    Statement:
      allOf:
        - $ref: "#/components/schemas/Unit"
        - type: object
          properties:
            account: {$ref: "#/components/schemas/Party"}
            from: {type: string}
            to: {type: string}
            opening: {$ref: "#/components/schemas/Amount"}
            closing: {$ref: "#/components/schemas/Amount"}
            movements: {type: array, items: {$ref: "#/components/schemas/StatementLine"}}
            pending: {type: array, items: {$ref: "#/components/schemas/Incoming"}}
            waiting: {type: array, items: {$ref: "#/components/schemas/Incoming"}, description: What is pending. One by one}
            promised: {type: array, items: {$ref: "#/components/schemas/UnsettledLine"}}
            lapsed: {type: array, items: {$ref: "#/components/schemas/UnsettledLine"}}
            successor: {$ref: "#/components/schemas/Party"}
            older: {type: integer, format: int64, description: The next page's `before` or 0 at the end}
    Entry:
      type: object
      properties:
        position: {type: integer}
        id: {$ref: "#/components/schemas/Hash"}
        time: {$ref: "#/components/schemas/Time"}
        author: {$ref: "#/components/schemas/Party"}
        seq: {type: integer}
        kind: {type: string, enum: [create, burn, give, ack, credit, name, mend, vouch, seal, amend, member, bill]}
        standing: {type: string, enum: [final, promised, lapsed]}
        to: {$ref: "#/components/schemas/Party"}
        from: {$ref: "#/components/schemas/Party"}
        amount: {$ref: "#/components/schemas/Amount"}
        memo: {type: string}
        ref: {type: string}
        name: {type: string}
        for: {$ref: "#/components/schemas/Hash"}
        closed: {type: boolean}
        succeeds: {$ref: "#/components/schemas/Party"}
        runs: {type: integer}
        term:
          type: object
          properties:
            creators: {type: array, items: {$ref: "#/components/schemas/Party"}}
            witnesses: {type: array, items: {$ref: "#/components/schemas/AccountID"}}
            quorum: {type: integer}
    EntryRef:
      type: object
      properties:
        author: {$ref: "#/components/schemas/AccountID"}
        seq: {type: integer}
        id: {$ref: "#/components/schemas/Hash"}
    Movement:
      type: object
      properties:
        kind: {type: string}
        other: {$ref: "#/components/schemas/Party"}
        amount: {$ref: "#/components/schemas/Amount"}
    Branch:
      type: object
      properties:
        head: {$ref: "#/components/schemas/EntryRef"}
        steps:
          type: array
          items:
            allOf:
              - $ref: "#/components/schemas/Movement"
              - type: object
                properties:
                  entry: {$ref: "#/components/schemas/EntryRef"}
                  memo: {type: string}
                  standing: {type: string, enum: [final, promised, lapsed]}
                  absorbed: {$ref: "#/components/schemas/Amount"}
        took: {$ref: "#/components/schemas/Amount"}
        paid: {$ref: "#/components/schemas/Amount"}
        received: {$ref: "#/components/schemas/Amount"}
        spent: {$ref: "#/components/schemas/Amount"}
        balance: {$ref: "#/components/schemas/Amount"}
    Fork:
      type: object
      description: balance = meet_balance + received − spent. `mend` is absent while the fork is open
      properties:
        base: {$ref: "#/components/schemas/EntryRef"}
        mend: {$ref: "#/components/schemas/EntryRef"}
        branches: {type: array, items: {$ref: "#/components/schemas/Branch"}}
        meet_balance: {$ref: "#/components/schemas/Amount"}
        received: {$ref: "#/components/schemas/Amount"}
        spent: {$ref: "#/components/schemas/Amount"}
        balance: {$ref: "#/components/schemas/Amount"}
        absorbed: {type: array, items: {$ref: "#/components/schemas/Movement"}}
    Finding:
      type: object
      properties:
        kind: {type: string, examples: [fork, overspent, invalid_entry]}
        account: {type: string, description: An id or empty}
        name: {type: string}
        self_declared: {type: boolean}
        detail: {type: string}
        entries: {type: array, items: {$ref: "#/components/schemas/EntryRef"}}
        amount: {$ref: "#/components/schemas/Amount"}
        fork: {$ref: "#/components/schemas/Fork"}
        paid:
          type: array
          items:
            type: object
            properties:
              to: {$ref: "#/components/schemas/Party"}
              amount: {$ref: "#/components/schemas/Amount"}
        witnesses: {type: array, items: {$ref: "#/components/schemas/AccountID"}, description: They approved both of two conflicting entries}
        proof: {type: string, contentEncoding: base64, description: A file that `tally audit` checks with no history}
    Audit:
      description: held + in_flight = created − burned + overspent, and overspent = on_credit + beyond_credit
      allOf:
        - $ref: "#/components/schemas/Unit"
        - type: object
          properties:
            ok: {type: boolean}
            ledger: {$ref: "#/components/schemas/Hash"}
            name: {type: string}
            digest: {$ref: "#/components/schemas/Hash"}
            entries: {type: integer}
            accounts: {type: integer}
            created: {$ref: "#/components/schemas/Amount"}
            burned: {$ref: "#/components/schemas/Amount"}
            held: {$ref: "#/components/schemas/Amount"}
            in_flight: {$ref: "#/components/schemas/Amount"}
            overspent: {$ref: "#/components/schemas/Amount"}
            on_credit: {$ref: "#/components/schemas/Amount"}
            beyond_credit: {$ref: "#/components/schemas/Amount"}
            promised: {type: integer, description: Entries that are in no figure}
            lapsed: {type: integer}
            signed: {type: boolean}
            closed: {type: boolean}
            proof_only: {type: boolean, description: Always false here}
            findings: {type: array, items: {$ref: "#/components/schemas/Finding"}}
            history: {type: array, items: {$ref: "#/components/schemas/Finding"}, description: Forks that are no findings}
