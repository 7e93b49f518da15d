package main

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

var programFolder = flag.String("program", "", "test the tally in this `folder`, such as a wrapper around an emulator; see .ci/check-platforms")

// withProgram runs the tests with -program first on the PATH, ahead of the copy of
// this binary that testscript puts there.
type withProgram struct{ *testing.M }

func (m withProgram) Run() int {
	if flag.Parse(); *programFolder != "" {
		folder, err := filepath.Abs(*programFolder)
		if err == nil {
			_, err = os.Stat(filepath.Join(folder, "tally"))
		}
		if err == nil {
			err = os.Setenv("PATH", folder+string(filepath.ListSeparator)+os.Getenv("PATH"))
		}
		if err != nil {
			panic(err)
		}
	}
	return m.M.Run()
}

// scriptCondition adds [wine], since [windows] speaks of the tests and not of the program.
func scriptCondition(name string) (bool, error) {
	if name != "wine" {
		return false, fmt.Errorf("unknown condition %q", name)
	}
	_, err := os.Stat(filepath.Join(*programFolder, "tally.exe"))
	return *programFolder != "" && err == nil, nil
}
