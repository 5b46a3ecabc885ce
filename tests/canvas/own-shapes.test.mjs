// Whose a shape is, and what a contributor may do to the others, on every way into a canvas.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import * as Y from 'yjs'
import { draw, JsonClient, putShapes, shapeMap, shapesOf } from '../support/clients/canvas.mjs'
import { withKeysInFlight } from '../support/clients/typing.mjs'
import { saveVersion } from '../support/content/history.mjs'
import { Random, SEED } from '../support/harness/random.mjs'
import { CLIENTS, docFrom, expectError, expectStatus, startServer, tiptapDoc, until, untilEqual } from '../support/index.mjs'
import { users } from '../support/scenes/sharing.mjs'

const server = await startServer({ env: { INKROOM_RATE_LIMIT: 'off' } })
const [owner, guest, editor] = await users(server, 3)
const BOX = { type: 'rectangle', x: 0, y: 0 }
const [THEIRS, OWN] = [{ ...BOX, createdBy: owner.id }, { ...BOX, createdBy: guest.id }]

/** A canvas with some text and the owner's shape `theirs`, watched by the owner. `guest` is a contributor. */
async function setUp() {
  const page = await owner.createPage({ kind: 'canvas', content: tiptapDoc('a caption') })
  await Promise.all([owner.share(page, guest, 'contributor'), owner.share(page, editor, 'editor'), putShapes(owner, page, { id: 'theirs', ...BOX })])
  const watcher = await server.join('hocuspocus-4', page, owner.token)
  const views = async (clients) => [await shapesOf(owner, page), ...[watcher, ...clients].map((client) => shapeMap(client).toJSON())]
  return { page, watcher, untilAllShow: (shapes, ...clients) => untilEqual(() => views(clients), Array(clients.length + 2).fill(shapes)) }
}

const copyOf = async (page) => ({ doc: docFrom(await owner.content(page, 'yjs')) })

/** The update that `edit` makes in a copy. */
function updateBy(copy, edit) {
  let made
  copy.doc.once('update', (update) => (made = update))
  copy.doc.transact(() => edit(copy))
  return made
}

const OVERREACHES = {
  'moving a shape': (client) => shapeMap(client).get('theirs').set('x', 99),
  'adding a field': (client) => shapeMap(client).get('theirs').set('color', 'red'),
  'removing a field': (client) => shapeMap(client).get('theirs').delete('y'),
  'taking a shape': (client) => shapeMap(client).get('theirs').set('createdBy', guest.id),
  'replacing a shape': (client) => draw(client, 'theirs', { ...OWN, x: 99 }),
  'deleting a shape': (client) => shapeMap(client).delete('theirs'),
  'clearing the canvas': (client) => shapeMap(client).clear(),
  'replacing a shape by its like': (client) => draw(client, 'theirs', THEIRS),
  'setting a field to what it is': (client) => shapeMap(client).get('theirs').set('x', 0),
  'adding a field and removing it': (client) => [OVERREACHES['adding a field'](client), shapeMap(client).get('theirs').delete('color')],
  'typing text again': ({ doc }) => [doc.getXmlFragment('default').get(0).get(0)].forEach((text) => [text.delete(0, 1), text.insert(0, 'a')]),
  'adding what is no shape': (client) => shapeMap(client).set('scalar', 7),
  'writing text': (client) => client.doc.getXmlFragment('default').get(0).get(0).insert(0, 'not '),
  'deleting text': (client) => client.doc.getXmlFragment('default').delete(0, 1),
  'writing in another root': (client) => client.doc.getMap('settings').set('theme', 'dark'),
}

const rest = ({ doc }) => [doc.getXmlFragment('default').toString(), doc.getMap('settings').toJSON()]

async function untilToldToDiscard(client) {
  const { code = 4403, reason } = await client.untilRefused()
  assert.equal(code, 4403)
  assert.match(reason, /^edit-refused: not saved, so discard this Y\.Doc: /)
  assert.notEqual(client.provider.unsyncedChanges, 0)
  client.destroy()
}

