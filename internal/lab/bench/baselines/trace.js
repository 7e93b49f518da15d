// @ts-check
const fs = require('node:fs')

/** @typedef {{type: string, other: string, amount: string}} Operation */

/**
 * Reads a trace as one feed an account, with a give and an ack for each row.
 * @param {string} path
 * @returns {Map<string, Operation[]>}
 */
function feedsOf (path) {
  /** @type {Map<string, Operation[]>} */
  const feeds = new Map()
  const [, ...rows] = fs.readFileSync(path, 'utf8').trimEnd().split('\n')
  for (const row of rows) {
    const [sender, receiver, amount] = row.split(',')
    const payer = sender === '' ? 'issuer' : sender
    for (const [owner, type, other] of [[payer, 'give', receiver], [receiver, 'ack', payer]]) {
      const feed = feeds.get(owner) ?? []
      feed.push({ type, other, amount })
      feeds.set(owner, feed)
    }
  }
  return feeds
}

/**
 * Prints the result for the benchmark to read, and ends the process.
 * @param {number} entries
 * @param {number} milliseconds
 * @param {number} bytes
 * @returns {never}
 */
function finish (entries, milliseconds, bytes) {
  fs.writeSync(1, JSON.stringify({ entries, seconds: milliseconds / 1000, bytes }) + '\n')
  process.exit(0)
}

module.exports = { feedsOf, finish }
