package main

import (
	"bytes"
	"encoding/binary"
	"slices"
)

const (
	flagFollows = 8 << iota
	flagMemo
	flagRef
	flagCites
	flagCitesLast
)

const frameEntries, frameEnd, frameCharter = 4, 5, 10

func number(n uint64) bin { return binary.AppendUvarint(nil, n) }
func counted(b bin) bin   { return append(number(uint64(len(b))), b...) }

// A run packs entries. No vector names enough accounts to make it forget them.
type run struct {
	named []string
	last  map[string]*link
	time  int64
}

func (r *run) account(key bin) bin {
	if i := slices.Index(r.named, string(key)); i >= 0 {
		return number(uint64(i + 1))
	}
	r.named = append(r.named, string(key))
	return append(bin{0}, key...)
}

func (r *run) isLast(author bin, seq uint64, id bin) bool {
	last := r.last[string(author)]
	return last != nil && last.Seq == seq && bytes.Equal(last.ID, id)
}

func (r *run) pack(e entry) bin {
	defer r.remember(e)
	o, out := e.op, bin{byte(e.op.kind)}
	if o.kind == kindVouch {
		out[0] = flagMemo
	} else if o.witnessed() {
		r.account(e.author.Key)
		return whole(e.bytes())
	}
	add := func(flag byte, parts ...bin) {
		out = append(out, slices.Concat(parts...)...)
		out[0] |= flag
	}
	add(0, r.account(e.author.Key))
	if len(e.parents) == 1 && r.isLast(e.author.Key, e.seq-1, e.parents[0]) {
		add(flagFollows)
	} else {
		add(0, number(e.seq), number(uint64(len(e.parents))), slices.Concat(e.parents...))
	}
	add(0, binary.AppendVarint(nil, e.time-r.time))
	if o.to != nil {
		add(0, r.account(o.to))
	}
	if o.amount != nil {
		add(0, counted(o.amount.Bytes()))
	}
	if o.total != nil {
		add(0, counted(o.total.Bytes()))
	}
	if o.memo != "" {
		add(flagMemo, counted(bin(o.memo)))
	}
	if o.ref != "" {
		add(flagRef, counted(bin(o.ref)))
	}
	if l := o.cites; l != nil && r.isLast(l.Author, l.Seq, l.ID) {
		add(flagCites|flagCitesLast, r.account(l.Author))
	} else if l != nil {
		add(flagCites, r.account(l.Author), number(l.Seq), l.ID)
	}
	if o.kind == kindName {
		add(0, counted(bin(o.name)))
	}
	if o.kind == kindVouch {
		add(0, number(uint64(len(o.runs))))
		for _, s := range o.runs {
			add(0, r.span(s))
		}
		add(0, number(uint64(len(o.seals))))
		for _, l := range o.seals {
			add(0, r.span(span{l, 0}))
		}
	}
	return append(out, e.signature()...)
}

func (r *run) remember(e entry) {
	r.last[string(e.author.Key)], r.time = e.link(), e.time
	if e.seq == 0 {
		delete(r.last, string(e.author.Key))
	}
}

func (r *run) span(s span) bin {
	if r.isLast(s.Author, s.Seq, s.ID) {
		return append(r.account(s.Author), number(uint64(2*s.Length+1))...)
	}
	return slices.Concat(r.account(s.Author), number(uint64(2*s.Length)), number(s.Seq), s.ID)
}

func whole(encoded bin) bin { return append(bin{0}, counted(encoded)...) }

// packAll packs the entries as one run, and returns the bytes of each.
func packAll(entries ...entry) (packed []bin) {
	r := run{last: map[string]*link{}}
	for _, e := range entries {
		packed = append(packed, r.pack(e))
	}
	return packed
}

func frame(kind byte, parts ...bin) bin {
	payload := slices.Concat(parts...)
	return slices.Concat(bin{kind, byte(len(payload) >> 16), byte(len(payload) >> 8), byte(len(payload))}, payload)
}

// sealed puts the magic before the frames and the end frame after them.
func sealed(frames ...bin) bin {
	start := slices.Concat(bin("TALLYBUN"), slices.Concat(frames...))
	return append(start, frame(frameEnd, hash(start))...)
}

func (c *charter) frame() bin { return frame(frameCharter, bin{1, 0}, c.bytes()) }

// bundleOf ends its frames where Tally does.
func bundleOf(c *charter, entries ...entry) bin {
	frames, size := []bin{c.frame()}, 0
	var open []bin
	for i, packed := range packAll(entries...) {
		open, size = append(open, packed), size+len(packed)
		if len(open) == 256 || size >= 16384 || i == len(entries)-1 {
			frames, open, size = append(frames, frame(frameEntries, open...)), nil, 0
		}
	}
	return sealed(frames...)
}
