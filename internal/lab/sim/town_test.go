package sim

import (
	"context"
	"fmt"
	"math/big"
	"os"
	"path/filepath"
	"slices"
	"testing/synctest"

	"example.com/tally/feed"
	"example.com/tally/internal/lab/sim/reference"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

const stepsPerTown = 30

// A town is a world whose ledger is witnessed.
type town struct {
	*world
	posts     []*post
	witnesses []*witness
	// Honest owners write at home. The roamer uses a wallet too, but at any post, and
	// the cheats sign what they like. The clerk is a creator in every term, and never spends.
	honest, cheats []*member
	roamer, clerk  *member
	homes          map[*member]*post
	cancelled      map[*member]bool

	all    *reference.Finality          // of all that anyone signed, hidden or lost
	acked  []*reference.Entry           // the acks that the entry being recorded makes final
	rolls  map[feed.ID]*reference.Entry // the author's final record as each entry was signed
	hidden []*entry
	robbed bool
	// gapped is true once a post may hold a vouch without all that its witness knew.
	gapped bool
}

// A post is a machine with one replica, and perhaps a witness's key.
type post struct {
	*replica.Replica
	name, dir string
	witness   *witness
	down      bool // it neither hears nor is heard
	log       []*entry
	view      *reference.Finality // of log
	backup    []*entry
}

type nature int

const (
	sound     nature = iota
	forgetful        // a real replica that may be restored from a backup
	lying            // no replica: it signs anything
)

type witness struct {
	*member
	nature nature
	post   *post  // nil until it is first named
	tip    *entry // the end of what a liar admits to
	// faulty is true once it has lied, forgotten or been robbed.
	faulty bool
}

// boards are the numbers of witnesses and their quorums, as often as they are drawn.
var boards = [][2]int{{1, 1}, {1, 1}, {2, 2}, {3, 2}, {3, 3}, {4, 3}, {4, 3}, {4, 3}, {4, 3}, {4, 3}, {4, 3}, {5, 4}, {7, 5}}

func (w *world) runTown() {
	t := &town{world: w, homes: map[*member]*post{}, cancelled: map[*member]bool{}, rolls: map[feed.ID]*reference.Entry{}}
	defer t.shutDown()
	t.found()
	var steps []func()
	for _, s := range []struct {
		weight, oneSeedIn int
		step              func()
	}{
		{8, 1, t.transact}, {4, 1, t.roam}, {8, 1, t.gossip}, {2, 1, t.round}, {2, 2, t.lag},
		{5, 1, t.cheat}, {2, 2, t.doubleSpend}, {3, 1, t.lie}, {1, 2, t.reveal},
		{3, 2, t.enrol}, {1, 2, t.amend}, {1, 4, t.rivalAmendments}, {1, 3, t.handOver}, {1, 3, t.dismiss},
		{3, 2, t.rob}, {1, 5, t.retire}, {2, 3, t.squeeze},
		{1, 4, t.crash}, {3, 2, t.backUpOrRestore}, {1, 8, t.auditEarly},
	} {
		if t.oneIn(s.oneSeedIn) {
			steps = append(steps, slices.Repeat([]func(){s.step}, s.weight)...)
		}
	}
	for range stepsPerTown {
		pick(w, steps)()
	}
	if t.oneIn(6) {
		t.overtake()
	}
	t.heal()
	t.checkEnd()
}

func (t *town) found() {
	owner := func(name string) *member {
		t.members = append(t.members, t.newMember(name, nil))
		return t.members[len(t.members)-1]
	}
	t.honest, t.roamer, t.cheats = []*member{owner("alice"), owner("bob")}, owner("rosa"), []*member{owner("mallory"), owner("trudy")}
	t.clerk, t.unit = t.newMember("clerk", nil), big.NewInt(1)
	for i, n := range []nature{sound, sound, sound, sound, sound, sound, sound, forgetful, lying, lying} {
		t.witnesses = append(t.witnesses, &witness{member: t.newMember(fmt.Sprint([]string{"w", "forgetful", "liar"}[n], i), nil), nature: n})
	}
	first := t.draftTerm(t.honest[0])
	t.charter = must(must(feed.NewCharter("Simulated", "SIM", 0, first.Creators...)).WithWitnesses(first.Witnesses...))
	t.charter.Nonce, t.charter.Quorum = [16]byte{}, first.Quorum
	t.book = &reference.Book{Valid: map[reference.ID]*reference.Entry{}}
	t.all = t.newView()
	t.all.OnCertify = t.checkCertificate
	phone := t.newPost("phone", nil)
	t.staff(first.Witnesses)
	for _, m := range append(slices.Clone(t.honest), t.clerk, t.roamer) {
		t.homes[m] = pick(t.world, append(filter(t.posts, func(p *post) bool { return p.witness == nil || p.witness.nature == sound }), phone))
	}

	alice := t.honest[0]
	t.write(t.homes[alice], alice, func(tx *replica.Tx) (r replica.Receipt, err error) {
		r, err = tx.Create(alice.key, amount(big.NewInt(40)), replica.Note{})
		for _, m := range t.members[1:] {
			if t.oneIn(2) {
				must(tx.Credit(alice.key, m.id, amount(t.some(12))))
			} else {
				must(tx.Give(alice.key, m.id, amount(t.some(10)), replica.Note{}))
			}
		}
		return r, err
	})
	t.round()
}

// draftTerm picks creators, and witnesses of whom no more are faulty than may be.
func (t *town) draftTerm(creator *member, dismissed ...sign.ID) *feed.Term {
	board := pick(t.world, boards)
	size, kept := board[0], func(id sign.ID) bool { return !slices.Contains(dismissed, id) }
	term := &feed.Term{Rules: feed.RulesVersion, Creators: []sign.ID{t.clerk.id}, Quorum: board[1]}
	for _, m := range t.members {
		if m == creator || t.oneIn(2) {
			term.Creators = append(term.Creators, m.id)
		}
	}
	// Liars may fall silent, so they count as down too.
	dishonest, down := 2*term.Quorum-size-1, size-term.Quorum
	for _, i := range t.rng.Perm(3) {
		if w := t.witnesses[len(t.witnesses)-1-i]; dishonest > 0 && (down > 0 || w.nature != lying) && kept(w.id) && !t.oneIn(4) {
			if term.Witnesses, dishonest = append(term.Witnesses, w.id), dishonest-1; w.nature == lying {
				down--
			}
		}
	}
	// A store is the dearest thing here, so those that have one mostly come first.
	able := filter(t.witnesses, func(w *witness) bool { return w.nature == sound && !w.faulty && kept(w.id) })
	t.rng.Shuffle(len(able), func(i, j int) { able[i], able[j] = able[j], able[i] })
	known := func(w *witness) bool { return w.post != nil }
	if !t.oneIn(3) {
		able = append(filter(able, known), filter(able, func(w *witness) bool { return !known(w) })...)
	}
	for len(able) < size {
		able = append(able, &witness{member: t.newMember(fmt.Sprint("w", len(t.witnesses)), nil)})
		t.witnesses = slices.Insert(t.witnesses, 0, able[len(able)-1])
	}
	for _, w := range able[:size-len(term.Witnesses)] {
		term.Witnesses = append(term.Witnesses, w.id)
	}
	term.Creators = filter(term.Creators, kept)
	slices.SortFunc(term.Creators, sign.ID.Compare)
	slices.SortFunc(term.Witnesses, sign.ID.Compare)
	return term
}

// staff starts the replicas of those witnesses that have none yet.
func (t *town) staff(ids []sign.ID) {
	for _, w := range t.witnesses {
		if w.post == nil && w.nature != lying && slices.Contains(ids, w.id) {
			w.post = t.newPost(w.name, w)
		}
	}
}

// board returns a term's witnesses: those with a replica, and the liars.
func (t *town) board(term *reference.Term) (staffed, liars []*witness) {
	seated := filter(t.witnesses, func(w *witness) bool { return slices.Contains(term.Witnesses, reference.ID(w.id)) })
	t.rng.Shuffle(len(seated), func(i, j int) { seated[i], seated[j] = seated[j], seated[i] })
	for _, w := range seated {
		t.staff([]sign.ID{w.id})
	}
	return filter(seated, func(w *witness) bool { return w.post != nil }), filter(seated, func(w *witness) bool { return w.post == nil })
}

func (t *town) newView() *reference.Finality {
	return reference.NewFinality(t.book, plainTerm(feed.ID{}, new(t.charter.Term())))
}

func (t *town) newPost(name string, w *witness) *post {
	p := &post{name: name, dir: filepath.Join(t.dir, name), witness: w, view: t.newView()}
	p.Replica, t.posts = must(replica.Create(p.dir, t.charter)), append(t.posts, p)
	t.start(p)
	return p
}

func (t *town) start(p *post) {
	if p.witness != nil {
		check(p.Witness(context.Background(), p.witness.key))
	}
	t.observe(p)
}

func (t *town) shutDown() {
	for _, p := range t.posts {
		_ = p.Close() // checkEnd has checked this, unless the seed failed
	}
	synctest.Wait()
}

// crash starts a post again from its files as they were while it ran.
func (t *town) crash() {
	p := pick(t.world, t.posts)
	t.note(witnessCrash, "%s", p.name)
	copyFolder(p.dir, p.dir+".crashed")
	t.reopen(p, p.dir+".crashed", p.log)
}

// backUpOrRestore makes a witness forget, and lets it go on with no sync.
func (t *town) backUpOrRestore() {
	for _, p := range filter(t.posts, func(p *post) bool { return p.witness != nil && p.witness.nature == forgetful }) {
		if p.backup == nil {
			copyFolder(p.dir, p.dir+".backup")
			p.backup = append([]*entry{}, p.log...)
		} else if len(p.backup) < len(p.log) {
			t.note(witnessRestored, "%s from %d entries to %d", p.name, len(p.log), len(p.backup))
			p.witness.faulty = true
			t.reopen(p, p.dir+".backup", p.backup)
			p.backup = nil
		}
	}
}

func (t *town) reopen(p *post, from string, log []*entry) {
	check(p.Close())
	check(os.RemoveAll(p.dir))
	check(os.Rename(from, p.dir))
	p.Replica, p.log, p.view = must(replica.Open(p.dir)), nil, t.newView()
	if t.observe(p); !slices.Equal(p.log, log) {
		failf("%s holds %d entries, which are not the %d that it held before", p.name, len(p.log), len(log))
	}
	t.start(p)
}

// deliver gives a post those of the entries that it lacks.
func (t *town) deliver(to *post, entries []*entry) (news bool) {
	var lacking []*feed.Entry
	for _, e := range entries {
		if !to.view.Holds[e.ID] && !to.down {
			lacking = append(lacking, e.Entry)
		}
	}
	if len(lacking) > 0 {
		t.logf("%s takes %d entries", to.name, len(lacking))
		must(to.Ingest(context.Background(), lacking...))
		t.observe(to)
	}
	return len(lacking) > 0
}

// show gives a post an entry and what that needs, and no other news.
func (t *town) show(to *post, e *entry) {
	needed := map[reference.ID]bool{e.ID: true}
	for _, w := range slices.Backward(t.written) {
		if needed[w.ID] && !to.view.Holds[w.ID] {
			for _, id := range w.plain.Needs() {
				needed[id] = true
			}
		}
	}
	t.deliver(to, filter(t.written, func(w *entry) bool { return needed[w.ID] }))
}

// canvass shows an entry to most of the witnesses.
func (t *town) canvass(e *entry) {
	term := t.all.Current()
	staffed, liars := t.board(term)
	for _, w := range staffed {
		if e != nil && !t.oneIn(4) {
			t.show(w.post, e)
		}
	}
	for _, w := range liars {
		if e != nil && t.oneIn(2) {
			t.approve(w, term, e, t.oneIn(3))
		}
	}
}

func (t *town) up() []*post { return filter(t.posts, func(p *post) bool { return !p.down }) }

// gossip is a sync in one direction, which may be cut short.
func (t *town) gossip() {
	from, to := pick(t.world, t.up()), pick(t.world, t.up())
	t.deliver(to, from.log[:len(from.log)-pick(t.world, []int{0, 0, t.rng.IntN(1 + min(8, len(from.log)))})])
}

// round passes all that the posts which are up hold among them, until they are at rest.
func (t *town) round() {
	for range 20 {
		t.board(t.all.Current())
		hub, news := t.posts[0], false
		for _, p := range t.up() {
			news = t.deliver(p, hub.log) || news
			news = t.deliver(hub, p.log) || news
		}
		if !news {
			return
		}
	}
	failf("the witnesses do not come to rest")
}

func (t *town) lag() {
	p := pick(t.world, t.posts[1:])
	if p.down = !p.down; p.down {
		t.note(witnessDown, "%s", p.name)
	}
}
