package operator

// What the tests outside the package need of its insides.

const NewKeysMarker = newKeysMarker
const StagedNewKeys = stagedNewKeys
const StagingFolder = stagingFolder

var Prepare = prepare
