// A note's date follows its pages, and a public note can be closed to joining.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { expectError, expectStatus, startServer, tiptapDoc, untilEqual } from '../support/index.mjs'
import { appRole, levelOn, read, titles, users } from '../support/scenes/sharing.mjs'

const server = await startServer()

/** An older note with one page, and a newer note. `first` tells which of the two a list has first. */
async function scene() {
  const owner = await server.user()
  const note = await owner.createNote({ title: 'older' })
  const page = await owner.createPage({ note_id: note.id })
  const newer = await owner.createNote({ title: 'newer' })
  const first = async () => (await titles(owner, '/api/notes'))[0]
  assert.equal(await first(), 'newer')
  return { owner, note, page, newer, first }
}

const CHANGES = {
  typing: async ({ owner, page }) => {
    const client = await server.join('hocuspocus-4', page, owner.token)
    client.write('typed')
    await client.untilSaved()
  },
  'a write': ({ owner, page }) => owner.put(`${page.path}/content`, tiptapDoc('written')),
  'a new title': ({ owner, page }) => owner.patch(page.path, { title: 'Renamed' }),
  'a new page': ({ owner, note }) => owner.createPage({ note_id: note.id }),
  trashing: ({ owner, page }) => owner.delete(page.path),
  unlinking: ({ owner, note, page }) => owner.delete(`${note.path}/pages/${page.id}`),
}

for (const [name, change] of Object.entries(CHANGES)) {
  test(`${name} among its pages puts a note first`, async () => {
    const made = await scene()
    await change(made)
    await untilEqual(made.first, 'older')
  })
}

test('a list by recent change has a page just before the note that it has moved', async () => {
  const owner = await server.user()
  for (let round = 0; round < 8; round++) {
    const page = await owner.createPage({ title: 'new', note_id: (await owner.createNote({ title: `note ${round}` })).id })
    assert.deepEqual((await titles(owner, '/api/accessible')).slice(0, 2), ['new', `note ${round}`])
    await owner.patch(page.path, { title: 'renamed' })
    assert.deepEqual((await titles(owner, '/api/accessible')).slice(0, 2), ['renamed', `note ${round}`])
  }
})

test("a private page doesn't move its note's date", async () => {
  const { owner, note, page, first } = await scene()
  await owner.patch(page.path, { visibility: 'private' })
  await owner.patch(page.path, { title: 'In private' })
  await owner.createPage({ note_id: note.id, visibility: 'private' })
  assert.equal(await first(), 'newer')
})

test("a lock on a note doesn't hold up its page, and the date follows once it is gone", async () => {
  const { owner, note, page, first } = await scene()
  const app = await server.db.session()
  await app.query('BEGIN')
  await app.query('SELECT FROM inkroom.notes WHERE id = $1 FOR UPDATE', [note.id])
  expectStatus(await owner.patch(page.path, { title: 'Meanwhile' }), 200)
  assert.equal(await first(), 'newer')
  await app.query('COMMIT')
  await untilEqual(first, 'older')
})

test('a note that is not open to join is read by all and joined by none, except by a link', async () => {
  const [owner, reader, invited] = await users(server, 3)
  const note = await owner.createNote({ visibility: 'public', open_to_join: false })
  assert.match(expectError(await reader.post(`${note.path}/join`), 403), /not open to join/)
  assert.deepEqual([await levelOn(reader, note), (await read(reader, note.path)).open_to_join], ['viewer', false])
  assert.deepEqual((await read(owner, `${note.path}/access`)).filter(({ level }) => level === 'editor'), [])
  expectStatus(await invited.post('/api/link/join', { token: (await owner.link(note, 'editor')).token }), 200)

  expectError(await invited.patch(note.path, { open_to_join: true }), 403)
  await assert.rejects((await appRole(server.db))(invited, 'UPDATE inkroom.notes SET open_to_join = true WHERE id = $1', note.id), /only an owner/)
  assert.match(expectError(await owner.post('/api/pages', { open_to_join: false }), 400), /only a note/)
  expectStatus(await owner.patch(note.path, { open_to_join: true }), 200)
  assert.equal(expectStatus(await reader.post(`${note.path}/join`), 200).note.permission_level, 'editor')
  assert.ok((await read(owner, `${note.path}/audit`)).some(({ action }) => action === 'joining_changed'))
})
