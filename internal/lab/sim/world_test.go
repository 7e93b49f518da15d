package sim

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"hash"
	"math/big"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing/synctest"

	"example.com/tally/feed"
	"example.com/tally/internal/lab/sim/reference"
	"example.com/tally/ledger"
	"example.com/tally/sign"
)

const (
	stepsPerSeed = 80
	members      = 5
	cheats       = 2 // the last of the members
)

// A world is one seed's replicas, the network between them, and the reference.
type world struct {
	rng     *rand.Rand
	dir     string
	charter feed.Charter
	unit    *big.Int // amounts are small multiples of it
	members []*member
	nodes   []*node
	links   []*link
	bundles []*bundle

	book     *reference.Book
	written  []*entry // all that anyone signed, valid or not
	byID     map[feed.ID]*entry
	invalids map[sign.ID]int

	trace   []string
	history hash.Hash // of the trace, and of every log as it grows
	seen    map[event]int
}

// A member owns an account, and writes at home unless it roams.
type member struct {
	name  string
	key   sign.Key
	id    sign.ID
	home  *node
	roams bool
}

// An entry is a signed entry with the reference's view of it.
type entry struct {
	*feed.Entry
	plain   *reference.Entry
	verdict error
}

// A failure is a broken promise. It travels as a panic, also out of an update.
type failure string

func failf(format string, args ...any) { panic(failure(fmt.Sprintf(format, args...))) }

