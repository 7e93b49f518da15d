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
  /v1/members:
    get:
      operationId: members
      summary: "The roll, by name"
      parameters:
        - {name: search, in: query, schema: {type: string}, description: Part of a name whatever its case and accents}
        - {name: who, in: query, schema: {type: string}, description: One account}
        - {name: only, in: query, schema: {type: string}, description: open or closed}
        - {name: offset, in: query, schema: {type: integer}, description: How many to leave out}
        - {name: limit, in: query, schema: {type: integer}, description: Absent or 0 for all}
      responses:
        "200": {description: The members, content: {application/json: {schema: {$ref: "#/components/schemas/Members"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/members/add:
    post:
      operationId: addMember
      summary: "Enrol an account, as a creator. Safe to repeat"
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/AddMemberRequest"}}}}
      responses:
        "200": {description: The member, content: {application/json: {schema: {$ref: "#/components/schemas/Changed"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/members/add-table:
    post:
      operationId: addMembers
      summary: "Enrol every row of a table, or none. Safe to repeat"
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/MembersTable"}}}}
      responses:
        "200": {description: What changed, content: {application/json: {schema: {$ref: "#/components/schemas/Enrolled"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/members/rename:
    post:
      operationId: renameMember
      summary: Correct a name on the roll
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/RenameMemberRequest"}}}}
      responses:
        "200": {description: The member, content: {application/json: {schema: {$ref: "#/components/schemas/Changed"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/members/close:
    post:
      operationId: closeMember
      summary: Stop an account from paying and being paid
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/MemberRequest"}}}}
      responses:
        "200": {description: The member, content: {application/json: {schema: {$ref: "#/components/schemas/Changed"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/members/reopen:
    post:
      operationId: reopenMember
      summary: Undo a close
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/MemberRequest"}}}}
      responses:
        "200": {description: The member, content: {application/json: {schema: {$ref: "#/components/schemas/Changed"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/members/replace:
    post:
      operationId: replaceMember
      summary: "Move a member to a new account. Repeated, it carries only what is new"
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/ReplaceMemberRequest"}}}}
      responses:
        "200": {description: Where it stands, content: {application/json: {schema: {$ref: "#/components/schemas/Replaced"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/members/invite:
    post:
      operationId: inviteMember
      summary: Make an invite that enrols its redeemer
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/InviteMemberRequest"}}}}
      responses:
        "200": {description: The invite, content: {application/json: {schema: {$ref: "#/components/schemas/Invitation"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/members/waiting:
    get:
      operationId: waiting
      summary: Who has redeemed such an invite and is not on the roll
      responses:
        "200": {description: The waiting list, content: {application/json: {schema: {$ref: "#/components/schemas/Waiting"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/members/admit:
    post:
      operationId: admitMember
      summary: Enrol from the waiting list
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/AdmitMemberRequest"}}}}
      responses:
        "200": {description: Who was enrolled, content: {application/json: {schema: {$ref: "#/components/schemas/Admitted"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/members/decline:
    post:
      operationId: declineMember
      summary: Take an account off the waiting list
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/DeclineMemberRequest"}}}}
      responses:
        "200": {description: Who was taken off, content: {application/json: {schema: {$ref: "#/components/schemas/Candidate"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/credit:
    post:
      operationId: credit
      summary: "Set a credit limit, as a creator. Only a witnessed ledger can lower one"
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/CreditRequest"}}}}
      responses:
        "200": {description: It is on the disk, content: {application/json: {schema: {$ref: "#/components/schemas/Grant"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/credit/all:
    post:
      operationId: creditAll
      summary: Give every open member one credit limit
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/CreditAllRequest"}}}}
      responses:
        "200": {description: What changed, content: {application/json: {schema: {$ref: "#/components/schemas/Credited"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/bills:
    get:
      operationId: bills
      summary: "The bills that an account has sent and been sent, oldest first"
      parameters:
        - $ref: "#/components/parameters/as"
        - $ref: "#/components/parameters/who"
        - {name: side, in: query, schema: {type: string}, description: sent or received}
        - {name: only, in: query, schema: {type: string}, description: unpaid or a state. Absent for all but the withdrawn}
        - {name: search, in: query, schema: {type: string}, description: Part of the name of the other party}
        - {name: offset, in: query, schema: {type: integer}, description: How many to leave out}
        - {name: limit, in: query, schema: {type: integer}, description: Absent or 0 for all}
      responses:
        "200": {description: The bills, content: {application/json: {schema: {$ref: "#/components/schemas/Bills"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/bills/send:
    post:
      operationId: sendBill
      summary: "Ask one account, or all members, to pay"
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/SendBillRequest"}}}}
      responses:
        "200": {description: The bills, content: {application/json: {schema: {$ref: "#/components/schemas/Sent"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/bills/send-table:
    post:
      operationId: sendBills
      summary: "Bill every row of a table, or none"
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/BillsTable"}}}}
      responses:
        "200": {description: The bills, content: {application/json: {schema: {$ref: "#/components/schemas/Sent"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/bills/pay:
    post:
      operationId: payBills
      summary: Pay one bill or all. None is ever paid twice
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/PayBillsRequest"}}}}
      responses:
        "200": {description: What was paid, content: {application/json: {schema: {$ref: "#/components/schemas/Settled"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/bills/approve:
    post:
      operationId: approveBiller
      summary: "Set or end a standing approval, and pay what it covers"
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/ApproveBillerRequest"}}}}
      responses:
        "200": {description: The approval, content: {application/json: {schema: {$ref: "#/components/schemas/Approved"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/bills/withdraw:
    post:
      operationId: withdrawBills
      summary: Take back unpaid bills
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/WithdrawBillsRequest"}}}}
      responses:
        "200": {description: What was withdrawn, content: {application/json: {schema: {$ref: "#/components/schemas/TakenBack"}}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/refund:
    post:
      operationId: refund
      summary: Give back all or part of a payment
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/RefundRequest"}}}}
      responses:
        "200": {description: The refund, content: {application/json: {schema: {$ref: "#/components/schemas/Refunded"}}}}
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
            beyond: {type: boolean, description: It owes more than a limit that has been lowered}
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
            proposed: {type: boolean, description: An amendment waits for these witnesses}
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
            warnings: {type: array, items: {$ref: "#/components/schemas/Warning"}}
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
            paid_before: {$ref: "#/components/schemas/Time", description: When the same payment link was last paid}
            spendable: {$ref: "#/components/schemas/Amount"}
            witnessed: {type: boolean}
            warnings: {type: array, items: {$ref: "#/components/schemas/Warning"}}
            balance: {$ref: "#/components/schemas/Amount"}
    MemberRequest:
      type: object
      additionalProperties: false
      required: [who]
      properties:
        as: {type: string}
        who: {type: string}
    AddMemberRequest:
      type: object
      additionalProperties: false
      required: [name]
      properties:
        as: {type: string}
        name: {type: string}
        id: {type: string, description: Absent for the contact or local account of that name}
        limit: {type: string, description: Absent to leave it as it is}
    MembersTable:
      type: object
      additionalProperties: false
      required: [csv]
      properties:
        as: {type: string}
        csv: {type: string, description: With the columns name and id and perhaps limit}
        limit: {type: string, description: For rows that have none}
        invite: {type: boolean, description: Make an invite for each row without an id}
        dry_run: {type: boolean}
    RenameMemberRequest:
      type: object
      additionalProperties: false
      required: [who, name]
      properties:
        as: {type: string}
        who: {type: string}
        name: {type: string}
    ReplaceMemberRequest:
      type: object
      additionalProperties: false
      required: [who]
      properties:
        as: {type: string}
        who: {type: string}
        id: {type: string, description: The new account. Absent to go on with an earlier replacement}
        force: {type: boolean, description: Take an account that is on the roll under another name}
    InviteMemberRequest:
      type: object
      additionalProperties: false
      properties:
        name: {type: string, description: Without one each redeemer waits to be admitted}
        limit: {type: string}
        uses: {type: integer}
        expires: {type: string, description: Such as 12h or 7d or never}
        label: {type: string}
        addresses: {type: array, items: {type: string}, description: "HOST:PORT"}
    AdmitMemberRequest:
      type: object
      additionalProperties: false
      properties:
        as: {type: string}
        who: {type: string, description: An id or a name on the waiting list}
        all: {type: boolean}
        name: {type: string, description: In place of the one in the invite}
        limit: {type: string, description: The same}
    DeclineMemberRequest:
      type: object
      additionalProperties: false
      required: [who]
      properties:
        who: {type: string}
    CreditRequest:
      type: object
      additionalProperties: false
      required: [to, limit]
      properties:
        as: {type: string}
        to: {type: string}
        limit: {type: string}
    CreditAllRequest:
      type: object
      additionalProperties: false
      required: [limit]
      properties:
        as: {type: string}
        limit: {type: string}
    SendBillRequest:
      type: object
      additionalProperties: false
      required: [amount]
      properties:
        as: {type: string}
        to: {type: string}
        all: {type: boolean, description: Every open member but the biller}
        amount: {type: string}
        memo: {type: string}
        ref: {type: string, description: A second request with it bills nobody twice}
        dry_run: {type: boolean}
    BillsTable:
      type: object
      additionalProperties: false
      required: [csv]
      properties:
        as: {type: string}
        csv: {type: string, description: With the columns name and amount and perhaps memo}
        memo: {type: string, description: For rows that have none}
        ref: {type: string}
        dry_run: {type: boolean}
    PayBillsRequest:
      type: object
      additionalProperties: false
      properties:
        as: {type: string}
        entry: {type: string, description: A bill or the start of its id. Absent for the only one that is due}
        all: {type: boolean}
    ApproveBillerRequest:
      type: object
      additionalProperties: false
      required: [biller, amount]
      properties:
        as: {type: string}
        biller: {type: string}
        amount: {type: string, description: The most in a calendar month. 0 ends it}
    WithdrawBillsRequest:
      type: object
      additionalProperties: false
      properties:
        as: {type: string}
        entry: {type: string}
        memo: {type: string, description: "In place of an entry: every unpaid bill with this memo"}
    RefundRequest:
      type: object
      additionalProperties: false
      required: [entry]
      properties:
        as: {type: string}
        entry: {type: string, description: The payment or the start of its id}
        amount: {type: string, description: Absent for all that is not refunded yet}
        memo: {type: string}
        ref: {type: string, description: A second request with it gives nothing more}
        dry_run: {type: boolean}
    Refusal:
      type: object
      properties:
        code: {type: string}
        message: {type: string}
    Member:
      allOf:
        - $ref: "#/components/schemas/Party"
        - type: object
          properties:
            credit: {$ref: "#/components/schemas/Amount"}
            balance: {$ref: "#/components/schemas/Amount"}
            creator: {type: boolean}
            promised: {type: boolean, description: The witnesses have yet to approve this record}
            succeeds: {$ref: "#/components/schemas/AccountID"}
            successor: {$ref: "#/components/schemas/AccountID"}
            beyond: {type: boolean, description: It owes more than a limit that has been lowered}
            uncarried: {$ref: "#/components/schemas/Amount", description: What replacing it again would pay or bill}
    Members:
      allOf:
        - $ref: "#/components/schemas/Unit"
        - type: object
          properties:
            members: {type: array, items: {$ref: "#/components/schemas/Member"}}
            total: {type: integer, description: On all pages}
            waiting: {type: integer, description: How many wait to be admitted}
    Changed:
      allOf:
        - $ref: "#/components/schemas/Member"
        - $ref: "#/components/schemas/Unit"
        - $ref: "#/components/schemas/Outcome"
        - type: object
          properties:
            unchanged: {type: boolean, description: Nothing was written}
            notes: {type: array, items: {type: string}}
    Invitee:
      type: object
      properties:
        name: {type: string}
        limit: {type: string}
        invite: {type: string}
    Enrolled:
      allOf:
        - $ref: "#/components/schemas/Unit"
        - $ref: "#/components/schemas/Outcome"
        - type: object
          properties:
            members: {type: array, items: {$ref: "#/components/schemas/Member"}, description: Added or given another limit}
            added: {type: integer}
            same: {type: integer}
            invites: {type: array, items: {$ref: "#/components/schemas/Invitee"}}
            dry_run: {type: boolean}
            notes: {type: array, items: {type: string}}
    Replaced:
      description: balance + in_flight − approved = earlier + paid − billed
      allOf:
        - $ref: "#/components/schemas/Unit"
        - $ref: "#/components/schemas/Outcome"
        - type: object
          properties:
            old: {$ref: "#/components/schemas/Member"}
            new: {$ref: "#/components/schemas/Member"}
            carried: {type: boolean, description: False until the close is final. Repeat the request then}
            balance: {$ref: "#/components/schemas/Amount"}
            in_flight: {$ref: "#/components/schemas/Amount"}
            approved: {$ref: "#/components/schemas/Amount", description: Spending that a witness has approved and that is not final}
            earlier: {$ref: "#/components/schemas/Amount"}
            paid: {$ref: "#/components/schemas/Amount"}
            billed: {$ref: "#/components/schemas/Amount"}
            notes: {type: array, items: {type: string}}
    Invitation:
      type: object
      properties:
        invite: {type: string}
        uses: {type: integer}
        expires: {type: string, description: Null for never}
        addresses: {type: array, items: {type: string}}
        serving: {type: boolean}
    Candidate:
      type: object
      properties:
        id: {$ref: "#/components/schemas/AccountID"}
        name: {type: string}
        limit: {$ref: "#/components/schemas/Amount"}
        self_declared: {type: boolean}
        obstacle: {$ref: "#/components/schemas/Refusal"}
    Waiting:
      allOf:
        - $ref: "#/components/schemas/Unit"
        - type: object
          properties:
            waiting: {type: array, items: {$ref: "#/components/schemas/Candidate"}}
    Admitted:
      allOf:
        - $ref: "#/components/schemas/Unit"
        - $ref: "#/components/schemas/Outcome"
        - type: object
          properties:
            members: {type: array, items: {$ref: "#/components/schemas/Member"}}
            waiting: {type: array, items: {$ref: "#/components/schemas/Candidate"}}
    Grant:
      allOf:
        - $ref: "#/components/schemas/Unit"
        - $ref: "#/components/schemas/Outcome"
        - type: object
          properties:
            entry: {$ref: "#/components/schemas/Hash"}
            from: {$ref: "#/components/schemas/Party"}
            to: {$ref: "#/components/schemas/Party"}
            limit: {$ref: "#/components/schemas/Amount"}
            credit: {$ref: "#/components/schemas/Amount", description: The limit that counts now}
            previous: {$ref: "#/components/schemas/Amount"}
            no_effect: {type: boolean, description: An open ledger has granted as much already}
            lowered: {type: boolean}
            beyond: {$ref: "#/components/schemas/Amount", description: How much more than the limit it owes}
    Credited:
      allOf:
        - $ref: "#/components/schemas/Unit"
        - $ref: "#/components/schemas/Outcome"
        - type: object
          properties:
            limit: {$ref: "#/components/schemas/Amount"}
            raised: {type: integer}
            lowered: {type: integer}
            same: {type: integer}
            beyond: {type: array, items: {$ref: "#/components/schemas/Member"}, description: They owe more than the limit}
    Bill:
      type: object
      properties:
        entry: {$ref: "#/components/schemas/Hash"}
        time: {$ref: "#/components/schemas/Time"}
        from: {$ref: "#/components/schemas/Party", description: The biller}
        to: {$ref: "#/components/schemas/Party", description: The payer}
        amount: {$ref: "#/components/schemas/Amount"}
        memo: {type: string}
        state: {type: string, description: promised or due or paying or paid or withdrawn or void}
        paid: {type: boolean, description: Its payment is final}
        owed: {$ref: "#/components/schemas/Amount", description: What paying it would cost now}
        received: {type: boolean, description: The account asked about is the payer}
    Approval:
      type: object
      properties:
        biller: {$ref: "#/components/schemas/Party"}
        monthly: {$ref: "#/components/schemas/Amount"}
        used: {$ref: "#/components/schemas/Amount", description: This month}
    Bills:
      allOf:
        - $ref: "#/components/schemas/Unit"
        - type: object
          properties:
            account: {$ref: "#/components/schemas/Party"}
            bills: {type: array, items: {$ref: "#/components/schemas/Bill"}}
            total: {type: integer, description: On all pages}
            to_pay: {$ref: "#/components/schemas/Amount"}
            to_collect: {$ref: "#/components/schemas/Amount"}
            approvals: {type: array, items: {$ref: "#/components/schemas/Approval"}}
    Sent:
      allOf:
        - $ref: "#/components/schemas/Unit"
        - $ref: "#/components/schemas/Outcome"
        - type: object
          properties:
            from: {$ref: "#/components/schemas/Party"}
            bills: {type: array, items: {$ref: "#/components/schemas/Bill"}}
            total: {$ref: "#/components/schemas/Amount"}
            entry: {$ref: "#/components/schemas/Hash", description: If there is just one}
            repeated: {type: integer, description: Sent before and left out}
            dry_run: {type: boolean}
    Settled:
      allOf:
        - $ref: "#/components/schemas/Unit"
        - $ref: "#/components/schemas/Outcome"
        - type: object
          properties:
            account: {$ref: "#/components/schemas/Party"}
            bills: {type: array, items: {$ref: "#/components/schemas/Bill"}, description: Paid now}
            total: {$ref: "#/components/schemas/Amount"}
            repeated: {type: boolean, description: The bill had been paid before}
            left: {type: array, items: {$ref: "#/components/schemas/Bill"}, description: For lack of funds}
            refusal: {$ref: "#/components/schemas/Refusal"}
            balance: {$ref: "#/components/schemas/Amount", description: Once the payments are final}
    Approved:
      allOf:
        - $ref: "#/components/schemas/Settled"
        - type: object
          properties:
            biller: {$ref: "#/components/schemas/Party"}
            monthly: {$ref: "#/components/schemas/Amount"}
    TakenBack:
      allOf:
        - $ref: "#/components/schemas/Unit"
        - $ref: "#/components/schemas/Outcome"
        - type: object
          properties:
            bills: {type: array, items: {$ref: "#/components/schemas/Bill"}}
    Refunded:
      allOf:
        - $ref: "#/components/schemas/Unit"
        - $ref: "#/components/schemas/Outcome"
        - type: object
          properties:
            entry: {$ref: "#/components/schemas/Hash"}
            payment: {$ref: "#/components/schemas/Hash"}
            time: {$ref: "#/components/schemas/Time"}
            from: {$ref: "#/components/schemas/Party"}
            to: {$ref: "#/components/schemas/Party"}
            amount: {$ref: "#/components/schemas/Amount"}
            memo: {type: string}
            received: {$ref: "#/components/schemas/Amount", description: What the payment brought in}
            left: {$ref: "#/components/schemas/Amount", description: What is not refunded}
            repeated: {type: boolean}
            dry_run: {type: boolean}
            balance: {$ref: "#/components/schemas/Amount", description: Once the refund is final}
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
