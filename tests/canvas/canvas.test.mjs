// One canvas edited through Yjs, the JSON socket and REST.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { draw, JsonClient, putShapes, shapeMap, shapesOf } from '../support/clients/canvas.mjs'
import { saveVersion } from '../support/content/history.mjs'
import { expectError, expectStatus, startServer, until, untilEqual } from '../support/index.mjs'
import { Random, SEED } from '../support/harness/random.mjs'
import { titles, users } from '../support/scenes/sharing.mjs'
import { withKeysInFlight } from '../support/clients/typing.mjs'

const server = await startServer()
const [owner, guest] = await users(server, 2)
const BOX = { type: 'rectangle', x: 0, y: 0, width: 10, height: 10 }
const madeByOwner = (shapes) => Object.fromEntries(Object.entries(shapes).map(([id, shape]) => [id, { ...shape, createdBy: owner.id }]))

async function openCanvas(title) {
  const page = await owner.createPage({ title, kind: 'canvas' })
  await putShapes(owner, page, { id: 'box', ...BOX })
  const [yjs, json] = [await server.join('hocuspocus-4', page, owner.token), await JsonClient.join(server, page, owner.token)]
  const views = async () => [await shapesOf(owner, page), json.shapes(), shapeMap(yjs).toJSON(), (await server.db.row(page)).shapes ?? {}]
  return { page, yjs, json, views, untilAllShow: (shapes) => untilEqual(views, Array(4).fill(madeByOwner(shapes))) }
}

test("one person's move, another's resize and a third's new field all survive, as do unknown types", async () => {
  const { page, yjs, json, untilAllShow } = await openCanvas()
  await withKeysInFlight(yjs, () => shapeMap(yjs).get('box').set('x', 5.5), async () => {
    json.send({ type: 'update', id: 'box', data: { width: 99 } })
    expectStatus(await owner.patch(`${page.path}/shapes/box`, { content: '付箋', height: null }), 200)
    await until(() => json.shapes().box.width === 99)
  })
  const odd = { type: 'hologram', x: 1, y: 2, mesh: { points: [[1, 2], null], at: 1_700_000_000_000 } }
  draw(yjs, 'odd', odd)
  const box = { type: 'rectangle', x: 5.5, y: 0, width: 99, content: '付箋' }
  await untilAllShow({ box, odd })

  const arrow = { type: 'arrow', sourceId: 'box', targetId: 'odd' }
  const [{ id }] = await putShapes(owner, page, arrow)
  json.send({ type: 'delete', id: 'box' })
  expectStatus(await owner.delete(`${page.path}/shapes/odd`), 204)
  await untilAllShow({ [id]: arrow })
  expectError(await owner.patch(`${page.path}/shapes/odd`, { x: 1 }), 404)
  shapeMap(yjs).delete(id)
  await untilAllShow({})
})

test('random edits through all three at once converge', async () => {
  const [{ page, yjs, json, views }, random] = [await openCanvas(), new Random(SEED)]
  const ways = [
    (id, data) => (data ? json.send({ type: 'update', id, data }) : json.send({ type: 'delete', id })),
    (id, data) => (data ? putShapes(owner, page, { id, ...data }) : owner.delete(`${page.path}/shapes/${id}`)),
    (id, data) => (data ? draw(yjs, id, data) : shapeMap(yjs).delete(id)),
  ]
  const edit = () => random.pick(ways)(random.pick([...'abcd']), random.chance(0.8) && { type: 'rectangle', [random.pick(['x', 'y'])]: random.int(0, 999) })
  for (let round = 0; round < 15; round++) await Promise.all(random.several(8, 8, edit))
  for (const [index, way] of ways.entries()) await way(`last${index}`, BOX)
  await until(async () => {
    const [first, ...others] = await views()
    for (const view of others) assert.deepEqual(view, first)
    return first.last0 && first.last1 && first.last2
  })
})

test('a viewer follows along and writes through none of the three, and is cut off with the share', async () => {
  const { page, untilAllShow } = await openCanvas()
  const share = await owner.share(page, guest, 'viewer')
  const [yjs, json] = [await server.join('y-websocket', page, guest.token), await JsonClient.join(server, page, guest.token)]
  assert.equal(json.messages.find(({ type }) => type === 'snapshot').read_only, true)
  draw(yjs, 'intruder', BOX)
  json.send({ type: 'update', id: 'box', data: { x: 1 } })
  json.send({ type: 'delete', id: 'box' })
  await json.untilReceived('error', 2)
  const path = `${page.path}/shapes`
  for (const answer of [await guest.post(path, { shapes: [BOX] }), await guest.patch(`${path}/box`, { x: 1 }), await guest.delete(`${path}/box`)]) expectError(answer, 403)

  await putShapes(owner, page, { id: 'box', y: 7 })
  await until(() => json.shapes().box.y === 7 && shapeMap(yjs).get('box').get('y') === 7)
  await untilAllShow({ box: { ...BOX, y: 7 } })
  await owner.delete(`${page.path}/shares/${share.id}`)
  assert.equal((await until(() => json.closed)).code, 4403)
  const refused = new JsonClient(server, page, guest.token)
  assert.equal((await until(() => refused.closed)).code, 4403)
  assert.deepEqual(refused.received('snapshot'), [])
})

