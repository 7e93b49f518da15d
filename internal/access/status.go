package access

import (
	"net/http"

	"example.com/tally/internal/app"
)

// The codes that only HTTP has, besides those of the gate.
const (
	CodeNotFound app.Code = "not_found"
	CodeMethod   app.Code = "method_not_allowed"
	CodeTooLarge app.Code = "too_large"
	CodeBusy     app.Code = "busy"
)

// Status returns the HTTP status of a failure. A refusal is a 4xx and has
// changed nothing; only a fault of the server is a 5xx.
func Status(err error) int {
	switch app.CodeOf(err) {
	case app.CodeFunds, app.CodeRefReused, app.CodeForked, app.CodeUnsafeSender, app.CodeGuarded,
		app.CodeOverflow, app.CodeNameTaken, app.CodeStaleCursor, app.CodeExists, app.CodeOpenLedger, app.CodeClosed,
		app.CodeNotDue, app.CodeOverRefund, app.CodeLapsed, app.CodeNotCancelled, app.CodeUnheardWitness, app.CodeAmendmentPending:
		return http.StatusConflict
	case app.CodeNotFinal: // it is written, so this is no refusal
		return http.StatusGatewayTimeout
	case app.CodeNotCreator:
		return http.StatusForbidden
	case app.CodePassphrase:
		return http.StatusLocked
	case CodeNotFound:
		return http.StatusNotFound
	case CodeMethod:
		return http.StatusMethodNotAllowed
	case CodeTooLarge:
		return http.StatusRequestEntityTooLarge
	case CodeBusy:
		return http.StatusTooManyRequests
	case app.CodeDiskFull:
		return http.StatusInsufficientStorage
	case app.CodeInterrupted:
		return http.StatusServiceUnavailable
	case app.CodeFailed, app.CodeDamaged, app.CodeFile, app.CodeOutcomeUnknown:
		return http.StatusInternalServerError
	}
	return http.StatusBadRequest
}