func check(err error) {
	if err != nil {
		failf("unexpected error: %v", err)
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func newWorld(seed uint64, dir string) *world {
	return &world{
		rng: rand.New(rand.NewChaCha8(sha256.Sum256(binary.BigEndian.AppendUint64(nil, seed)))), dir: dir,
		byID: map[feed.ID]*entry{}, invalids: map[sign.ID]int{}, history: sha256.New(), seen: map[event]int{},
	}
}

func (w *world) found() {
	for i := range pick(w, []int{2, 3, 3, 3, 4}) {
		name := string(rune('A' + i))
		w.nodes = append(w.nodes, &node{name: name, dir: filepath.Join(w.dir, name)})
	}
	for i, name := range [members]string{"alice", "bob", "carol", "mallory", "trudy"} {
		m := w.newMember(name, w.nodes[i%len(w.nodes)])
		m.roams = i >= members-cheats || w.oneIn(8)
		w.members = append(w.members, m)
	}
	creators := []sign.ID{w.members[0].id, pick(w, w.members).id}
	w.charter = must(feed.NewCharter("Simulated", "SIM", pick(w, []int{0, 2, 18}), creators...))
	w.charter.Nonce = [16]byte{}
	// The last two take counters past 64 bits, and up to their limit.
	w.unit = new(big.Int).Lsh(big.NewInt(1), pick(w, []uint{0, 0, 62, 123}))
	w.book = &reference.Book{Ledger: w.charter.ID(), Creators: []reference.ID{creators[0], creators[1]}, Valid: map[reference.ID]*reference.Entry{}}
	for _, n := range w.nodes {
		w.create(n)
	}
}

func (w *world) newMember(name string, home *node) *member {
	var seed [32]byte
	binary.BigEndian.PutUint64(seed[:], w.rng.Uint64())
	key := sign.NewKey(seed)
	return &member{name: name, key: key, id: key.ID(), home: home}
}

// run plays the whole history.
func (w *world) run() {
	defer w.shutDown()
	w.found()
	steps := w.chooseSteps()
	w.endow()
	for range stepsPerSeed {
		pick(w, steps)()
		w.checkAll()
	}
	w.heal()
	w.checkEnd()
}

// chooseSteps returns each step as often as it should be drawn. Seeds differ in
// their mix, since some faults hide others.
func (w *world) chooseSteps() (steps []func()) {
	for _, s := range []struct {
		weight, oneSeedIn int
		step              func()
	}{
		{22, 1, w.transact}, {8, 1, w.dial}, {16, 1, w.carry}, {4, 1, w.settle},
		{4, 1, w.cut}, {1, 2, w.stall}, {2, 2, w.tamper}, {2, 2, w.partition},
		{5, 1, w.writeBundle}, {3, 1, w.applyOldBundle},
		{10, 2, w.cheat}, {4, 1, w.cheat}, {2, 2, w.raceMends}, {2, 2, w.doubleSpend}, {2, 2, w.replay},
		{2, 2, w.jumpClock}, {2, 4, w.burst}, {1, 10, w.crowd},
		{1, 3, w.restart}, {1, 4, w.crash}, {3, 2, w.backUpOrRestore}, {1, 3, w.wipe},
	} {
		if w.oneIn(s.oneSeedIn) {
			steps = append(steps, slices.Repeat([]func(){s.step}, s.weight)...)
		}
	}
	return steps
}

func (w *world) shutDown() {
	for _, l := range w.links {
		l.sever()
	}
	for _, n := range w.nodes {
		if n.Replica != nil {
			_ = n.Close() // checkEnd has checked this, unless the seed failed
		}
	}
	synctest.Wait()
}

func pick[T any](w *world, from []T) T { return from[w.rng.IntN(len(from))] }

func (w *world) oneIn(n int) bool { return w.rng.IntN(n) == 0 }

func (w *world) twoNodes() (a, b *node) {
	order := w.rng.Perm(len(w.nodes))
	return w.nodes[order[0]], w.nodes[order[1]]
}

// some returns 1 to most units.
func (w *world) some(most int64) *big.Int {
	return new(big.Int).Mul(w.unit, big.NewInt(1+w.rng.Int64N(most)))
}

func amount(n *big.Int) ledger.Amount { return ledger.AmountFromBytes(n.Bytes()) }

func (w *world) logf(format string, args ...any) {
	line := fmt.Sprintf(format, args...)
	w.trace = append(w.trace, line)
	w.history.Write([]byte(line))
}

func plainLink(l feed.Link) reference.Link {
	return reference.Link{Author: l.Author, Seq: l.Seq, ID: l.ID}
}

func plain(e *feed.Entry) *reference.Entry {
	p := &reference.Entry{
		Link: plainLink(e.Link()), Ledger: e.Ledger, Kind: e.Op.Kind.String(), To: e.Op.To,
		Amount: e.Op.Amount.Big(), Total: e.Op.Total.Big(), Cites: plainLink(e.Op.Cites),
	}
	for _, parent := range e.Parents {
		p.Parents = append(p.Parents, parent)
	}
	if e.Op.For != nil {
		p.Answers = []reference.ID{e.Op.For.ID}
	}
	switch op := e.Op; op.Kind {
	case feed.Amend:
		p.Term = plainTerm(e.ID, op.Term)
	case feed.Member:
		m := op.Membership
		p.Amount, p.Record = m.Limit.Big(), reference.Record{Closed: m.Closed, Term: m.Term, Revision: m.Revision}
	case feed.Vouch:
		for _, run := range op.Approvals.Runs {
			p.Runs = append(p.Runs, reference.Run{ID: run.ID, Length: run.Length})
		}
		for _, seal := range op.Approvals.Seals {
			p.Seals = append(p.Seals, seal.ID)
		}
	}
	return p
}

// record has the reference judge an entry that someone signed.
func (w *world) record(signed *feed.Entry) *entry {
	if e := w.byID[signed.ID]; e != nil {
		return e
	}
	e := &entry{Entry: signed, plain: plain(signed)}
	if e.verdict = w.book.Add(e.plain); e.verdict != nil {
		w.invalids[e.Author]++
	}
	w.byID[e.ID], w.written = e, append(w.written, e)
	return e
}

func fold(log []*entry) *reference.Fold {
	f := reference.NewFold()
	for _, e := range log {
		f.Add(e.plain)
	}
	return f
}

func filter[T any](list []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(list), func(item T) bool { return !keep(item) })
}
