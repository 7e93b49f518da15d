package sim

import (
	"bytes"
	"context"
	"errors"
	"slices"

	"example.com/tally/feed"
)

// oneFrameBytes is a size below which a bundle is taken in one commit.
const oneFrameBytes = 16 << 10

// A bundle is a file, and what it was made from and for.
type bundle struct {
	file      []byte
	from      []*entry
	to        *node // whose token it answers, if any
	rollbacks int   // of that node, at the time
}

func (w *world) writeBundle() {
	from, to := w.twoNodes()
	b, token := &bundle{from: slices.Clone(from.log)}, ""
	if !w.oneIn(3) {
		b.to, b.rollbacks, token = to, to.rollbacks, must(to.Token())
	}
	var file bytes.Buffer
	entries := must(from.WriteBundle(context.Background(), &file, token))
	b.file, w.bundles = file.Bytes(), append(w.bundles, b)
	kind := wholeBundle
	if entries < uint64(len(from.log)) {
		kind = partialBundle
	}
	w.note(kind, "%d of %s's %d entries", entries, from.name, len(from.log))
	if !w.oneIn(4) {
		w.apply(b, to)
	}
}

// applyOldBundle brings a file late, again, to the wrong replica, or damaged.
func (w *world) applyOldBundle() {
	if len(w.bundles) == 0 {
		return
	}
	b, n := pick(w, w.bundles), pick(w, w.nodes)
	if !w.oneIn(4) {
		w.note(oldBundle, "%s", n.name)
		w.apply(b, n)
		return
	}
	file, at := bytes.Clone(b.file), w.rng.IntN(len(b.file))
	if file[at] ^= 0x10; w.oneIn(2) {
		file = file[:at]
	}
	w.note(damagedBundle, "%s, at byte %d", n.name, at)
	if _, err := n.ApplyBundle(context.Background(), bytes.NewReader(file)); err == nil || n.Len() != uint64(len(n.log)) {
		failf("%s took in a damaged bundle (%v)", n.name, err)
	}
}

func (w *world) apply(b *bundle, n *node) {
	if len(b.file) > oneFrameBytes {
		// How its commits are grouped is up to the scheduler, and a sync would pass that on.
		for _, l := range w.links {
			if l.live && (l.ends[0].node == n || l.ends[1].node == n) {
				l.sever()
			}
		}
	}
	before := len(n.log)
	intake, err := n.ApplyBundle(context.Background(), bytes.NewReader(b.file))
	w.logf("apply a bundle at %s: %d added, %d known, %d refused", n.name, intake.Added, intake.Known, intake.Refused)
	w.checkAll()
	if added := len(n.log) - before; intake.Added != uint64(added) {
		failf("%s reports %d entries added, and its log grew by %d", n.name, intake.Added, added)
	}
	fits := b.to == nil || (b.to == n && b.rollbacks == n.rollbacks)
	switch {
	case err == nil && fits:
		n.mustHold(b.from, "the bundle was applied")
	case err == nil:
	case b.to == nil || !errors.Is(err, feed.ErrMissing) || len(intake.Missing) == 0:
		failf("%s refused a good bundle: %v", n.name, err)
	case fits && !forkedBetween(n, b.from):
		// A token cannot tell a longer branch from a longer feed. Nothing else excuses a gap.
		failf("a bundle for %s's own token lacks entries: %v", n.name, err)
	default:
		w.note(gappedBundle, "%s", n.name)
	}
	for _, missing := range intake.Missing {
		if w.byID[missing.ID] == nil {
			failf("%s is reported missing, and no one wrote it", missing)
		}
	}
}

// forkedBetween reports whether the node lacks an entry of a feed that the two logs show to be forked.
func forkedBetween(n *node, log []*entry) bool {
	lacking := filter(log, func(e *entry) bool { return !n.fold.Holds[e.ID] })
	both := fold(slices.Concat(n.log, lacking))
	return slices.ContainsFunc(lacking, func(e *entry) bool { return both.EverForked[e.Author] })
}
