package access

import "time"

const (
	// minTokenBytes is the shortest token that an owner may put in the file.
	minTokenBytes = 16
	// sessionLife is how long a browser keeps its cookie.
	sessionLife = 30 * 24 * time.Hour
	// bodyTimeout is how long a client may take to send a request's body.
	bodyTimeout = time.Minute
	// writeTimeout is how long a client may leave one write of a response unread.
	writeTimeout = 30 * time.Second
)
