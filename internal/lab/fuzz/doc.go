// Package fuzz holds the fuzz targets that need a whole directory, and the script that runs
// every target of the tree. The others stand beside their parsers.
package fuzz