test('a bad shape is refused by field, with the rest of its batch, and the socket stays usable', async () => {
  const { page, json, untilAllShow } = await openCanvas()
  const cases = [[{ ...BOX, x: 'left' }, /\bx\b/], [{ ...BOX, width: [] }, /width/], [{ x: 1 }, /type/], [{ ...BOX, type: 7 }, /type/], [{ ...BOX, sourceId: {} }, /sourceId/]]
  for (const [index, [data, field]] of cases.entries()) {
    assert.match(expectError(await owner.post(`${page.path}/shapes`, { shapes: [{ id: 'fine', ...BOX }, { id: 'bad', ...data }] }), 400), field)
    json.send({ type: 'update', id: 'bad', data })
    assert.match((await json.untilReceived('error', index + 1)).message, field)
  }
  const nonsense = ['not JSON', '[]', '{"type":"dance"}', '{"type":"update","data":{}}', `{"type":"update","id":"box","data":{"deep":${'['.repeat(5000)}${']'.repeat(5000)}}}`]
  for (const text of nonsense) json.send(text)
  await json.untilReceived('error', cases.length + nonsense.length)
  json.send({ type: 'ping' })
  await json.untilReceived('pong')
  await untilAllShow({ box: BOX })
})

test('whatever a Yjs client puts among the shapes, the rest are still read and saved', async () => {
  const { page, yjs } = await openCanvas()
  shapeMap(yjs).set('scalar', 7)
  draw(yjs, 'strange', { type: 'rectangle', x: NaN, content: 'a\0b', bytes: Uint8Array.of(1) })
  draw(yjs, 'last', BOX)
  await until(async () => (await server.db.row(page)).shapes.last)
  assert.deepEqual((await shapesOf(owner, page)).last, { ...BOX, createdBy: owner.id })
})

test('presence passes between JSON and Yjs clients, and ends when they leave', async () => {
  const { page, yjs, json } = await openCanvas()
  yjs.announce('by Yjs')
  json.send({ type: 'presence', state: { user: { name: 'by JSON' } } })
  await untilEqual(() => yjs.present(), ['by JSON', 'by Yjs'])
  const newcomer = await JsonClient.join(server, page, owner.token)
  const states = () => new Map(newcomer.received('presence').map(({ client_id: id, state }) => [id, state]))
  const names = () => [...states().values()].flatMap((state) => state?.user?.name ?? []).toSorted()
  await untilEqual(names, ['by JSON', 'by Yjs'])
  json.ws.terminate()
  await untilEqual(() => [names(), yjs.present()], [['by Yjs'], ['by Yjs']])
})

test('shapes are searched, change the ETag, and come back with a version', async () => {
  const { page, untilAllShow } = await openCanvas('Board')
  const found = (word) => titles(owner, `/api/search?q=${word}`)
  await putShapes(owner, page, { id: 'box', content: 'a marmoset and 設計図' })
  for (const word of ['marmoset', '設計']) await untilEqual(() => found(word), ['Board'])
  const version = await saveVersion(owner, page)
  const etag = async () => (await owner.get(`${page.path}/content?format=yjs`)).headers.get('etag')
  const before = await etag()
  await putShapes(owner, page, { id: 'box', content: null, x: 50, rotation: 1 }, { id: 'later', ...BOX })
  assert.notEqual(await etag(), before)
  await untilEqual(() => found('marmoset'), [])

  expectStatus(await owner.post(`${version.path}/restore`), 200)
  await untilAllShow({ box: { ...BOX, content: 'a marmoset and 設計図' } })
})

test("writing a canvas page's text, by REST or SQL, leaves its shapes alone", async () => {
  const { page, untilAllShow } = await openCanvas()
  expectStatus(await owner.put(`${page.path}/content`, 'a caption', { 'content-type': 'text/plain' }), 200)
  await server.db.sql('UPDATE inkroom.pages SET content_tiptap = NULL WHERE id = $1', page.id)
  await untilEqual(() => owner.lines(page), [])
  await untilAllShow({ box: BOX })
})
