// Clients that come back: after a dropped connection, a restart, or a remount on a shared socket.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { CLIENTS, HOCUSPOCUS_CLIENTS, openHocuspocusSocket, startServer, until, untilEqual } from '../support/index.mjs'
import { startCluster } from '../support/server/cluster.mjs'
import { untilAllShow } from '../support/server/observe.mjs'
import { TcpProxy } from '../support/services/proxy.mjs'
import { Redis } from '../support/services/redis.mjs'

const server = await startServer()
const owner = await server.user()

// Clients renew their states by themselves 15 s after the last change, which must not be what makes these tests pass.
const BEFORE_CLIENT_TIMERS = 8000

async function gather(page, join = (kind) => server.join(kind, page, owner.token)) {
  const clients = await Promise.all(CLIENTS.map(join))
  for (const client of clients) client.announce(client.kind)
  await untilAllSeeAll(clients)
  return clients
}

function untilAllSeeAll(clients) {
  const everyone = clients.map(({ kind }) => kind).toSorted()
  return untilEqual(() => clients.map((client) => client.present()), clients.map(() => everyone), BEFORE_CLIENT_TIMERS)
}

async function reconnect(clients, drop) {
  const before = clients.map(({ wire }) => wire.sockets.length)
  await drop()
  await until(() => clients.every(({ wire, provider }, index) => wire.sockets.length > before[index] && provider.synced))
}

test('each kind of client sees everyone again after its connection drops, and is seen', async (t) => {
  const clients = await gather(await owner.createPage())
  for (const client of clients) {
    await reconnect([client], () => client.wire.cut())
    const back = Date.now()
    await untilAllSeeAll(clients)
    t.diagnostic(`${client.kind}: ${Date.now() - back} ms`)
  }
})

for (const credential of ['an account', 'a link']) {
  test(`so it is when the server learns only later that old connections are gone, with ${credential}`, async () => {
    const [page, line] = [await owner.createPage(), await TcpProxy.start(() => server.port)]
    const { token } = credential === 'a link' ? await owner.link(page, 'editor') : owner
    const through = { url: `ws://127.0.0.1:${line.port}` }
    const clients = await gather(page, (kind, index) => server.join(kind, page, token, index % 3 === 0 ? through : {}))
    let endOldConnections
    await reconnect([clients[0], clients[3]], () => (endOldConnections = line.cutOnlyClients()))
    await untilAllSeeAll(clients)

    endOldConnections()
    await untilEqual(async () => (await owner.get(`${page.path}/presence`)).body.connections.map(({ states }) => states.length), [1, 1, 1, 1])
    await untilAllSeeAll(clients)
  })
}

test('so it is after a restart', async () => {
  const restarted = await startServer({ db: server.db })
  const page = await owner.createPage()
  const clients = await gather(page, (kind) => restarted.join(kind, page, owner.token))
  await reconnect(clients, async () => {
    await restarted.kill()
    await restarted.start()
  })
  await untilAllSeeAll(clients)
})

test('so it is between two servers', async () => {
  const nodes = await startCluster(2, { db: server.db, redis: await Redis.create() })
  const page = await owner.createPage()
  const clients = await gather(page, (kind, index) => nodes[index % 2].join(kind, page, owner.token))
  await reconnect([clients[0]], () => clients[0].wire.cut())
  await untilAllSeeAll(clients)
})

for (const kind of HOCUSPOCUS_CLIENTS) {
  for (const [when, isOpen, hasSynced] of [['while its socket opens, as in StrictMode'], ['on an open socket', true], ['after it has synced', true, true]]) {
    test(`${kind}: a provider that is mounted twice ${when} syncs both ways`, async () => {
      const [page, other] = [await owner.createPage(), await owner.createPage()]
      const socket = openHocuspocusSocket(kind, server.socketUrl)
      if (isOpen) await server.join(kind, other, owner.token, { socket })
      const first = server.open(kind, page, owner.token, { socket })
      // The first one gets as far as sending its login.
      if (isOpen) await new Promise(setImmediate)
      if (hasSynced) await first.untilSaved()
      first.destroy()
      // Its clean-up must not close the second one's room.
      first.destroy = () => {}
      const second = await server.join(kind, page, owner.token, { socket })
      await second.untilSaved()
      const peer = await server.join('y-websocket', page, owner.token)

      second.write('mine')
      assert.ok(second.provider.hasUnsyncedChanges, 'an edit that has only just been made is not saved')
      peer.write('theirs')
      await untilAllShow([second, peer], ['mine', 'theirs'])
      await second.untilSaved()
      assert.deepEqual(socket.wire.closes, [])
    })
  }
}

test('a provider that is unmounted before it has synced does leave the room', async () => {
  const eager = await startServer({ db: server.db, env: { INKROOM_KEEPALIVE_MS: '300' } })
  const [page, other] = [await owner.createPage(), await owner.createPage()]
  const socket = openHocuspocusSocket('hocuspocus-4', eager.socketUrl)
  await eager.join('hocuspocus-4', other, owner.token, { socket })
  const present = async () => (await eager.api(owner.token).get(`${page.path}/presence`)).body.connections.length
  const brief = eager.open('hocuspocus-4', page, owner.token, { socket, onAuthenticated: () => brief.destroy() })
  await until(() => brief.provider.authorizedScope)
  await untilEqual(present, 0)
  assert.deepEqual(socket.wire.closes, [])
})
