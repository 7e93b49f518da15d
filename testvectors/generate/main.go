// Generate writes Tally's test vectors. From the repository's root:
//
//	go run ./testvectors/generate testvectors
//
// It imports nothing of Tally. Bytes are built here from the pages in docs/reference, and
// every verdict, balance and finding is written out, so the vectors check the
// code and do not merely record it.
package main

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"log"
	"os"
	"path/filepath"
)

var files = map[string]func() any{
	"keys.json":       keyVectors,
	"charters.json":   charterVectors,
	"entries.json":    entryVectors,
	"rejections.json": rejectionVectors,
	"signatures.json": signatureVectors,
	"scenarios.json":  scenarioVectors,
	"states.json":     stateVectors,
	"proofs.json":     proofVectors,
	"bundles.json":    bundleVectors,

	"witnessed-charters.json":   witnessedCharterVectors,
	"witnessed-entries.json":    witnessedEntryVectors,
	"witnessed-rejections.json": witnessedRejectionVectors,
	"witnessed-finality.json":   finalityVectors,
	"witnessed-states.json":     witnessedStateVectors,
	"witnessed-proofs.json":     witnessedProofVectors,
	"witnessed-bundles.json":    witnessedBundleVectors,
}

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: generate DIRECTORY")
	}
	for name, vectors := range files {
		if err := os.WriteFile(filepath.Join(os.Args[1], name), render(vectors()), 0o644); err != nil {
			log.Fatal(err)
		}
	}
}

func render(v any) []byte {
	var out bytes.Buffer
	enc := json.NewEncoder(&out)
	enc.SetEscapeHTML(false)
	enc.SetIndent("", "  ")
	if err := enc.Encode(v); err != nil {
		panic(err)
	}
	return out.Bytes()
}

// must is for steps that fail only if the generator itself is wrong.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// A bin is bytes: a MessagePack bin, and hexadecimal in JSON.
type bin []byte

func (b bin) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, b), nil }

func unhex(s string) bin { return must(hex.DecodeString(s)) }

// A refusal is input with one defect.
type refusal struct {
	Name  string `json:"name"`
	Error string `json:"error"`
	Bytes bin    `json:"bytes"`
}
