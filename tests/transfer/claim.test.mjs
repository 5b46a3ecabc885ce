// `inkroom claim`: what was imported without an owner goes only to whom an operator names.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { API_KEY, expectStatus, startServer } from '../support/index.mjs'
import { folderOf, libraryOf, runCommand } from '../support/scenes/archives.mjs'
import { read, users } from '../support/scenes/sharing.mjs'

const server = await startServer()
const claim = (args, code) => runCommand(server, ['claim', ...args], code)
const listed = ({ stdout }) => stdout.split('\n').filter(Boolean).map((line) => line.split('\t'))

test('nobody gets them by logging in, and a claim moves a note with its pages and tags, once', async () => {
  const { made } = await runCommand(server, ['import', folderOf({ 'Work/a.md': '---\ntags: [plan]\n---\ntext', 'loose.md': '', 'given.md': '' })])
  const [first, heir, other] = await users(server, 3)
  await runCommand(server, ['import', folderOf({ 'owned.md': '' }), '--owner-subject', other.subject])
  expectStatus(await server.api(API_KEY).post(`${made['given.md'].path}/transfer-ownership`, { account_id: other.id }), 200)
  assert.deepEqual(await read(first, '/api/accessible'), [])

  const all = listed(await claim([]))
  assert.deepEqual(all.map(([, kind, title]) => `${kind} ${title}`), ['note Work', 'page a', 'page loose'])
  const [[note]] = all
  assert.match((await claim([note], 1)).stderr, /--owner-subject/)
  assert.match((await claim(['--owner-subject', heir.subject], 1)).stderr, /--all/)
  assert.match((await claim([note, '--owner-subject', heir.subject])).stderr, /Claimed: 2/)
  const { notes, tags, byTitle } = await libraryOf(heir)
  assert.deepEqual([notes, tags, byTitle.a.owner_id], [{ Work: ['a'] }, { a: ['plan'] }, heir.id])

  assert.match((await claim([note, '--owner-subject', first.subject], 1)).stderr, /nothing that is unclaimed/)
  assert.deepEqual(listed(await claim(['--all', '--owner-subject', first.subject])).map(([, , title]) => title), ['loose'])
  assert.deepEqual(listed(await claim([])), [])
})
