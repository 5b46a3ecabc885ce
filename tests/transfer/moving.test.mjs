// `inkroom import` and `inkroom export`, beside a running server.
import assert from 'node:assert/strict'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import * as Y from 'yjs'
import { putShapes, shapesOf } from '../support/clients/canvas.mjs'
import { temporaryDirectory } from '../support/harness/child.mjs'
import { outline } from '../support/content/formats.mjs'
import {
  addParagraph, createDatabase, expectStatus, NO_TIMED_SNAPSHOTS, startServer, tiptapDoc, untilEqual, updatesWriting,
} from '../support/index.mjs'
import { folderOf, runCommand } from '../support/scenes/archives.mjs'
import { startS3 } from '../support/services/s3.mjs'
import { read, sortedTitles, titles } from '../support/scenes/sharing.mjs'
import { textAt, whileTyping } from '../support/clients/typing.mjs'

const server = await startServer()

const run = (args, { at = server, code = 0 } = {}) => runCommand(at, args, code)
const importAs = (user, args, options) => run(['import', ...args, '--owner-subject', user.subject], options)

test('a folder is imported with subfolders as notes, and again without duplicates or lost typing', async () => {
  const owner = await server.user()
  const files = {
    'a.md': '\uFEFFmarkdown\r\n',
    'b.HTML': '<!doctype html><p>html',
    'c.json': JSON.stringify(tiptapDoc('json')),
    'd.yjs': updatesWriting('yjs')[0],
    '旅行/日記 1.txt': Buffer.from('\uFEFFtext', 'utf16le'),
  }
  const folder = folderOf({ ...files, '.DS_Store': 'x', '._a.md': '\0\u0005', '.git/HEAD.txt': 'x' })
  const { made } = await importAs(owner, [folder])
  const pages = Object.keys(files).map((name) => made[name])
  assert.deepEqual(await Promise.all(pages.map((page) => server.db.lines(page))), [['markdown'], ['html'], ['json'], ['yjs'], ['text']])
  const [note] = await read(owner, '/api/notes')
  assert.deepEqual([note.title, await titles(owner, `/api/notes/${note.id}/pages`)], ['旅行', ['日記 1']])

  const client = await server.join('y-websocket', pages[0], owner.token)
  const { typed, result } = await whileTyping(textAt(client, 0), () => importAs(owner, [folder]))
  assert.deepEqual(result.made, made)
  assert.deepEqual(await sortedTitles(owner, '/api/accessible'), ['a', 'b', 'c', 'd', '日記 1', '旅行'].toSorted())
  await untilEqual(() => owner.lines(pages[0]), [`markdown${typed}`])
})

test('files of the same name in two folders are two pages', async () => {
  const owner = await server.user()
  for (const text of ['first', 'second']) {
    const { made } = await importAs(owner, [folderOf({ 'index.md': text })])
    assert.deepEqual(await owner.lines(made['index.md']), [text])
  }
  assert.equal((await read(owner, '/api/pages')).length, 2)
})

test('a file that cannot be read is named with its cause, and the others are imported', async () => {
  const owner = await server.user()
  const folder = folderOf({ 'bad.json': '{"type":', 'bad.yjs': 'no update', 'latin.md': Buffer.from('café', 'latin1'), 'good.md': '# Good\n\n- item' })
  const { made, stdout, stderr } = await importAs(owner, [folder], { code: 1 })
  for (const cause of [/bad\.json.*line 1/, /bad\.yjs.*\w/, /latin\.md.*UTF-8/]) assert.match(stdout + stderr, cause)
  assert.equal(outline(await owner.content(made['good.md'])), 'doc(heading("Good"), bulletList(listItem(paragraph("item"))))')
  assert.equal((await read(owner, '/api/pages')).length, 1)
  assert.match((await importAs(owner, [join(folder, 'missing')], { code: 1 })).stderr, /missing/)
  assert.match((await run(['import', folder, '--owner-username', 'nobody'], { code: 1 })).stderr, /owner-username/)
})

