package main

import (
	"encoding/binary"
	"fmt"
	"math/big"
	"slices"
)

type (
	array []any
	// raw goes into the output as it is, which no MessagePack library allows.
	raw []byte
)

// encode writes v in the shortest forms.
func encode(v any) bin {
	switch v := v.(type) {
	case nil:
		return bin{0xc0}
	case raw:
		return bin(v)
	case int:
		return encodeInt(int64(v))
	case int64:
		return encodeInt(v)
	case uint64:
		if v < 0x80 {
			return bin{byte(v)}
		}
		return sized(0xcc, v, func(bits int) bool { return v>>bits == 0 })
	case *big.Int:
		return encode(bin(v.Bytes()))
	case bin:
		return append(length(0xc4, len(v)), v...)
	case string:
		if len(v) < 32 {
			return append(bin{0xa0 | byte(len(v))}, v...)
		}
		return append(length(0xd9, len(v)), v...)
	case array:
		out := bin{0x90 | byte(len(v))}
		if len(v) >= 16 {
			out = binary.BigEndian.AppendUint16(bin{0xdc}, uint16(len(v)))
		}
		for _, item := range v {
			out = append(out, encode(item)...)
		}
		return out
	}
	panic(fmt.Sprintf("cannot encode a %T", v))
}

func encodeInt(v int64) bin {
	switch {
	case v >= 0:
		return encode(uint64(v))
	case v >= -32:
		return bin{byte(v)}
	}
	return sized(0xd0, uint64(v), func(bits int) bool { return v>>(bits-1) == -1 })
}

func length(code byte, n int) bin {
	return sized(code, uint64(n), func(bits int) bool { return n>>bits == 0 })
}

// sized writes v in the first of 1, 2, 4 and 8 bytes that fits. Their codes count up from code.
func sized(code byte, v uint64, fits func(bits int) bool) bin {
	width := 1
	for !fits(8 * width) {
		code, width = code+1, 2*width
	}
	return append(bin{code}, binary.BigEndian.AppendUint64(nil, v)[8-width:]...)
}

// with returns a copy of a in which the item at path is v.
func (a array) with(v any, path ...int) array {
	a = slices.Clone(a)
	if len(path) > 1 {
		v = a[path[0]].(array).with(v, path[1:]...)
	}
	a[path[0]] = v
	return a
}

// headed returns the encoding of v with its first skip bytes replaced by a header in hexadecimal.
func headed(header string, v any, skip int) raw {
	return raw(slices.Concat(unhex(header), encode(v)[skip:]))
}
