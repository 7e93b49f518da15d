package entrylog

import (
	"sync"

	"example.com/tally/sign"
)

// A memo keeps answers whose cost one member can drive up, until the log grows. A
// caller that asks for each line of a list then pays for one.
type memo[T any] struct {
	mu      sync.Mutex
	length  uint64
	answers map[sign.ID]T
}

// of returns what work answers for an account on v. It is shared, and must not be changed.
func (m *memo[T]) of(v *View, id sign.ID, work func() (T, error)) (answer T, err error) {
	length, err := v.length()
	if err != nil {
		return answer, err
	}
	m.mu.Lock()
	if m.answers == nil || length > m.length {
		m.length, m.answers = length, map[sign.ID]T{}
	}
	answer, known := m.answers[id]
	known = known && length == m.length
	m.mu.Unlock()
	if known {
		return answer, nil
	}
	if answer, err = work(); err == nil {
		m.mu.Lock()
		defer m.mu.Unlock()
		if length == m.length {
			m.answers[id] = answer
		}
	}
	return answer, err
}
