// @ts-check
// node ssb.js TRACE FOLDER: times ssb-db2 as it validates, stores and indexes the
// trace. The messages are signed beforehand and come from memory, not a network.
const { promisify } = require('node:util')
const SecretStack = require('secret-stack')
const classic = require('ssb-classic/format')
const ssbKeys = require('ssb-keys')
const { feedsOf, finish } = require('./trace')

const FEEDS_AT_ONCE = 64

/**
 * @param {string} trace
 * @param {string} folder
 * @returns {Promise<void>}
 */
async function main (trace, folder) {
  const feeds = feedsOf(trace)
  const keysOf = new Map(Array.from(feeds.keys(), owner => [owner, ssbKeys.generate()]))
  /** @type {string[]} */
  const texts = []
  let entries = 0
  for (const [owner, operations] of feeds) {
    const messages = []
    let previous = null
    for (const operation of operations) {
      const content = { ...operation, other: keysOf.get(operation.other).id }
      const value = classic.newNativeMsg({ content, previous, keys: keysOf.get(owner), timestamp: Date.now(), hmacKey: null })
      previous = { key: classic.getMsgId(value), value }
      messages.push(value)
    }
    entries += messages.length
    texts.push(JSON.stringify(messages))
  }
  const bytes = texts.reduce((sum, text) => sum + text.length, 0)

  const server = SecretStack({ caps: require('ssb-caps') }).use(require('ssb-db2'))({
    path: folder, keys: ssbKeys.generate(), connections: { incoming: {}, outgoing: {} }
  })
  const addBatch = promisify(server.db.addBatch)
  const began = performance.now()
  for (let next = 0; next < texts.length; next += FEEDS_AT_ONCE) {
    await Promise.all(texts.slice(next, next + FEEDS_AT_ONCE).map(text => addBatch(JSON.parse(text))))
  }
  await promisify(server.db.onDrain)('base')
  finish(entries, performance.now() - began, bytes)
}

main(process.argv[2], process.argv[3])
