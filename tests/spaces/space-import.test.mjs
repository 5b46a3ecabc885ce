// `inkroom import` of spaces. The Automerge files are made here, by versions 2 and 3 of the JavaScript package.
import assert from 'node:assert/strict'
import { randomUUID } from 'node:crypto'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import * as A2 from 'automerge-2'
import * as A3 from 'automerge-3'
import { putShapes, shapesOf } from '../support/clients/canvas.mjs'
import { temporaryDirectory } from '../support/harness/child.mjs'
import { API_KEY, expectError, runInkroom, startServer } from '../support/index.mjs'
import { folderOf, importZip, runCommand, zipOf } from '../support/scenes/archives.mjs'
import { levelOn, read } from '../support/scenes/sharing.mjs'
import { spaceOf } from '../support/scenes/spaces.mjs'

const server = await startServer()
const backEnd = server.api(API_KEY)
const newDid = () => `did:key:z6Mk${randomUUID()}`
const saved = (content, automerge = A3) => automerge.save(automerge.from(content))
const importFiles = (files, code, ...flags) => runCommand(server, ['import', folderOf(files), ...flags], code)
const workspaceOf = async (canvas) => read(backEnd, `/api/workspaces/${(await server.db.row(canvas)).workspace_id}`)

/** The canvas's document, as a stock client gets it. */
async function rootsOf(canvas) {
  const { doc } = await server.join('y-websocket', canvas, API_KEY)
  return Object.fromEntries(['meta', 'shapes', 'extra'].map((name) => [name, doc.getMap(name).toJSON()]))
}

const SHAPES = {
  note: { id: 'note', type: 'folk-markdown', x: -1.5, y: 1e21, width: 300, height: 200, rotation: 0.25, content: '豆 🌱\n<b>', locked: false, group: null },
  arrow: { type: 'folk-arrow', sourceId: 'note', targetId: 'odd', style: { dash: [4, null, { on: true }], label: '', none: null } },
  odd: { x: '12', pageId: 'not an id', '': [], 'a.b': {} },
  gone: null,
}

const WRITERS = {
  JSON: (content) => ['json', JSON.stringify(content)],
  'Automerge 2': (content) => ['automerge', saved(content, A2)],
  "Automerge 2's next": (content) => ['automerge', saved(content, A2.next)],
  'Automerge 3': (content) => ['automerge', saved(content)],
}
for (const [name, write] of Object.entries(WRITERS)) {
  test(`a space from ${name} becomes its owner's workspace with a canvas, and keeps every key`, async () => {
    const shapes = { ...SHAPES, note: { ...SHAPES.note, y: name === 'JSON' ? 1e21 : 1_700_000_000_000 } }
    const space = spaceOf({ ownerDID: newDid(), visibility: 'public_read', theme: { dark: true, accent: null } }, shapes)
    const [extension, bytes] = write({ ...space, members: { ana: ['admin'] }, version: 2 })
    const file = `${space.meta.slug}.${extension}`
    const { made, stderr } = await runCommand(server, ['import', join(folderOf({ [file]: bytes }), file)])
    assert.match(stderr, /Imported 1 documents; 0 were there already.\nSpaces: 1\./)
    assert.deepEqual(await rootsOf(made[file]), { ...space, extra: { members: { ana: ['admin'] }, version: 2 } })

    const owner = await server.user(space.meta.ownerDID)
    const canvas = await read(owner, made[file].path)
    const { name: title, slug, visibility, role, created_at: createdAt } = await read(owner, `/api/workspaces/${canvas.workspace_id}`)
    assert.deepEqual([title, slug, visibility, role, createdAt], ['Garden', space.meta.slug, 'public_read', 'owner', '2024-05-01T12:00:00Z'])
    assert.deepEqual([canvas.kind, canvas.title, canvas.owner_id], ['canvas', 'Garden', owner.id])
    assert.equal(await levelOn(server.api(), made[file]), 'viewer')
    assert.deepEqual((await shapesOf(owner, made[file])).arrow, SHAPES.arrow)

    await putShapes(owner, made[file], { id: 'note', x: 7 })
    assert.deepEqual((await rootsOf(made[file])).shapes.note, { ...shapes.note, x: 7 })
  })
}

