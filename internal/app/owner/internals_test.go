package owner

// What the tests outside the package need of its insides.

const MaxLinkBytes = maxLinkBytes
