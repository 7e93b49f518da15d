// Package compat holds today's tree against each commit in releases.txt. Its
// tests build both, and fail if a user of the release would lose anything: an
// exported Go name, a command, a flag, a JSON field, an error code, a route, or
// a peer to sync with. They know no internal package or type by name, so those
// are free to move.
//
// Reading a release needs git and its history, so those tests are behind a flag:
//
//	go test ./internal/lab/compat -released
package compat
