// Exporting a vault: files that people can use, which import again to the same pages.
import assert from 'node:assert/strict'
import { readdirSync, readFileSync } from 'node:fs'
import { join, posix } from 'node:path'
import { test } from 'node:test'
import JSZip from 'jszip'
import { putShapes, shapesOf } from '../support/clients/canvas.mjs'
import { replace } from '../support/content/formats.mjs'
import { temporaryDirectory } from '../support/harness/child.mjs'
import { expectError, expectStatus, NO_TIMED_SNAPSHOTS, startServer } from '../support/index.mjs'
import { importZip, libraryOf, PNG, runCommand } from '../support/scenes/archives.mjs'
import { users } from '../support/scenes/sharing.mjs'

const server = await startServer({ env: NO_TIMED_SNAPSHOTS })
const write = async (user, target, markdown) => expectStatus(await replace(user, target, 'markdown', markdown), 200)
const same = ({ pages, notes, noteTexts, files, tags }) => ({ pages, notes, noteTexts, files, tags })

async function attach(owner, page, filename, bytes) {
  const path = `/api/uploads?${new URLSearchParams({ page_id: page.id, filename })}`
  return expectStatus(await owner.post(path, bytes, { 'content-type': 'application/octet-stream' }), 201).upload.url
}

/** A note whose titles no file can have, with links, attachments, a tag and a canvas. */
async function fill(owner) {
  const note = await owner.createNote({ title: 'Trip: Rome', description: 'In May' })
  const pages = []
  for (const title of ['Zed & (co) 100%', '../a/b?', 'same', 'Same', 'CON', '', 'Trip: Rome']) pages.push(await owner.createPage({ title, note_id: note.id }))
  const [first, second] = pages
  const [picture, text] = [await attach(owner, first, 'my map.png', PNG), await attach(owner, first, 'notes.md', 'attached')]
  await attach(owner, second, 'my map.png', 'another')
  const links = pages.map((page, index) => `[${index}](/pages/${page.id}#Part)`).join(' ')
  await write(owner, first, `# Heading\n\n${links} [up](/note/${note.id}) [text](${text})\n\n![Map](${picture})\n\n\\[\\[not a link\\]\\] x ^2\n\n1. a\\\n   b\n   - c`)
  await write(owner, note, `About [it](/pages/${first.id})`)
  const { tag } = expectStatus(await owner.post('/api/tags', { name: 'to "do", soon' }), 201)
  expectStatus(await owner.put(`${first.path}/tags/${tag.id}`), 204)
  const canvas = await owner.createPage({ title: 'Board', kind: 'canvas', note_id: note.id })
  await putShapes(owner, canvas, { id: 'card', type: 'folk-note', x: 1, y: 2, pageId: first.id })
  return { note, first, second }
}

/** Follows each link as Obsidian does, and gives those that lead to no file. */
function brokenLinks(files) {
  const linksOf = ([path, text]) => [...text.matchAll(/\]\(([^)#]+)[^)]*\)/g)].map(([, href]) => posix.join(posix.dirname(path), decodeURI(href)))
  const all = Object.entries(files).filter(([path]) => path.endsWith('.md')).flatMap(linksOf)
  assert.ok(all.length >= 10)
  return all.filter((path) => !(path in files))
}

async function unzip(bytes) {
  const entries = Object.values((await JSZip.loadAsync(bytes, { checkCRC32: true })).files)
  return Object.fromEntries(await Promise.all(entries.map(async (entry) => [entry.name, await entry.async('string')])))
}

test("an owner's zip has files named by title, with working links, and imports again to the same pages", async () => {
  const [owner, heir] = await users(server, 2)
  const { note, second } = await fill(owner)
  const client = await server.join('hocuspocus-4', second, owner.token)
  client.write('just typed')
  await client.untilSaved()

  const answer = await owner.get(`${note.path}/export`)
  assert.match(answer.headers.get('content-disposition'), /^attachment; filename="Trip_ Rome.zip"/)
  const files = await unzip(expectStatus(answer, 200))
  const names = ['Zed & (co) 100%.md', 'a b.md', 'same.md', 'Same (2).md', '_CON.md', 'Untitled.md', 'Trip Rome.md', 'Trip Rome (2).md', 'Board.md']
  const attached = ['attachments/my map.png', 'attachments (2)/my map.png', 'attachments/notes.md']
  const expected = ['.inkroom.json', '.obsidian/app.json', ...[...names, ...attached].map((name) => `Trip Rome/${name}`)]
  assert.deepEqual(Object.keys(files).toSorted(), expected.toSorted())
  assert.deepEqual([brokenLinks(files), files['Trip Rome/a b.md']], [[], 'just typed\n'])

  assert.deepEqual((await importZip(heir, answer.body)).problems, [])
  const [before, after] = [await libraryOf(owner), await libraryOf(heir)]
  assert.deepEqual(same(after), same(before))
  const { card } = await shapesOf(heir, after.byTitle.Board)
  assert.deepEqual([after.byTitle.Board.kind, card.pageId, card.y], ['canvas', after.byTitle['Zed & (co) 100%'].id, 2])
})

test('only an owner exports, and gets no page that is hidden from them', async () => {
  const [owner, editor, stranger] = await users(server, 3)
  const note = await owner.createNote({ title: 'N' })
  await owner.share(note, editor, 'editor')
  const hidden = await editor.createPage({ title: 'Hidden', note_id: note.id })
  expectStatus(await editor.patch(hidden.path, { visibility: 'private' }), 200)
  expectStatus(await owner.delete((await owner.createPage({ title: 'Trashed', note_id: note.id })).path), 204)
  await write(owner, note, `[there](/pages/${hidden.id})`)
  expectError(await editor.get(`${note.path}/export`), 403)
  expectError(await stranger.get(`${note.path}/export`), 404)
  const files = await unzip(expectStatus(await owner.get(`${note.path}/export`), 200))
  assert.deepEqual(Object.keys(files), ['N/N.md', '.inkroom.json', '.obsidian/app.json'])
  assert.equal(files['N/N.md'], `[there](${server.url}/pages/${hidden.id})\n`)
  assert.doesNotMatch(files['.inkroom.json'], /Hidden|Trashed/)
})

test('the command writes everything as one vault, into an empty folder only, and that imports again', async () => {
  const [from, to] = [await startServer(), await startServer()]
  const [owner, heir] = [await from.user(), await to.user()]
  await from.db.sql('UPDATE inkroom.pages SET deleted_at = now()')
  const { first } = await fill(owner)
  const nested = await owner.createNote({ title: 'Work/2024' })
  expectStatus(await owner.post(`${nested.path}/pages`, { page_id: first.id }), 201)
  await write(owner, await owner.createPage({ title: 'Deep', note_id: nested.id }), `[far](/pages/${first.id})`)
  await write(owner, await owner.createPage({ title: 'Loose' }), `[in](/note/${nested.id})`)

  const folder = join(temporaryDirectory(), 'vault')
  await runCommand(from, ['export', folder, '--vault'])
  const found = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile())
  const files = Object.fromEntries(found.map((entry) => join(entry.parentPath, entry.name)).map((path) => [posix.relative(folder, path), readFileSync(path, 'utf8')]))
  assert.deepEqual([brokenLinks(files), files['Loose.md'], 'Work/2024/Deep.md' in files], [[], '[in](Work/2024/2024.md)\n', true])
  assert.match((await runCommand(from, ['export', folder, '--vault'], 1)).stderr, /not empty/)

  await runCommand(to, ['import', folder, '--owner-subject', heir.subject])
  assert.deepEqual(same(await libraryOf(heir)), same(await libraryOf(owner)))
})
