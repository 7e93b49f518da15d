// @ts-check
// node hypercore.js TRACE FOLDER: writes the trace to one core an account, and
// times a second process as it downloads them all over loopback.
const { fork } = require('node:child_process')
const { randomBytes } = require('node:crypto')
const { once } = require('node:events')
const net = require('node:net')
const path = require('node:path')
const Corestore = require('corestore')
const { feedsOf, finish } = require('./trace')

/** @typedef {{key: string, length: number}} Core */

const BLOCK_BYTES = 56 // an operation in binary: kind, counterparty and amounts

/**
 * @param {string} trace
 * @param {string} folder
 * @returns {Promise<void>}
 */
async function seed (trace, folder) {
  const store = new Corestore(path.join(folder, 'seeder'))
  /** @type {Core[]} */
  const cores = []
  for (const [name, operations] of feedsOf(trace)) {
    const core = store.get({ name })
    await core.append(Array.from(operations, () => randomBytes(BLOCK_BYTES)))
    cores.push({ key: core.key.toString('hex'), length: operations.length })
  }
  const server = net.createServer(socket => {
    const stream = store.replicate(false)
    for (const end of [socket, stream]) end.on('error', () => {}) // the reader exits without a goodbye
    socket.pipe(stream).pipe(socket)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const reader = fork(__filename)
  reader.send({ address: server.address(), folder, cores })
  const [code] = await once(reader, 'exit')
  process.exit(code ?? 1)
}

/**
 * @param {{address: net.AddressInfo, folder: string, cores: Core[]}} order
 * @returns {Promise<void>}
 */
async function download ({ address, folder, cores }) {
  const store = new Corestore(path.join(folder, 'reader'))
  const began = performance.now()
  const socket = net.connect(address.port, address.address)
  socket.pipe(store.replicate(true)).pipe(socket)
  await Promise.all(cores.map(({ key, length }) =>
    store.get({ key: Buffer.from(key, 'hex') }).download({ start: 0, end: length }).done()))
  finish(cores.reduce((sum, core) => sum + core.length, 0), performance.now() - began, socket.bytesRead)
}

if (process.send) process.once('message', download)
else seed(process.argv[2], process.argv[3])