for (const kind of CLIENTS) {
  test(`${kind}: a contributor's overreach is refused for good, and never reaches the document`, async () => {
    const { page, watcher, untilAllShow } = await setUp()
    const [untouched, held] = [rest(watcher), shapeMap(watcher).get('theirs')]
    let updates = 0
    watcher.doc.on('update', () => updates++)
    for (const overreach of Object.values(OVERREACHES)) {
      const client = await server.join(kind, page, guest.token)
      client.doc.transact(() => overreach(client))
      await untilToldToDiscard(client)
    }
    const client = await server.join(kind, page, guest.token)
    draw(client, 'own', { ...BOX, createdBy: owner.id })
    await untilAllShow({ theirs: THEIRS, own: OWN }, client)
    assert.deepEqual([updates, rest(watcher)], [1, untouched])
    held.set('x', 1)
    shapeMap(client).delete('own')
    await untilAllShow({ theirs: { ...THEIRS, x: 1 } }, client)
    await client.untilSaved?.()
    assert.deepEqual(client.wire.closes, [])
  })

  test(`${kind}: a refused deletion costs none of the owner's offline work, however often it is sent`, async () => {
    const { page, watcher, untilAllShow } = await setUp()
    const text = shapeMap(watcher).get('theirs').set('content', new Y.Text('typed'))
    await watcher.untilSaved()
    await watcher.goOffline()
    text.insert(5, ' offline')
    shapeMap(watcher).get('theirs').set('x', 5)
    const client = await server.join(kind, page, guest.token)
    shapeMap(client).delete('theirs')
    await untilToldToDiscard(client)
    await untilToldToDiscard(server.open(kind, page, guest.token, { doc: client.doc }))
    await watcher.goOnline()
    await untilAllShow({ theirs: { ...THEIRS, x: 5, content: 'typed offline' } })
  })

  test(`${kind}: what a contributor does offline to their own shapes is kept`, async () => {
    const { page, watcher, untilAllShow } = await setUp()
    shapeMap(watcher).set('plain', BOX)
    const client = await server.join(kind, page, guest.token)
    for (const id of ['own', 'dropped', 'taken away']) draw(client, id, BOX)
    await untilAllShow({ theirs: THEIRS, plain: THEIRS, own: OWN, dropped: OWN, 'taken away': OWN }, client)
    await client.goOffline()
    shapeMap(watcher).delete('taken away')
    await watcher.untilSaved()
    for (const id of ['new', 'passing']) draw(client, id, BOX)
    for (const id of ['own', 'dropped', 'passing', 'taken away']) shapeMap(client).get(id).set('x', 1)
    for (const id of ['dropped', 'passing']) shapeMap(client).delete(id)
    await client.goOnline()
    await untilAllShow({ theirs: THEIRS, plain: THEIRS, own: { ...OWN, x: 1 }, new: OWN }, client)
  })
}

test("a shape that an editor's undo brings back keeps its creator, and gives no way to forge one", async () => {
  const { page, untilAllShow } = await setUp()
  await putShapes(guest, page, { id: 'own', ...BOX })
  const client = await server.join('y-websocket', page, editor.token)
  const history = new Y.UndoManager(shapeMap(client))
  for (const remove of [() => shapeMap(client).clear(), () => history.redo()]) {
    remove()
    await untilAllShow({}, client)
    history.undo()
    await untilAllShow({ theirs: THEIRS, own: OWN }, client)
  }
  expectStatus(await guest.patch(`${page.path}/shapes/own`, { x: 1 }), 200)

  await untilAllShow({ theirs: THEIRS, own: { ...OWN, x: 1 } }, client)
  shapeMap(client).clear()
  await untilAllShow({}, client)
  draw(client, 'own', THEIRS)
  await putShapes(guest, page, { id: 'theirs', ...THEIRS })
  await untilAllShow({ own: { ...BOX, createdBy: editor.id }, theirs: OWN }, client)
})

