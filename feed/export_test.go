package feed

// DecodeStateUpTo lets a test reach the limit without a gigabyte of input.
var DecodeStateUpTo = decodeState
