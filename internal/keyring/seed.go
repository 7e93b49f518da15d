package keyring

import (
	"crypto/hkdf"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"io"
	"runtime"
	"sync"

	"example.com/tally/sign"
)

const (
	seedBytes        = 16
	fingerprintBytes = 16
)

// A Seed is the one secret from which all accounts of a directory derive.
// It prints as a placeholder; only Phrase reveals it.
type Seed struct {
	// Behind a pointer, so that printing a struct that holds a Seed shows none of it.
	secret *[seedBytes]byte
}

// A fingerprint tells seeds apart without revealing them.
type fingerprint [fingerprintBytes]byte

// Format keeps the seed out of logs.
func (Seed) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, "[seed]") }

// derive returns 32 bytes of HKDF-SHA-256 of the seed.
func (s Seed) derive(info string) [32]byte {
	out, err := hkdf.Key(sha256.New, s.secret[:], []byte("tally seed v1"), info, 32)
	if err != nil {
		panic(err) // only for lengths that HKDF cannot produce
	}
	return [32]byte(out)
}

func (s Seed) fingerprint() fingerprint {
	sum := s.derive("fingerprint")
	return fingerprint(sum[:fingerprintBytes])
}

func (s Seed) key(index int) sign.Key {
	return sign.NewKey(s.derive(string(binary.BigEndian.AppendUint32([]byte("account"), uint32(index)))))
}

// onAllCores calls f for each of 0 to n-1.
func onAllCores(n int, f func(i int)) {
	workers := min(runtime.GOMAXPROCS(0), n)
	var wg sync.WaitGroup
	for w := range workers {
		wg.Go(func() {
			for i := w * n / workers; i < (w+1)*n/workers; i++ {
				f(i)
			}
		})
	}
	wg.Wait()
}
