//go:build !linux

package store

var allocate = writeZeros
