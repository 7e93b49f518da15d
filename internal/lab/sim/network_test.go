package sim

import (
	"bytes"
	"context"
	"errors"
	"net"
	"slices"
	"sync"
	"testing/synctest"
	"time"

	"example.com/tally/replica"
)

const (
	maxLinks  = 5
	maxRounds = 200 // of deliveries, before a network that never rests is a failure
)

func (w *world) dial() {
	if len(w.links) >= maxLinks {
		w.cut()
		return
	}
	a, b := w.twoNodes()
	l := w.connect(a, b, [2]replica.SyncOptions{{Live: w.oneIn(2)}, {Live: !w.oneIn(4)}})
	l.setNarrow(w.oneIn(2))
	switch {
	case !l.open() || w.oneIn(10):
		w.note(dropped, "%s", l.name)
		l.sever()
	case w.oneIn(3):
		w.exchange(l, maxRounds)
	default:
		w.exchange(l, w.rng.IntN(7))
	}
}

func (w *world) connect(a, b *node, opts [2]replica.SyncOptions) *link {
	l := newLink(a, b, opts)
	w.logf("dial %s, live: %v", l.name, l.live)
	if slices.ContainsFunc(w.links, func(old *link) bool { return old.name == l.name }) {
		w.note(repeatedLink, "%s", l.name)
	}
	w.links = append(w.links, l)
	return l
}

func (w *world) exchange(l *link, rounds int) {
	for ; rounds > 0 && l.busy(); rounds-- {
		l.deliver(0)
		l.deliver(1)
	}
}

// carry moves some links on by one message. The others are delayed.
func (w *world) carry() {
	for _, l := range w.links {
		from, moves := w.rng.IntN(2), !w.oneIn(3)
		if moves && l.open() {
			w.logf("carry %s from %s", l.name, l.ends[from].node.name)
			l.deliver(from)
		} else if nextEntries(l.ends[from]) >= 0 {
			w.note(delayed, "%s", l.name)
			if l.ends[from].narrow {
				w.seen[blocked]++
			}
		}
	}
}

// settle delivers until nothing is under way, except across a partition.
func (w *world) settle() {
	w.logf("settle")
	for range maxRounds {
		busy := filter(w.links, func(l *link) bool { return l.open() && l.busy() })
		if len(busy) == 0 {
			return
		}
		for _, l := range busy {
			w.exchange(l, 1)
		}
	}
	failf("the network does not come to rest")
}

// nextEntries returns the first waiting write that carries entries, or -1.
func nextEntries(e *end) int { return slices.IndexFunc(e.outgoing, carriesEntries) }

// ripe picks a link and a direction, and mostly runs it until entries are about to cross.
func (w *world) ripe() (l *link, from int) {
	open := filter(w.links, func(l *link) bool { return l.open() && !l.faulty })
	if len(open) == 0 {
		a, b := w.twoNodes()
		if a.side != b.side {
			return nil, 0
		}
		open = append(open, w.connect(a, b, [2]replica.SyncOptions{}))
	}
	l, from = pick(w, open), w.rng.IntN(2)
	w.ripen(l, from, pick(w, []int{1, 2, maxRounds, maxRounds, maxRounds}))
	return l, from
}

func (w *world) ripen(l *link, from, rounds int) {
	for ; rounds > 0 && l.busy() && nextEntries(l.ends[from]) < 0; rounds-- {
		l.deliver(from)
		l.deliver(1 - from)
	}
}

func (w *world) cut() {
	if l, from := w.ripe(); l != nil {
		w.cutFrom(l, from)
	}
}

func (w *world) cutFrom(l *link, from int) {
	e := l.ends[from]
	n, before := int(w.rng.Float64()*float64(e.waiting()+1)), e.peer.stats.Added
	w.note(cut, "%s after %d of %d bytes from %s", l.name, n, e.waiting(), e.node.name)
	l.deliverBytes(from, n)
	l.sever()
	if got := e.peer.stats; got.Added > before && got.Received < got.Expected {
		w.note(cutPartWay, "%d of %d entries arrived", got.Received, got.Expected)
	}
}

// tamper plays a peer that sends a frame twice, or forges a signature.
func (w *world) tamper() {
	l, from := w.ripe()
	if l == nil || nextEntries(l.ends[from]) < 0 {
		return
	}
	e, forge := l.ends[from], w.oneIn(2)
	l.setNarrow(false)
	i := nextEntries(e)
	l.faulty, l.tampered = true, true
	if write := e.outgoing[i]; forge {
		w.note(forgedFrame, "%s from %s", l.name, e.node.name)
		write[len(write)-1-w.rng.IntN(64)] ^= 1
	} else {
		w.note(repeatedFrame, "%s from %s", l.name, e.node.name)
		e.outgoing = slices.Insert(e.outgoing, i, bytes.Clone(write))
	}
	w.exchange(l, maxRounds)
	if forge && !errors.Is(e.peer.err, replica.ErrBadPeer) {
		failf("%s took a forged signature from %s, and its sync says: %v", e.peer.node.name, e.node.name, e.peer.err)
	}
	l.sever()
}

// stall lets a new sync fall silent part of the way, until both sides give up.
func (w *world) stall() {
	const patience = 30 * time.Millisecond
	a, b := w.twoNodes()
	opts := replica.SyncOptions{Live: true, Stall: patience}
	l := w.connect(a, b, [2]replica.SyncOptions{opts, opts})
	if l.open() {
		w.exchange(l, w.rng.IntN(9))
	}
	w.note(stalled, "%s", l.name)
	for _, e := range l.ends {
		e.with(func() {}) // orders our reads so far before what the timers set off
	}
	time.Sleep(2 * patience) // on the bubble's clock
	synctest.Wait()
	for _, e := range l.ends {
		if !errors.Is(e.err, replica.ErrBadPeer) {
			failf("%s did not drop a silent peer: its sync says %v", e.node.name, e.err)
		}
	}
	l.sever()
}

func (w *world) partition() {
	var apart []string
	for _, n := range w.nodes {
		if n.side = w.oneIn(3); n.side {
			apart = append(apart, n.name)
		}
	}
	if len(apart) == 0 || len(apart) == len(w.nodes) {
		w.logf("no partition")
	} else {
		w.note(partition, "%v", apart)
	}
}

// heal ends the faults, and then syncs every pair once, all at the same time.
func (w *world) heal() {
	for _, n := range w.nodes {
		n.side = false
	}
	if w.oneIn(2) {
		w.settle()
		w.checkAll()
	}
	for _, l := range w.links {
		l.sever()
	}
	w.checkAll()
	w.logf("heal")

	var syncs sync.WaitGroup
	errs := make(chan error, len(w.nodes)*len(w.nodes))
	for i, a := range w.nodes {
		for _, b := range w.nodes[:i] {
			x, y := net.Pipe()
			for n, conn := range map[*node]net.Conn{a: x, b: y} {
				syncs.Go(func() {
					_, err := n.Sync(context.Background(), conn, replica.SyncOptions{})
					errs <- err
				})
			}
		}
	}
	syncs.Wait()
	close(errs)
	for err := range errs {
		check(err)
	}
}
