// The options of `inkroom import` for a folder or a zip, and what it won't read.
import assert from 'node:assert/strict'
import { chmodSync, existsSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { temporaryDirectory } from '../support/harness/child.mjs'
import { expectStatus, runInkroom, startServer } from '../support/index.mjs'
import { folderOf, libraryOf, PNG, runCommand, zipOf } from '../support/scenes/archives.mjs'

const server = await startServer()
const importAs = (user, args, code) => runCommand(server, ['import', ...args, '--owner-subject', user.subject], code)

test('a legacy file names the flag that reads it, and with that flag Unicode files stay as they are', async () => {
  const owner = await server.user()
  const folder = folderOf({ 'old.md': Buffer.from('café', 'latin1'), 'new.md': 'naïve' })
  assert.match((await importAs(owner, [folder], 1)).stderr, /old\.md: .*UTF-8.*--encoding/)
  assert.match((await importAs(owner, [folder, '--encoding', 'klingon'], 1)).stderr, /--encoding.*klingon/)
  await importAs(owner, [folder, '--encoding', 'windows-1252'])
  assert.match((await importAs(owner, [folder])).stderr, /Imported 0 documents; 2 were there already/)
  assert.deepEqual((await libraryOf(owner)).pages, { old: 'café', new: 'naïve' })
})

test("the encoding also reads a zip's names", async () => {
  const [owner, japan] = [await server.user(), Buffer.from([0x93, 0xfa, 0x96, 0x7b])]
  const zip = await zipOf({ 'name.md': japan }, { encodeFileName: (name) => (name ? Buffer.concat([japan, Buffer.from('.md')]) : '') })
  await importAs(owner, [join(folderOf({ 'a.zip': zip }), 'a.zip'), '--encoding', 'shift_jis'])
  assert.deepEqual((await libraryOf(owner)).pages, { 日本: '日本' })
})

test('a dry run prints the plan and its problems, and opens no database', async () => {
  const dataDir = join(temporaryDirectory(), 'data')
  const child = runInkroom(['import', folderOf({ 'Work/a.md': '[[b]] [[gone]] ![[p.png]]', 'b.md': '', 'p.png': PNG }), '--dry-run', '--data-dir', dataDir])
  assert.equal((await child.ended(60_000)).code, 0, child.stderr)
  assert.equal(child.stdout, 'b.md\tb\t\nWork/a.md\ta\tWork\n')
  assert.match(child.stderr, /Work\/a\.md: "gone".*\nWould import 2 documents.*\nNotes: 1. Attachments: 1. Links between pages: 1.\nLinks without a target: 1/)
  assert.equal(existsSync(dataDir), false)
})

test('an import into the private Postgres ends without a warning', async () => {
  const dataDir = temporaryDirectory()
  chmodSync(dataDir, 0o755)
  const child = runInkroom(['import', folderOf({ 'a.md': 'text' }), '--data-dir', dataDir])
  assert.equal((await child.ended(90_000)).code, 0, child.stderr)
  assert.doesNotMatch(child.stderr, /WARN|ERROR|abnormally/)
})

test('no link or symlink reaches outside the folder', async () => {
  const owner = await server.user()
  const around = folderOf({ 'in/.obsidian/app.json': '{}', 'secret.md': 'secret', 'secret.png': PNG, 'in/real.png': PNG })
  const folder = join(around, 'in')
  writeFileSync(join(folder, 'a.md'), `![one](../secret.png) ![two](linked.png) ![[${around}/secret.png]] [[out/secret]] ![inside](alias.png)`)
  for (const [target, name] of [['../secret.png', 'linked.png'], ['../secret.md', 'linked.md'], ['..', 'out'], ['real.png', 'alias.png']]) symlinkSync(target, join(folder, name))
  const { stderr } = await importAs(owner, [folder])
  for (const name of ['linked.png', 'linked.md', 'out']) assert.match(stderr, new RegExp(`^${name}: .*symlink`, 'm'))
  const { pages, files } = await libraryOf(owner)
  assert.deepEqual([pages, files], [{ a: 'one two secret.png out/secret\n\n![inside](file:alias.png)' }, { a: ['alias.png'] }])
})

test("a second run links new pages to the old, and keeps the owner's order", async () => {
  const owner = await server.user()
  const folder = folderOf({ 'N/b.md': '![[p.png]]', 'N/c.md': '', 'p.png': PNG })
  await importAs(owner, [folder])
  const { byTitle } = await libraryOf(owner)
  expectStatus(await owner.put(`${byTitle.N.path}/page-order`, { page_ids: [byTitle.c.id] }), 204)
  writeFileSync(join(folder, 'N/a.md'), '[[b]]')
  assert.match((await importAs(owner, [folder])).stderr, /Imported 1 documents; 2 were there already/)
  const { notes, pages, files } = await libraryOf(owner)
  assert.deepEqual([notes, pages.a, files], [{ N: ['c', 'b', 'a'] }, '[b](page:b)', { b: ['p.png'] }])
})

test('a file that is too large to attach is named, and its page is imported', async () => {
  const owner = await server.user()
  const { stderr } = await importAs(owner, [folderOf({ 'a.md': 'See ![the map](p.png)', 'p.png': PNG }), '--max-upload-bytes', '10'], 1)
  assert.match(stderr, /p\.png: .*max-upload-bytes.*a\.md/)
  assert.deepEqual((await libraryOf(owner)).pages, { a: 'See the map' })
})