for (const [name, automerge, special] of [
  ['2', A2, () => ({ text: new A2.Text('a 🌱 text'), raw: 'raw' })],
  ["2's next", A2.next, () => ({ text: 'a 🌱 text', raw: new A2.next.RawString('raw') })],
  ['3', A3, () => ({ text: 'a 🌱 text', raw: new A3.ImmutableString('raw') })],
]) {
  test(`Automerge ${name}: texts, counters, times and bytes, with later changes and a conflict`, async () => {
    const typed = { votes: new automerge.Counter(2), list: [new automerge.Counter(1)], at: new Date(1714564800123), bytes: Uint8Array.of(0, 255) }
    const numbers = { uint: new automerge.Uint(7), float: new automerge.Float64(2) }
    const space = spaceOf({ createdAt: new Date('2023-01-02T03:04:05Z') }, { a: { type: 't', x: 0, ...special(), ...typed }, b: { type: 't' } })
    const first = automerge.from(space)
    const start = automerge.save(first)
    const other = automerge.change(automerge.clone(first), ({ shapes }) => void (shapes.a.x = 1))
    const changed = automerge.change(first, ({ shapes }) => {
      Object.assign(shapes.a, { x: 2, ...numbers })
      shapes.a.votes.increment(3)
      shapes.a.list[0].increment(-5)
      delete shapes.b
    })
    const last = automerge.merge(changed, other)
    const { made } = await importFiles({ 'a.automerge': Buffer.concat([start, ...automerge.getAllChanges(last).slice(1)]) })
    const plain = { text: 'a 🌱 text', raw: 'raw', votes: 5, list: [-4], at: '2024-05-01T12:00:00.123Z', bytes: [0, 255], uint: 7, float: 2 }
    assert.deepEqual((await rootsOf(made['a.automerge'])).shapes, { a: { type: 't', x: last.shapes.a.x, ...plain } })
    assert.equal((await workspaceOf(made['a.automerge'])).created_at, '2023-01-02T03:04:05Z')
  })
}

test("what can't come over as it was is said", async () => {
  const rich = A3.change(A3.from(spaceOf({ createdAt: 'last May' }, { a: { type: 't', content: 'bold', x: NaN } })), (space) =>
    A3.mark(space, ['shapes', 'a', 'content'], { start: 0, end: 4, expand: 'none' }, 'bold', true))
  const large = JSON.stringify(spaceOf({}, { a: { type: 't', n: 0 } })).replace('"n":0', '"n":9007199254740993')
  const { made, stderr } = await importFiles({ 'a.automerge': A3.save(rich), 'b.json': large })
  for (const remark of [/a\.automerge: rich text/, /a\.automerge: NaN/, /a\.automerge: meta\.createdAt/, /b\.json: whole numbers/]) assert.match(stderr, remark)
  assert.deepEqual((await rootsOf(made['a.automerge'])).shapes.a, { type: 't', content: 'bold', x: null })
  assert.equal((await rootsOf(made['b.json'])).shapes.a.n, '9007199254740993')
})

test('of two files the Automerge one is taken, and a second run from either changes nothing', async () => {
  const [space, same] = [spaceOf(), spaceOf()]
  const stale = JSON.stringify({ ...space, shapes: {} })
  const first = await importFiles({ 'a.automerge': saved(space), 'a.json': stale, 'b.automerge': saved(same), 'b.json': JSON.stringify(same) })
  assert.deepEqual(Object.keys(first.made), ['a.automerge', 'b.automerge'])
  assert.match(first.stderr, /a\.json, which has other content.*b\.json, which has the same content/s)
  const canvas = first.made['a.automerge']
  await putShapes(backEnd, canvas, { id: 'a', content: 'Peas' })

  const second = await importFiles({ 'a.json': stale })
  assert.match(second.stderr, /Imported 0 documents; 1 were there already/)
  assert.equal(second.made['a.json'].id, canvas.id)
  assert.equal((await shapesOf(backEnd, canvas)).a.content, 'Peas')
  assert.match((await importFiles({ 'new/a.json': JSON.stringify(space), 'old/a.json': stale }, 1)).stderr, /old\/a\.json: new\/a\.json is the same space/)
})

test('a damaged space is named with its cause, and the other files go on', async () => {
  const [whole, json] = [saved(spaceOf()), JSON.stringify(spaceOf())]
  const base = A3.from(spaceOf())
  const start = A3.save(base)
  const later = A3.change(A3.change(base, (space) => void (space.one = 1)), (space) => void (space.two = 2))
  const deep = Array.from({ length: 33 }).reduce((inner) => [inner], 0)
  const faults = {
    'cut.automerge': [whole.subarray(0, -9), 'damaged.*remove it to import cut.json'],
    'empty.automerge': ['', 'empty'],
    'flipped.automerge': [whole.with(whole.length - 20, whole.at(-20) ^ 1), 'damaged'],
    'gap.automerge': [Buffer.concat([start, A3.getAllChanges(later).at(-1)]), 'build on others'],
    'other.automerge': [saved({ todo: [] }), 'no space'],
    'short.json': [json.slice(0, -5), 'damaged.*line 1'],
    'list.json': [JSON.stringify(spaceOf({}, [])), 'shapes: expected an object'],
    'open.json': [JSON.stringify(spaceOf({ visibility: 'open' })), 'meta.visibility.*"open"'],
    'owner.json': [JSON.stringify(spaceOf({ ownerDID: 7 })), 'meta.ownerDID'],
    'deep.json': [JSON.stringify(spaceOf({}, { a: { deep } })), 'shapes.a.*nested'],
  }
  const files = Object.fromEntries(Object.entries(faults).map(([name, [bytes]]) => [name, bytes]))
  const count = async () => (await server.db.sql('SELECT FROM inkroom.workspaces')).length
  const before = await count()
  const { made, stderr } = await importFiles({ ...files, 'cut.json': json, 'good.json': `\ufeff${json}`, 'page.md': 'text', 'stray.json': '{"meta":1}' }, 1)
  for (const [name, [, cause]] of Object.entries(faults)) assert.match(stderr, new RegExp(`^${name}: .*${cause}`, 'm'))
  assert.match(stderr, /stray\.json: passed over.*10 failed/s)
  assert.deepEqual([Object.keys(made), await count()], [['good.json', 'page.md'], before + 1])
})

