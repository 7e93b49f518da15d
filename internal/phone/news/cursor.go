package news

import (
	"encoding/base64"
	"encoding/binary"
	"slices"

	"example.com/tally/replica"
)

// A cursor is how far a phone has been told. The phone keeps it, so the hub keeps nothing for each phone.
type cursor struct {
	next  uint64 // the position in the log from which all is new
	check uint64 // the start of the id of the entry before next: a repaired or restored log has another
	terms uint64 // how many amendments have been proven
	// state and names are digests of what was last said of the account, and of the hub's names.
	state, names uint64
	// open holds, for each author, the position of the first entry that the phone has yet to hear the end of.
	open []uint64
}

func (c *cursor) fields() []*uint64 {
	return []*uint64{&c.next, &c.check, &c.terms, &c.state, &c.names}
}

func (c cursor) String() string {
	var b []byte
	for _, field := range c.fields() {
		b = binary.AppendUvarint(b, *field)
	}
	for _, pos := range c.open {
		b = binary.AppendUvarint(b, pos)
	}
	return base64.RawURLEncoding.EncodeToString(b)
}

// readCursor returns the zero cursor for a text that this log cannot have given.
func readCursor(r *replica.Replica, text string) (c cursor, err error) {
	b, undecodable := base64.RawURLEncoding.DecodeString(text)
	var numbers []uint64
	for len(b) > 0 {
		number, size := binary.Uvarint(b)
		if size <= 0 {
			return cursor{}, nil
		}
		numbers, b = append(numbers, number), b[size:]
	}
	fields := c.fields()
	if undecodable != nil || len(numbers) < len(fields) || len(numbers) > len(fields)+maxOpenAuthors {
		return cursor{}, nil
	}
	for i, field := range fields {
		*field = numbers[i]
	}
	c.open = numbers[len(fields):]
	if c.next > r.Len() || slices.ContainsFunc(c.open, func(pos uint64) bool { return pos >= c.next }) {
		return cursor{}, nil
	}
	if check, err := checkAt(r, c.next); err != nil || check != c.check {
		return cursor{}, err
	}
	return c, nil
}

func checkAt(r *replica.Replica, next uint64) (uint64, error) {
	if next == 0 {
		return 0, nil
	}
	rec, err := r.At(next - 1)
	if err != nil {
		return 0, err
	}
	return binary.BigEndian.Uint64(rec.ID[:]) >> 8, nil
}
