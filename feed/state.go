package feed

import (
	"bufio"
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"example.com/tally/internal/lent"
	"example.com/tally/ledger"
	"example.com/tally/sign"
)

// A State is the join of a ledger's final entries: the paper's ledger, and the
// highest credit granted to each account. On an open ledger every valid entry is
// final. Self-declared names and forks are no part of it.
type State struct {
	Charter Charter
	Ledger  *ledger.Ledger[sign.ID]
	Credit  map[sign.ID]ledger.Amount

	// Roll and Appointed are empty on an open ledger. Appointed holds the creators
	// of every amendment that took effect.
	Roll      map[sign.ID]Listing
	Appointed map[sign.ID]bool
}

// NewState returns the state of a ledger with no entries.
func NewState(c Charter) *State {
	return &State{c, new(ledger.Ledger[sign.ID]), map[sign.ID]ledger.Amount{}, map[sign.ID]Listing{}, map[sign.ID]bool{}}
}

// Creators returns, in ascending order, everyone who is or ever was a creator.
func (s *State) Creators() []sign.ID {
	ids := slices.AppendSeq(slices.Clone(s.Charter.Creators), maps.Keys(s.Appointed))
	slices.SortFunc(ids, sign.ID.Compare)
	return slices.Compact(ids)
}

func (s *State) enrol(id sign.ID, l Listing) {
	if s.grant(id, l.Limit); l.Outranks(s.Roll[id]) {
		s.Roll[id] = l
	}
}

func (s *State) grant(to sign.ID, limit ledger.Amount) {
	if limit.Cmp(s.Credit[to]) > 0 {
		s.Credit[to] = limit
	}
}

// Add joins another state of the same ledger into s.
func (s *State) Add(other *State) error {
	if ours, theirs := s.Charter.ID(), other.Charter.ID(); ours != theirs {
		return refuse(ErrLedger, "the states belong to different ledgers, %s and %s", ours.Short(), theirs.Short())
	}
	for a := range other.Ledger.Accounts() {
		s.Ledger.Add(a)
	}
	for to, limit := range other.Credit {
		s.grant(to, limit)
	}
	for id, l := range other.Roll {
		s.enrol(id, l)
	}
	maps.Copy(s.Appointed, other.Appointed)
	return nil
}

// Digest returns the SHA-256 of what [State.Encode] writes.
func (s *State) Digest() ID {
	h := sha256.New()
	_ = s.Encode(h) // a hash cannot fail
	return ID(h.Sum(nil))
}

// Encode writes the state's canonical form: JSON with one account a line, in the
// order of the ids' bytes, with amounts in whole tokens. Counters at zero and
// accounts with nothing but those are left out of the lists.
func (s *State) Encode(w io.Writer) error {
	ids := slices.AppendSeq(make([]sign.ID, 0, len(s.Credit)+len(s.Roll)+len(s.Appointed)+s.Ledger.Len()), maps.Keys(s.Credit))
	ids = slices.AppendSeq(slices.AppendSeq(ids, maps.Keys(s.Roll)), maps.Keys(s.Appointed))
	for a := range s.Ledger.Accounts() {
		ids = append(ids, a.ID())
	}
	slices.SortFunc(ids, sign.ID.Compare)

	out := states{}.Encoder(s, w)
	var totals []lent.Total
	for _, id := range slices.Compact(ids) {
		counters, count := s.Ledger.Account(id).Counters(), 0
		for range counters {
			count++
		}
		totals = slices.Grow(totals[:0], count) // an issuer has one for every member
		for c, amount := range counters {
			totals = append(totals, lent.Total{Counter: c, Amount: amount})
		}
		slices.SortFunc(totals, func(a, b lent.Total) int { return cmp.Or(cmp.Compare(a.Side, b.Side), a.Other.Compare(b.Other)) })
		out.Account(id, totals)
	}
	return out.Close()
}

// An encoder is for a caller who has a state's counters elsewhere than in its Ledger.
type encoder struct {
	state     *State
	out       *bufio.Writer // keeps its first error for Close
	separator string
}

type states struct{}

// Encoder starts the canonical form of s, with the counters that it will be given.
func (states) Encoder(s *State, w io.Writer) lent.StateEncoder {
	e := &encoder{s, bufio.NewWriterSize(w, 64<<10), "\n"}
	_, _ = fmt.Fprintf(e.out, `{"version":%d,"charter":"%x","accounts":[`, s.Charter.version(), s.Charter.Encode())
	return e
}

func (e *encoder) Close() error {
	_, _ = e.out.WriteString("\n]}\n")
	return e.out.Flush()
}

