package audit

import (
	"strings"

	"example.com/tally/feed"
	"example.com/tally/sign"
)

const disowningPrefix = "disowns "

// Disowning is the name by which an author says that it signed an invalid entry by accident.
func Disowning(entry feed.ID) string { return disowningPrefix + entry.String() }

// disowned holds the sequence number of each valid entry that declares such a name.
type disowned map[disowning]uint64

type disowning struct {
	author sign.ID
	name   string
}

func (d disowned) note(e *feed.Entry) {
	if e.Op.Kind == feed.Name && strings.HasPrefix(e.Op.Name, disowningPrefix) {
		d[disowning{e.Author, e.Op.Name}] = e.Seq
	}
}
