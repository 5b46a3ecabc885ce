// Workspaces with an `expires_at`.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { API_KEY, CLIENTS, expectError, expectStatus, startServer, until, untilEqual } from '../support/index.mjs'
import { addMember, appRole, change, createWorkspace, levelOn, read, users } from '../support/scenes/sharing.mjs'
import { createIn, newSlug } from '../support/scenes/spaces.mjs'

const server = await startServer()
const second = await startServer({ db: server.db })
const [owner, member] = await users(server, 2)
const after = (milliseconds) => new Date(Date.now() + milliseconds).toISOString()
const HOUR = 3_600_000
const isGone = async ({ id }) => (await server.db.sql('SELECT FROM inkroom.workspaces WHERE id = $1', id)).length === 0

test('at its end all access stops, on every server, before anything is deleted; then it all goes', async () => {
  const workspace = await createWorkspace(owner, { expires_at: after(HOUR), slug: newSlug(), visibility: 'public' })
  await addMember(owner, workspace, member)
  const [note, diary] = [await createIn(workspace, owner, 'notes', { visibility: 'public' }), await createIn(workspace, member, 'pages', { visibility: 'private' })]
  const [borrowed, rescued] = [await owner.createPage(), await createIn(workspace, member, 'pages')]
  expectStatus(await owner.post(`${note.path}/pages`, { page_id: borrowed.id }), 201)
  await change(member, rescued, { workspace_id: null })
  const { upload } = expectStatus(await owner.post(`/api/uploads?note_id=${note.id}`, 'a file', { 'content-type': 'text/plain' }), 201)
  const clients = await Promise.all([
    ...CLIENTS.map((kind) => server.join(kind, note, owner.token)),
    second.join('y-websocket', diary, member.token),
    second.join('y-websocket', borrowed, member.token),
  ])

  const [asApp, session] = [await appRole(server.db), await server.db.session()]
  await change(server.api(API_KEY), workspace, { expires_at: after(2000) })
  // This lock holds the deletion off.
  await session.query('BEGIN')
  await session.query('SELECT FROM inkroom.workspaces WHERE id = $1 FOR KEY SHARE', [workspace.id])
  await Promise.all(clients.map((client) => client.untilRefused()))
  for (const [user, target] of [[owner, note], [member, diary], [member, borrowed], [server.api(), note]]) assert.equal(await levelOn(user, target), null)
  assert.deepEqual(await asApp(owner, 'SELECT id FROM inkroom.notes UNION ALL SELECT id FROM inkroom.workspaces'), [])
  assert.deepEqual([await read(owner, '/api/notes'), await read(owner, '/api/workspaces')], [[], []])
  expectError(await owner.get(upload.url), 404)
  expectError(await owner.patch(workspace.path, { expires_at: null }), 404)
  expectError(await member.post(`${workspace.path}/join`), 404)
  expectError(await owner.post('/api/pages', {}, workspace.header), 404)
  assert.equal(await isGone(workspace), false)

  await session.query('COMMIT')
  await until(() => isGone(workspace), 'the deletion')
  const left = await server.db.sql('SELECT id FROM inkroom.documents WHERE id = ANY ($1)', [note.id, diary.id, borrowed.id, rescued.id])
  assert.deepEqual(new Set(left.map(({ id }) => id)), new Set([borrowed.id, rescued.id]))
  assert.deepEqual(await server.db.sql('SELECT FROM inkroom.uploads WHERE name = $1 AND document_id IS NOT NULL', upload.name), [])
  await createWorkspace(owner, { slug: workspace.slug })
})

test('only an owner who may delete everything in it can set an end, or bring it forward', async () => {
  const [workspace, admin] = [await createWorkspace(owner), await server.user()]
  await addMember(owner, workspace, member)
  await addMember(owner, workspace, admin, 'admin')
  await createIn(workspace, member, 'notes')
  const setEnd = (user, end) => user.patch(workspace.path, { expires_at: end })
  assert.match(expectError(await setEnd(admin, after(HOUR)), 403), /role owner/)
  assert.match(expectError(await setEnd(owner, after(-1000)), 400), /expires_at.*future/)

  const diary = await createIn(workspace, member, 'notes', { visibility: 'private' })
  assert.match(expectError(await setEnd(owner, after(HOUR)), 403), /may not delete/)
  // Sharing it with someone doesn't open it to the workspace, and neither does the trash.
  await member.share(diary, admin, 'viewer')
  expectStatus(await member.delete(diary.path), 204)
  expectError(await setEnd(owner, after(HOUR)), 403)
  expectStatus(await member.post(`${diary.path}/purge`), 204)
  expectStatus(await setEnd(owner, after(HOUR)), 200)

  await createIn(workspace, member, 'notes', { visibility: 'private' })
  expectError(await setEnd(owner, after(HOUR / 2)), 403)
  expectStatus(await setEnd(owner, after(2 * HOUR)), 200)
  assert.equal(expectStatus(await setEnd(owner, null), 200).workspace.expires_at, null)
})

test('a note that is moved out keeps its pages', async () => {
  const workspace = await createWorkspace(owner, { expires_at: after(HOUR) })
  const note = await createIn(workspace, owner, 'notes')
  const page = await owner.createPage({ note_id: note.id })
  await change(owner, note, { workspace_id: null })
  await change(server.api(API_KEY), workspace, { expires_at: after(500) })
  await until(() => isGone(workspace))
  assert.deepEqual((await read(owner, `${note.path}/pages`)).map(({ id, workspace_id: at }) => [id, at]), [[page.id, null]])
})

test('a large workspace that has expired while no server ran is deleted at the next start', async () => {
  const workspace = await createWorkspace(owner)
  await Promise.all([server.stop(), second.stop()])
  await server.db.sql("INSERT INTO inkroom.pages (owner_id, workspace_id, title) SELECT $1, $2, 'many' FROM generate_series(1, 450)", owner.id, workspace.id)
  await server.db.sql('UPDATE inkroom.workspaces SET expires_at = now() WHERE id = $1', workspace.id)
  await Promise.all([server.start(), second.start()])
  await untilEqual(() => isGone(workspace), true)
  assert.deepEqual(await server.db.sql("SELECT FROM inkroom.pages WHERE title = 'many'"), [])
})