func (e *encoder) Account(id sign.ID, totals []lent.Total) {
	s := e.state
	if len(totals) == 0 && s.Credit[id].IsZero() && s.Roll[id].Revision == 0 && !s.Appointed[id] {
		return
	}
	b := append(e.out.AvailableBuffer(), e.separator...)
	field := func(before, name string, value ledger.Amount) {
		for _, part := range [...]string{before, `"`, name, `":"`, value.Decimal(s.Charter.Decimals), `"`} {
			b = append(b, part...)
		}
	}
	single := func(name string, side ledger.Side) {
		var value ledger.Amount
		if len(totals) > 0 && totals[0].Side == side {
			value, totals = totals[0].Amount, totals[1:]
		}
		field(",", name, value)
	}
	list := func(opening string, side ledger.Side) {
		b = append(b, opening...)
		for separator := ""; len(totals) > 0 && totals[0].Side == side; separator, totals = ",", totals[1:] {
			field(separator, totals[0].Other.String(), totals[0].Amount)
		}
		b = append(b, '}')
	}
	b = append(append(b, `{"id":"`...), id.String()...)
	field(`",`, "credit", s.Credit[id])
	single("created", ledger.Created)
	single("burned", ledger.Burned)
	list(`,"given":{`, ledger.Given)
	list(`,"acked":{`, ledger.Acked)
	if s.Charter.Witnessed() {
		b = s.Roll[id].appendJSON(fmt.Appendf(b, `,"appointed":%t,"member":`, s.Appointed[id]), s.Charter.Decimals)
	}
	_, _ = e.out.Write(append(b, '}'))
	e.separator = ",\n"
}

// DecodeState reads what [State.Encode] wrote. Only white space may differ.
func DecodeState(r io.Reader) (*State, error) { return decodeState(r, maxStateBytes) }

func decodeState(r io.Reader, most int) (*State, error) {
	input, err := io.ReadAll(io.LimitReader(r, int64(most)+1))
	if err != nil {
		return nil, err
	}
	if len(input) > most {
		return nil, refuse(ErrEncoding, "a state has at most %d bytes", most)
	}
	s, err := parseState(input)
	if err != nil {
		return nil, err
	}
	// This refuses unknown and repeated fields too, which JSON readers treat differently.
	var canonical, given bytes.Buffer
	_ = s.Encode(&canonical)
	_ = json.Compact(&given, input) // parseState found it valid
	if !bytes.Equal(given.Bytes(), bytes.ReplaceAll(canonical.Bytes(), []byte("\n"), nil)) {
		return nil, refuse(ErrEncoding, "malformed state: its fields, their order or its numbers are not in the canonical form")
	}
	return s, nil
}

func parseState(input []byte) (*State, error) {
	malformed := func(err error) error { return refuse(ErrEncoding, "malformed state: %v", err) }
	var head struct {
		Version int
		Charter any
	}
	if err := json.Unmarshal(input, &head); err != nil {
		return nil, malformed(err)
	}
	// A state has the version of its charter, whose hexadecimal form shows it second.
	if charter, _ := head.Charter.(string); head.Version > RulesVersion || head.Version == RulesVersion && !strings.HasPrefix(charter, "9902") {
		return nil, refuse(ErrVersion, "this state has version %d; upgrade Tally", head.Version)
	}
	var form struct {
		Charter  string
		Accounts []accountForm
	}
	if err := json.Unmarshal(input, &form); err != nil {
		return nil, malformed(err)
	}
	encoded, err := hex.DecodeString(form.Charter)
	if err != nil {
		return nil, malformed(err)
	}
	charter, err := DecodeCharter(encoded)
	if err != nil {
		return nil, err
	}
	s := NewState(charter)
	for _, a := range form.Accounts {
		if err := a.addTo(s); err != nil {
			return nil, malformed(fmt.Errorf("account %s: %w", a.ID, err))
		}
	}
	return s, nil
}

type accountForm struct {
	ID                      sign.ID
	Credit, Created, Burned string
	Given, Acked            map[sign.ID]string
	Appointed               bool
	Member                  *listingForm
}

// UnmarshalJSON stops at the first empty object, so that a long list of them
// does not take forty times its size in memory.
func (a *accountForm) UnmarshalJSON(b []byte) error {
	type plain accountForm
	if err := json.Unmarshal(b, (*plain)(a)); err != nil {
		return err
	}
	if a.Given == nil || a.Acked == nil || a.Credit == "" {
		return refuse(ErrEncoding, "an account lacks a field")
	}
	return nil
}

func (a *accountForm) addTo(s *State) error {
	limit, err := ledger.ParseAmount(a.Credit, s.Charter.Decimals)
	if err != nil {
		return err
	}
	s.grant(a.ID, limit)
	if a.Appointed {
		s.Appointed[a.ID] = true
	}
	if a.Member != nil {
		l, err := a.Member.read(a.ID, s.Charter.Decimals)
		if err != nil {
			return err
		}
		s.enrol(a.ID, l)
	}
	for side, totals := range [...]map[sign.ID]string{
		ledger.Created: {{}: a.Created}, ledger.Burned: {{}: a.Burned}, ledger.Given: a.Given, ledger.Acked: a.Acked,
	} {
		for other, text := range totals {
			total, err := ledger.ParseAmount(text, s.Charter.Decimals)
			if err == nil && !total.IsZero() {
				err = s.Ledger.Raise(a.ID, ledger.Counter[sign.ID]{Side: ledger.Side(side), Other: other}, total)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}
