// How a connection ends when its request is refused while the body is still on its way.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { connect } from 'node:net'
import { test } from 'node:test'
import { promisify } from 'node:util'
import { defer, startServer, until } from '../support/index.mjs'

const server = await startServer({ env: { INKROOM_MAX_UPLOAD_BYTES: '1000' } })
const owner = await server.user()
const page = await owner.createPage()

/** Announces an upload, and waits until the server has refused it and ended its side. */
async function refusedUpload(length) {
  const { hostname: host, port } = new URL(server.url)
  const socket = connect({ host, port, allowHalfOpen: true }).on('error', () => {})
  defer(() => socket.destroy())
  let answer = ''
  socket.on('data', (bytes) => (answer += bytes))
  socket.write(`POST /api/uploads?page_id=${page.id}&filename=a.bin HTTP/1.1\r\nhost: ${host}\r\n`)
  socket.write(`authorization: Bearer ${owner.token}\r\ncontent-length: ${length}\r\n\r\n`)
  await once(socket, 'end')
  assert.match(answer, /^HTTP\/1.1 413/)
  return socket
}

test('a client can finish sending a body that has been refused', async () => {
  // More than the kernel's buffers hold, so the server has to read it.
  const body = Buffer.alloc(32 << 20)
  const socket = await refusedUpload(body.length)
  await promisify(socket.write).call(socket, body)
  const [hadError] = await once(socket.end(), 'close')
  assert.equal(hadError, false)
})

test('a client that never stops sending is cut off', async () => {
  const socket = await refusedUpload(1 << 30)
  await until(() => socket.destroyed || void socket.write('x'), 'the server to close', 30_000)
})
