package replica

import (
	"context"
	"encoding/binary"

	"example.com/tally/replica/internal/pack"
)

// A sender is the half of a session that writes entries and receipts. The
// receiving half never writes, or two full connections would wait on each other.
type sender struct {
	*session
	packer  packer
	payload []byte
	echoed  parcel // the last receipt
}

// sendEntries sends the wanted positions below length and, in a live sync, all
// that follows. It sends in the log's order, so each entry comes after its past.
func (s *session) sendEntries(ctx context.Context, want positionSet, length uint64) error {
	out := &sender{session: s, packer: packer{run: pack.NewRun(s.replica.ledger)}}
	if err := s.send(planFrame, binary.AppendUvarint(nil, want.count())); err != nil {
		return err
	}
	if err := out.sendPositions(want.all, length); err != nil {
		return err
	}
	s.update(func() { s.sentEnd = true })
	if err := s.send(endFrame, nil); err != nil {
		return err
	}
	for next := length; ; {
		if err := out.sendReceipt(); err != nil || (out.echoed.caughtUp && !s.live) {
			return err
		}
		end, grown := s.replica.watch()
		if !s.live {
			grown = nil
		} else if next < end {
			if err := out.sendPositions(s.news(next, end), end); err != nil {
				return err
			}
			next = end
		}
		select {
		case <-grown:
		case <-s.wake:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// news yields the positions from next up to end that did not come from this peer.
func (s *session) news(next, end uint64) func(func(uint64) bool) {
	return func(yield func(uint64) bool) {
		for ; next < end; next++ {
			s.mu.Lock()
			for len(s.fromPeer) > 0 && s.fromPeer[0].from <= next {
				next, s.fromPeer = max(next, s.fromPeer[0].to), s.fromPeer[1:]
			}
			s.mu.Unlock()
			if next < end && !yield(next) {
				return
			}
		}
	}
}

func (out *sender) sendPositions(positions func(func(uint64) bool), end uint64) error {
	log := logReader{replica: out.replica}
	for pos := range positions {
		e, err := log.at(pos)
		if err != nil {
			return err
		}
		if out.packer.add(e) {
			if err := out.flush(pos + 1); err != nil {
				return err
			}
		}
	}
	return out.flush(end)
}

// flush sends what is packed, and with it all that the peer needs below upTo.
func (out *sender) flush(upTo uint64) error {
	packed, entries := out.packer.take()
	out.update(func() { out.sentUpTo, out.stats.Sent = upTo, out.stats.Sent+uint64(entries) })
	out.allowChatter()
	out.payload = append(binary.AppendUvarint(out.payload[:0], upTo), packed...)
	if err := out.send(entriesFrame, out.payload); err != nil {
		return err
	}
	if !out.sentEnd {
		return out.sendStored() // the done frame has to follow our own end frame
	}
	return out.sendReceipt()
}

func (out *sender) sendStored() error {
	out.mu.Lock()
	upTo := out.stored.upTo
	out.mu.Unlock()
	if upTo == out.echoed.upTo {
		return nil
	}
	out.echoed.upTo = upTo
	return out.send(storedFrame, binary.AppendUvarint(nil, upTo))
}

// sendReceipt tells the peer how much of its log is durable here.
func (out *sender) sendReceipt() error {
	out.mu.Lock()
	caughtUp := out.stored.caughtUp
	out.mu.Unlock()
	if err := out.sendStored(); err != nil || caughtUp == out.echoed.caughtUp {
		return err
	}
	out.echoed.caughtUp = true
	return out.send(doneFrame, nil)
}

// receiveEntries ingests what the peer sends, until its last frame.
func (s *session) receiveEntries(ctx context.Context) error {
	in := &ingester{replica: s.replica}
	if s.live {
		in.committed = func(from, to uint64) {
			s.mu.Lock()
			defer s.mu.Unlock()
			if from < to {
				s.fromPeer = append(s.fromPeer, span{from, to})
			}
		}
	}
	caughtUp := false
	in.stored = func(last parcel) error {
		caughtUp = caughtUp || last.caughtUp
		s.update(func() {
			s.stats.Intake, s.stats.Received = in.Intake, in.Added+in.Known+in.Refused
			if in.Refused == 0 {
				s.stored.upTo, s.stored.caughtUp = max(s.stored.upTo, last.upTo), caughtUp
			}
		})
		select {
		case s.wake <- struct{}{}:
		default:
		}
		// An honest peer sends nothing invalid. The other feeds are taken in first.
		if in.Refused > maxRefused || (in.Refused > 0 && caughtUp) {
			return badPeer("%w", in.err())
		}
		if in.Known > s.replica.Len() {
			return badPeer("it floods: it sends the same entries again and again")
		}
		return nil
	}
	in.failed = s.abort
	return in.run(ctx, s.readFrames)
}

// readFrames is the source of a sync's entries.
func (s *session) readFrames(emit func(parcel) error) error {
	payload, err := s.expect(planFrame)
	if err != nil {
		return err
	}
	plan := pack.NewReader(payload)
	expected := plan.Uint()
	if plan.End() != nil {
		return badPeer("its plan is malformed")
	}
	s.update(func() { s.stats.Expected = expected })

	run := pack.NewRun(s.replica.ledger)
	for received, ended, done := uint64(0), false, false; s.live || !done; {
		kind, payload, err := s.receive()
		if err != nil {
			return err
		}
		if err := s.countChatter(); err != nil {
			return err
		}
		in := pack.NewReader(payload)
		switch {
		case kind == entriesFrame && (s.live || !ended):
			p := parcel{upTo: in.Uint()}
			if p.entries, err = run.Unpack(in.Rest(), maxFrameEntries); err != nil {
				return badPeer("%w", err)
			}
			if received += uint64(len(p.entries)); received > expected && !ended {
				return badPeer("it sent more than the %d entries that it announced", expected)
			}
			if len(p.entries) > 0 {
				s.allowChatter()
				s.moved.Add(1)
			}
			if in.Err() == nil {
				err = emit(p)
			}
		case kind == endFrame && !ended && !in.More():
			if ended = true; received < expected {
				return badPeer("it sent %d of the %d entries that it announced", received, expected)
			}
			err = emit(parcel{caughtUp: true})
		case kind == storedFrame || (kind == doneFrame && ended && !done):
			done, err = done || kind == doneFrame, s.takeReceipt(kind, in)
		default:
			return badPeer("it sent a frame of kind %d out of turn", kind)
		}
		if err == nil && in.End() != nil {
			err = badPeer("its frame of kind %d is malformed", kind)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *session) takeReceipt(kind frameKind, in *pack.Reader) (err error) {
	var upTo uint64
	if kind == storedFrame {
		upTo = in.Uint()
	}
	s.update(func() {
		if upTo > s.sentUpTo || (kind == doneFrame && !s.sentEnd) {
			err = badPeer("it confirmed entries that it was not sent")
			return
		}
		if upTo > s.stats.PeerHas {
			s.moved.Add(1)
		}
		s.stats.PeerHas, s.peerDone = max(s.stats.PeerHas, upTo), s.peerDone || kind == doneFrame
	})
	return err
}
