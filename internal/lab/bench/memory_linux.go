package main

import (
	"os"
	"syscall"
)

// peakMB counts mapped files as well as the heap.
func peakMB(p *os.ProcessState) float64 {
	return float64(p.SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6
}
