package protocol

import (
	"context"
	"encoding/binary"
	"iter"

	"example.com/tally/replica/internal/entrylog"
	"example.com/tally/replica/internal/frame"
	"example.com/tally/replica/internal/pack"
	"example.com/tally/replica/internal/verify"
)

// A sender is the half of a session that writes entries and receipts. The
// receiving half never writes, or two full connections would wait on each other.
type sender struct {
	*session
	packer  frame.Packer
	payload []byte
	echoed  verify.Parcel // the last receipt
}

// sendEntries sends the wanted positions below length and, in a live sync, all
// that follows. It sends in the log's order, so each entry comes after its past.
func (s *session) sendEntries(ctx context.Context, want entrylog.Positions, length uint64) error {
	out := &sender{session: s, packer: frame.Packer{Run: pack.NewRun(s.log.Charter())}}
	if err := s.send(frame.Plan, binary.AppendUvarint(nil, want.Count())); err != nil {
		return err
	}
	if err := out.sendPositions(want.All, length); err != nil {
		return err
	}
	s.update(func() { s.sentEnd = true })
	if err := s.send(frame.End, nil); err != nil {
		return err
	}
	for next := length; ; {
		if err := out.sendReceipt(); err != nil || (out.echoed.CaughtUp && !s.live) {
			return err
		}
		end, grown := s.log.Watch()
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
func (s *session) news(next, end uint64) iter.Seq[uint64] {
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

func (out *sender) sendPositions(positions iter.Seq[uint64], end uint64) error {
	return out.packer.Pack(positions, end, out.log.Reader(), out.flush)
}

// flush sends what is packed, and with it all that the peer needs below upTo.
func (out *sender) flush(packed []byte, entries, upTo uint64) error {
	out.update(func() { out.sentUpTo, out.stats.Sent = upTo, out.stats.Sent+entries })
	out.allowChatter()
	out.payload = append(binary.AppendUvarint(out.payload[:0], upTo), packed...)
	if err := out.send(frame.Entries, out.payload); err != nil {
		return err
	}
	return out.sendReceipt()
}

// sendReceipt tells the peer how much of its log is durable here.
func (out *sender) sendReceipt() (err error) {
	out.mu.Lock()
	stored := out.stored
	out.mu.Unlock()
	if stored.UpTo != out.echoed.UpTo {
		out.echoed.UpTo, err = stored.UpTo, out.send(frame.Stored, binary.AppendUvarint(nil, stored.UpTo))
	}
	// The done frame has to follow our own end frame.
	if err == nil && out.sentEnd && stored.CaughtUp != out.echoed.CaughtUp {
		out.echoed.CaughtUp, err = true, out.send(frame.Done, nil)
	}
	return err
}

// receiveEntries ingests what the peer sends, until its last frame.
func (s *session) receiveEntries(ctx context.Context) error {
	in := &entrylog.Ingester{Log: s.log}
	if s.live {
		in.Committed = func(from, to uint64) {
			s.mu.Lock()
			defer s.mu.Unlock()
			if from < to {
				s.fromPeer = append(s.fromPeer, span{from, to})
			}
		}
	}
	caughtUp := false
	in.Stored = func(last verify.Parcel) error {
		caughtUp = caughtUp || last.CaughtUp
		s.update(func() {
			s.stats.Intake, s.stats.Received = in.Intake, in.Added+in.Known+in.Refused
			if in.Refused == 0 {
				s.stored.UpTo, s.stored.CaughtUp = max(s.stored.UpTo, last.UpTo), caughtUp
			}
		})
		select {
		case s.wake <- struct{}{}:
		default:
		}
		// An honest peer sends nothing invalid. The other feeds are taken in first.
		if in.Refused > maxRefused || (in.Refused > 0 && caughtUp) {
			return badPeer("%w", in.Err())
		}
		if in.Known > s.log.Len() {
			return badPeer("it floods: it sends the same entries again and again")
		}
		return nil
	}
	in.Failed = s.abort
	return in.Run(ctx, s.readFrames)
}

// readFrames is the source of a sync's entries.
func (s *session) readFrames(emit func(verify.Parcel) error) error {
	payload, err := s.expect(frame.Plan)
	if err != nil {
		return err
	}
	plan := pack.NewReader(payload)
	expected := plan.Uint()
	if plan.End() != nil {
		return badPeer("its plan is malformed")
	}
	s.update(func() { s.stats.Expected = expected })

	run := pack.NewRun(s.log.Charter())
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
		case kind == frame.Entries && (s.live || !ended):
			p := verify.Parcel{UpTo: in.Uint()}
			if p.Entries, err = run.Unpack(in.Rest(), frame.MaxEntries); err != nil {
				return badPeer("%w", err)
			}
			if received += uint64(len(p.Entries)); received > expected && !ended {
				return badPeer("it sent more than the %d entries that it announced", expected)
			}
			if len(p.Entries) > 0 {
				s.allowChatter()
				s.moved.Add(1)
			}
			if in.Err() == nil {
				err = emit(p)
			}
		case kind == frame.End && !ended && !in.More():
			if ended = true; received < expected {
				return badPeer("it sent %d of the %d entries that it announced", received, expected)
			}
			err = emit(verify.Parcel{CaughtUp: true})
		case kind == frame.Stored || (kind == frame.Done && ended && !done):
			done, err = done || kind == frame.Done, s.takeReceipt(kind, in)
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

func (s *session) takeReceipt(kind frame.Kind, in *pack.Reader) (err error) {
	var upTo uint64
	if kind == frame.Stored {
		upTo = in.Uint()
	}
	s.update(func() {
		if upTo > s.sentUpTo || (kind == frame.Done && !s.sentEnd) {
			err = badPeer("it confirmed entries that it was not sent")
			return
		}
		if upTo > s.stats.PeerHas {
			s.moved.Add(1)
		}
		s.stats.PeerHas, s.peerDone = max(s.stats.PeerHas, upTo), s.peerDone || kind == frame.Done
	})
	return err
}