test('a space is found in a vault and in a zip, and an import over REST refuses it by name', async () => {
  const files = { '.obsidian/app.json': '{}', 'a.md': '[[a]]', 'boards/b.json': JSON.stringify(spaceOf()) }
  const report = await importZip(await server.user(), await zipOf(files))
  assert.deepEqual(report.problems.map(({ kind, path }) => [kind, path]), [['failed', 'boards/b.json']])
  const { made } = await runCommand(server, ['import', join(folderOf({ 'all.zip': await zipOf(files) }), 'all.zip')])
  assert.deepEqual(Object.keys(made), ['boards/b.json', 'a.md'])
})

test('a space whose slug is reserved, taken or no host label comes without one, and is told so', async () => {
  const { slug } = spaceOf().meta
  const slugs = { 1: slug.toUpperCase(), 2: slug, 3: 'api', 4: 'my café', [`${slug}-file`]: null }
  const files = Object.entries(slugs).map(([name, wanted]) => [`${name}.json`, JSON.stringify(spaceOf({ slug: wanted, ownerDID: newDid() }))])
  const { made, stderr } = await importFiles(Object.fromEntries(files))
  assert.deepEqual(await Promise.all(Object.values(made).map(async (canvas) => (await workspaceOf(canvas)).slug)), [slug, null, null, null, `${slug}-file`])
  assert.match(stderr, /2\.json: .*another workspace.*\n3\.json: .*"api" is reserved.*\n4\.json: .*host name/)
  assert.equal((await rootsOf(made['4.json'])).meta.slug, 'my café')
})

test("a space without an owner is nobody's until it is claimed", async () => {
  const { made, stderr } = await importFiles({ 'a.automerge': saved(spaceOf()) })
  assert.match(stderr, /inkroom claim/)
  const [canvas, first, heir] = [made['a.automerge'], await server.user(), await server.user()]
  const { id } = await workspaceOf(canvas)
  assert.equal((await first.post(`/api/workspaces/${id}/join`)).body.member.status, 'pending')
  expectError(await first.get(canvas.path), 404)

  await runCommand(server, ['claim', id, '--owner-subject', heir.subject])
  assert.deepEqual([(await read(heir, `/api/workspaces/${id}`)).role, (await read(heir, canvas.path)).owner_id], ['owner', heir.id])
})

test("an owner's flag takes only the spaces that name no owner", async () => {
  const [named, fallback] = [await server.user(newDid()), await server.user()]
  const files = { 'a.json': JSON.stringify(spaceOf({ ownerDID: named.subject })), 'b.json': JSON.stringify(spaceOf()) }
  const { made } = await importFiles(files, 0, '--owner-subject', fallback.subject)
  assert.deepEqual([await levelOn(fallback, made['a.json']), await levelOn(fallback, made['b.json'])], [null, 'owner'])
})

test('a dry run names each space and each fault, and opens no database', async () => {
  const dataDir = join(temporaryDirectory(), 'data')
  const child = runInkroom(['import', folderOf({ 'a.automerge': saved(spaceOf()), 'b.automerge': 'text' }), '--dry-run', '--data-dir', dataDir])
  assert.equal((await child.ended(60_000)).code, 1)
  assert.equal(child.stdout, 'a.automerge\tGarden\t\n')
  assert.match(child.stderr, /b\.automerge: it is damaged.*Would import 1 documents/s)
  assert.equal(existsSync(dataDir), false)
})

test('a canvas of two thousand shapes comes whole', async () => {
  const shapes = Object.fromEntries(Array.from({ length: 2000 }, (_, x) => [`s${x}`, { type: 'folk-markdown', x, y: x / 8, content: `Card ${x}` }]))
  const { made } = await importFiles({ 'a.automerge': saved(spaceOf({}, shapes), A2) })
  assert.deepEqual(await shapesOf(backEnd, made['a.automerge']), shapes)
})

test('an emoji that was cut in half is replaced, with a remark', async () => {
  const space = spaceOf({}, { a: { type: 'card', content: `${'cut 🌱'.slice(0, 5)} 🌱 \\ud83d` } })
  const { made, stderr } = await importFiles({ 'cut.json': JSON.stringify(space) })
  assert.match(stderr, /half of a character/)
  assert.equal((await rootsOf(made['cut.json'])).shapes.a.content, 'cut \uFFFD 🌱 \\ud83d')
})
