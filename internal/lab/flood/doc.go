// Package flood tests that the valid entries of one member or witness cannot stall the
// others: it writes each shape at two sizes, and compares the work of every everyday
// command and page. With -entries N it prints the figures for N and ten times N.
package flood