test("a Hocuspocus table keeps its Yjs history, so a client's offline edits still merge, and a second run adds nothing", async () => {
  const [owner, source, doc] = [await server.user(), await createDatabase(), new Y.Doc()]
  const text = addParagraph(doc, 'stored')
  doc.getMap('settings').set('kept', true)
  await source.sql('CREATE TABLE "Old docs" (key text PRIMARY KEY, "Blob" bytea)')
  await source.sql('INSERT INTO "Old docs" VALUES ($1, $2), ($3, $4)', 'team/plan', Buffer.from(Y.encodeStateAsUpdate(doc)), 'other', Buffer.from(updatesWriting('other')[0]))
  const args = ['--hocuspocus-url', source.url, '--table', 'public."Old docs"', '--name-column', 'key', '--data-column', 'Blob']
  const { made } = await importAs(owner, args)

  text.insert(6, ' and offline')
  await server.join('hocuspocus-4', made['team/plan'], owner.token, { doc }).then((client) => client.untilSaved())
  assert.deepEqual((await importAs(owner, args)).made, made)
  const newcomer = await server.join('y-websocket', made['team/plan'], owner.token)
  assert.deepEqual([newcomer.lines(), newcomer.doc.getMap('settings').get('kept')], [['stored and offline'], true])
  assert.equal((await read(owner, '/api/pages')).length, 2)
  assert.match((await importAs(owner, args.slice(0, 2), { code: 1 })).stderr, /--table/)
})

test('an export has what was just typed, and importing it elsewhere restores ids, titles, kinds, links and files', async () => {
  const start = async () => startServer({ env: { ...NO_TIMED_SNAPSHOTS, ...(await startS3()).env } })
  const [from, to] = [await start(), await start()]
  const [owner, heir] = [await from.user('same'), await to.user('same')]
  const note = await owner.createNote({ title: '../ノート', content: tiptapDoc('about') })
  const [page, canvas] = [await owner.createPage({ title: 'z', note_id: note.id }), await owner.createPage({ title: 'a', kind: 'canvas', note_id: note.id })]
  await putShapes(owner, canvas, { id: 'box', type: 'rectangle', x: 1, y: 2 })
  const { upload } = expectStatus(await owner.post(`/api/uploads?page_id=${page.id}&filename=a.txt`, 'attached', { 'content-type': 'text/plain' }), 201)
  const client = await from.join('hocuspocus-4', page, owner.token)
  client.write('only in the log')
  await client.untilSaved()

  const folder = join(temporaryDirectory(), 'export')
  const hidden = await owner.createPage({ content: tiptapDoc('>'), note_id: note.id })
  await owner.patch(hidden.path, { visibility: 'private' })
  const typist = await from.join('y-websocket', hidden, owner.token)
  const { typed } = await whileTyping(textAt(typist, 0), () => run(['export', folder], { at: from }))
  await untilEqual(() => owner.lines(hidden), [`>${typed}`])
  assert.equal(readFileSync(join(folder, 'pages', `${page.id}.md`), 'utf8').trim(), 'only in the log')
  assert.deepEqual(readdirSync(join(folder, 'notes')).toSorted(), ['json', 'md', 'yjs'].map((extension) => `${note.id}.${extension}`))
  assert.equal(readFileSync(join(folder, 'uploads', upload.name), 'utf8'), 'attached')

  for (let round = 0; round < 2; round++) await importAs(heir, [folder], { at: to })
  const { title, pages } = await read(heir, note.path)
  assert.deepEqual([title, pages.map((it) => [it.id, it.title, it.kind])], ['../ノート', [[page.id, 'z', 'note'], [canvas.id, 'a', 'canvas'], [hidden.id, 'A page', 'note']]])
  assert.deepEqual([await heir.lines(note), await heir.lines(page)], [['about'], ['only in the log']])
  assert.deepEqual(await shapesOf(heir, canvas), await shapesOf(owner, canvas))
  assert.equal(expectStatus(await heir.get(upload.url), 200), 'attached')
  assert.ok(`>${typed}`.startsWith((await heir.lines(hidden))[0]))

  const reader = await to.user()
  await heir.share(note, reader, 'viewer')
  assert.deepEqual((await read(reader, note.path)).pages.map(({ id }) => id), [page.id, canvas.id], 'a private page stays private')
})