test('the JSON socket answers an overreach with an error and the true shapes, and stays usable', async () => {
  const { page, untilAllShow } = await setUp()
  const json = await JsonClient.join(server, page, guest.token)
  assert.equal(json.received('snapshot')[0].read_only, false)
  for (const [index, message] of [{ type: 'update', id: 'theirs', data: { x: 1 } }, { type: 'delete', id: 'theirs' }].entries()) {
    json.send(message)
    const { code, message: cause } = await json.untilReceived('error', index + 1)
    assert.equal(code, 'permission-denied')
    assert.match(cause, /"theirs" isn't yours/)
    await json.untilReceived('snapshot', index + 2)
    assert.deepEqual(json.shapes(), { theirs: THEIRS })
  }
  json.send({ type: 'update', id: 'own', data: THEIRS })
  json.send({ type: 'update', id: 'own', data: { x: 5, createdBy: null } })
  await untilAllShow({ theirs: THEIRS, own: { ...OWN, x: 5 } })
  json.send({ type: 'delete', id: 'own' })
  await untilAllShow({ theirs: THEIRS })
})

test('over REST an overreach refuses the whole request, also as a Yjs update', async () => {
  const { page, untilAllShow } = await setUp()
  const version = await saveVersion(owner, page)
  expectError(await guest.post(`${page.path}/shapes`, { shapes: [{ id: 'own', ...BOX }, { id: 'theirs', x: 1 }] }), 403)
  expectError(await guest.delete(`${page.path}/shapes/theirs`), 403)
  expectError(await guest.post(`${version.path}/restore`), 403)
  for (const [name, overreach] of Object.entries(OVERREACHES)) {
    const update = updateBy(await copyOf(page), (copy) => [draw(copy, 'own', BOX), overreach(copy)])
    assert.equal((await guest.collabSave(page, update)).status, 403, name)
    const documents = [{ room: page.room, update: Buffer.from(update).toString('base64') }]
    const [[pushed]] = Object.values(expectStatus(await guest.post('/api/sync/push', { documents }), 200))
    assert.deepEqual([pushed.saved, pushed.error.code], [false, 'FORBIDDEN'], name)
  }
  await untilAllShow({ theirs: THEIRS })
  expectStatus(await guest.collabSave(page, updateBy(await copyOf(page), (copy) => draw(copy, 'own', BOX))), 200)
  await untilAllShow({ theirs: THEIRS, own: OWN })
})

test("an update that comes ahead of its predecessor isn't let in unjudged", async () => {
  const { page, untilAllShow } = await setUp()
  const [mine, editors] = [await copyOf(page), await copyOf(page)]
  const [first, second] = [updateBy(mine, (copy) => draw(copy, 'own', BOX)), updateBy(mine, OVERREACHES['adding a field'])]
  expectError(await guest.collabSave(page, second), 409, 'MISSING_UPDATES')
  expectStatus(await guest.collabSave(page, first), 200)

  const [early, late] = ['a', 'b'].map((id) => updateBy(editors, (copy) => draw(copy, id, THEIRS)))
  assert.equal(expectStatus(await editor.collabSave(page, late), 200).pending, true)
  expectStatus(await editor.collabSave(page, early), 200)
  const byEditor = { ...BOX, createdBy: editor.id }
  await untilAllShow({ theirs: THEIRS, own: OWN, a: byEditor, b: byEditor })
})

test("an editor changes any shape, and can't forge or change `createdBy` in any way", async () => {
  const { page, untilAllShow } = await setUp()
  await putShapes(guest, page, { id: 'own', ...BOX })
  const [version, client] = [await saveVersion(owner, page), await server.join('y-websocket', page, editor.token)]
  const byEditor = { ...BOX, createdBy: editor.id }
  shapeMap(client).get('own').set('createdBy', editor.id)
  shapeMap(client).get('own').set('x', 1)
  draw(client, 'theirs', { ...OWN, x: 2 })
  draw(client, 'new', OWN)
  const shapes = { own: { ...OWN, x: 1 }, theirs: { ...THEIRS, x: 2 }, new: byEditor }
  await untilAllShow(shapes, client)
  shapeMap(client).get('own').delete('createdBy')
  await untilAllShow(shapes, client)

  const whole = await copyOf(page)
  for (const id of ['theirs', 'put']) draw(whole, id, OWN)
  expectStatus(await editor.put(`${page.path}/content`, Y.encodeStateAsUpdate(whole.doc), { 'content-type': 'application/octet-stream' }), 200)
  await untilAllShow({ ...shapes, theirs: THEIRS, put: byEditor }, client)

  expectStatus(await editor.delete(`${page.path}/shapes/own`), 204)
  expectStatus(await editor.post(`${version.path}/restore`), 200)
  await untilAllShow({ theirs: THEIRS, own: OWN }, client)
})

test("a shape that is a plain object stays one, and the server's `createdBy` costs none of its later moves", async () => {
  const { page, untilAllShow } = await setUp()
  const expected = { theirs: THEIRS }
  for (let round = 0; round < 8; round++) {
    const [client, id] = [await server.join('y-websocket', page, guest.token), `plain ${round}`]
    await withKeysInFlight(client, () => [1, 2, 3].forEach((x) => shapeMap(client).set(id, { ...BOX, x })), () => {})
    expected[id] = { ...OWN, x: 3 }
    await untilAllShow(expected, client)
    assert.equal(shapeMap(client).get(id).x, 3)
  }
})

test("outside a canvas, a root named `shapes` is the app's own and is left alone", async () => {
  const page = await owner.createPage()
  const client = await server.join('hocuspocus-4', page, owner.token)
  draw(client, 'a', { ...BOX, createdBy: 'the app' })
  await client.untilSaved()
  assert.deepEqual(await shapesOf(owner, page), { a: { ...BOX, createdBy: 'the app' } })
})

test('an open socket follows a change of level, and of the kind of its page', async () => {
  const { page, untilAllShow } = await setUp()
  const json = await JsonClient.join(server, page, editor.token)
  await owner.share(page, editor, 'contributor')
  await until(() => {
    json.send({ type: 'update', id: 'theirs', data: { x: json.messages.length } })
    return json.received('error').length > 0
  })
  json.send({ type: 'update', id: 'later', data: BOX })
  await putShapes(owner, page, { id: 'theirs', x: 0 })
  await untilAllShow({ theirs: THEIRS, later: { ...BOX, createdBy: editor.id } })
  expectStatus(await owner.patch(page.path, { kind: 'note' }), 200)
  assert.equal((await until(() => json.closed)).code, 4205)
})

test("random edits by two contributors converge, leave others' shapes alone, and are judged alike after a restart", async () => {
  const [{ page }, random, second] = [await setUp(), new Random(SEED), await server.user()]
  await owner.share(page, second, 'contributor')
  for (let start = 0; start < 2; start++) {
    const clients = [await server.join('y-websocket', page, guest.token), await server.join('hocuspocus-4', page, second.token)]
    for (const [index, client] of clients.entries()) draw(client, `${start} of ${index}`, BOX)
    for (let step = 0; step < 120; step++) {
      const index = random.int(0, 1)
      const [client, id] = [clients[index], `${start} of ${index}`]
      shapeMap(client).get(id).set(random.pick(['x', 'y', 'createdBy']), step)
      if (random.chance(0.2)) await owner.get('/api/me')
    }
    for (const [index, client] of clients.entries()) draw(client, `last ${start} of ${index}`, BOX)
    const shapes = await until(async () => {
      const stored = await shapesOf(owner, page)
      for (const client of clients) assert.deepEqual(shapeMap(client).toJSON(), stored)
      return stored
    })
    assert.deepEqual([shapes.theirs, shapes[`${start} of 0`].createdBy, shapes[`${start} of 1`].createdBy], [THEIRS, guest.id, second.id])
    for (const [index, client] of clients.entries()) {
      const id = random.pick(['theirs', `0 of ${1 - index}`])
      if (random.chance(0.5)) shapeMap(client).delete(id)
      else shapeMap(client).get(id).set('x', -1)
      await untilToldToDiscard(client)
    }
    assert.deepEqual(await shapesOf(owner, page), shapes)
    if (start === 0) await server.restart()
  }
})
