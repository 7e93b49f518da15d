//go:build !linux

package store

var allocate = writeZeros

func unmapValueLogs(string) {}
