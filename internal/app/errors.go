package app

import (
	"context"
	"errors"
	"io/fs"
	"strings"
	"syscall"

	"example.com/tally/feed"
	"example.com/tally/internal/display"
	"example.com/tally/internal/durable"
	"example.com/tally/internal/keyring"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// A Code names a kind of failure. Codes never change; messages may.
type Code string

// The codes of errors and warnings. docs/reference/cli.md says what each means.
const (
	CodeUsage          Code = "usage"
	CodeInvalid        Code = "invalid_request"
	CodeAmount         Code = "invalid_amount"
	CodeID             Code = "invalid_id"
	CodeUnknownName    Code = "unknown_name"
	CodeAmbiguousName  Code = "ambiguous_name"
	CodeNameTaken      Code = "name_taken"
	CodeNoAccount      Code = "no_account"
	CodeFunds          Code = "insufficient_funds"
	CodeNotCreator     Code = "not_creator"
	CodeOverflow       Code = "overflow"
	CodeRefReused      Code = "ref_reused"
	CodeForked         Code = "forked"
	CodeUnsafeSender   Code = "unsafe_sender"
	CodeGuarded        Code = "guarded"
	CodePassphrase     Code = "passphrase"
	CodeNoLedger       Code = "no_ledger"
	CodeExists         Code = "already_exists"
	CodeWrongLedger    Code = "wrong_ledger"
	CodeBadFile        Code = "invalid_file"
	CodeFile           Code = "file"
	CodeOutput         Code = "output"
	CodeVersion        Code = "version"
	CodeDamaged        Code = "damaged"
	CodeDiskFull       Code = "disk_full"
	CodeServing        Code = "serving"
	CodeInterrupted    Code = "interrupted"
	CodeOutcomeUnknown Code = "outcome_unknown"
	CodeFailed         Code = "failed"
	CodeAccountGap     Code = "account_gap"
	CodeStaleCursor    Code = "stale_cursor"
	CodeUnreadableFile Code = "unreadable_file"
	CodeInvalidRows    Code = "invalid_rows"
	CodeRepeatedRows   Code = "repeated_rows"
	CodeNotFinal       Code = "not_final"
	CodeInvite         Code = "invalid_invite"
	CodeNotAdmitted    Code = "not_admitted"
	CodeUnreachable    Code = "unreachable"
	CodeNoPeers        Code = "no_peers"
	CodeUnknownPeer    Code = "unknown_peer"
	CodeBadPeer        Code = "bad_peer"
	CodePhrase         Code = "invalid_phrase"
	CodeOverdrawn      Code = "overdrawn"
	CodeOpenLedger     Code = "open_ledger"
	CodeClosed         Code = "account_closed"
	CodeUnknownEntry   Code = "unknown_entry"
	CodeNotDue         Code = "not_due"
	CodeOverRefund     Code = "refund_too_large"
)

// The codes that only a witnessed ledger has.
const (
	CodeLapsed           Code = "lapsed"
	CodeNotCancelled     Code = "not_cancelled"
	CodeWitnessKey       Code = "witness_key"
	CodeUnheardWitness   Code = "unheard_witness"
	CodeAmendmentPending Code = "amendment_pending"
	CodeWitnessForked    Code = "witness_forked"
	CodeRivalTerms       Code = "rival_terms"
)

// The codes that only warn of an order.
const (
	CodeStranger     Code = "stranger"
	CodeUnknownPayee Code = "unknown_payee"
	CodePaidBefore   Code = "paid_before"
)

// An Error is a refusal or failure as users see it.
type Error struct {
	Code Code `json:"code"`
	// Message names the cause and, where there is one, the way out. It is safe
	// to print.
	Message string `json:"message"`
}

func (e *Error) Error() string { return e.Message }

// Errorf returns an *Error. Its arguments are escaped, as other people's text.
func Errorf(code Code, format string, args ...any) error {
	return &Error{Code: code, Message: display.Sprintf(format, args...)}
}

// causes gives a code to errors that no use case had more to say about.
var causes = []struct {
	err  error
	code Code
}{
	{replica.ErrUncertain, CodeOutcomeUnknown},
	{replica.ErrDiskFull, CodeDiskFull},
	{syscall.ENOSPC, CodeDiskFull},
	{syscall.EDQUOT, CodeDiskFull},
	{replica.ErrNoStore, CodeNoLedger},
	{replica.ErrExists, CodeExists},
	{replica.ErrVersion, CodeVersion},
	{replica.ErrDamaged, CodeDamaged},
	{replica.ErrWrongLedger, CodeWrongLedger},
	{replica.ErrBadBundle, CodeBadFile},
	{replica.ErrBadToken, CodeInvalid},
	{replica.ErrForked, CodeForked},
	{replica.ErrRefReused, CodeRefReused},
	{replica.ErrUnsafeSender, CodeUnsafeSender},
	{replica.ErrOpenLedger, CodeOpenLedger},
	{replica.ErrAccountClosed, CodeClosed},
	{feed.ErrVersion, CodeVersion},
	{feed.ErrLedger, CodeWrongLedger},
	{feed.ErrFunds, CodeFunds},
	{feed.ErrNotCreator, CodeNotCreator},
	{feed.ErrAmount, CodeAmount},
	{feed.ErrOverflow, CodeOverflow},
	{sign.ErrID, CodeID},
	{keyring.ErrNoKeys, CodeNoAccount},
	{keyring.ErrExists, CodeExists},
	{keyring.ErrName, CodeInvalid},
	{keyring.ErrPhrase, CodeInvalid},
	{keyring.ErrLimit, CodeInvalid},
	{keyring.ErrNameTaken, CodeNameTaken},
	{keyring.ErrLocked, CodePassphrase},
	{keyring.ErrPassphrase, CodePassphrase},
	{keyring.ErrVersion, CodeVersion},
	{keyring.ErrDamaged, CodeDamaged},
	{fs.ErrNotExist, CodeFile},
	{fs.ErrPermission, CodeFile},
	{syscall.EROFS, CodeFile},
	{syscall.EIO, CodeFile},
	{syscall.EFBIG, CodeFile},
}

// Explain returns err as an *Error, or nil if it is nil.
func Explain(err error) error {
	if err == nil {
		return nil
	}
	code := CodeFailed
	if e, ok := errors.AsType[*Error](err); ok {
		code = e.Code
	} else if errors.Is(err, context.Canceled) {
		return Errorf(CodeInterrupted, "interrupted")
	}
	for _, cause := range causes {
		if code == CodeFailed && errors.Is(err, cause.err) {
			code = cause.code
		}
	}
	message := display.Lines(err.Error())
	if errors.Is(err, replica.ErrDamaged) && !strings.Contains(message, "tally check") {
		message += `; run "tally check"`
	} else if advice := durable.Advice(err); advice != "" {
		message += "; " + display.Line(advice)
	}
	return &Error{Code: code, Message: message}
}

// CodeOf returns the code that Explain would give err, or "" if it is nil.
func CodeOf(err error) Code {
	if e, ok := errors.AsType[*Error](Explain(err)); ok {
		return e.Code
	}
	return ""
}
