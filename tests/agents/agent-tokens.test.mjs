// An agent's token has its account's levels, within its own limits, and no other right.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { CLIENTS, expectError, expectStatus, startServer, tiptapDoc, untilEqual } from '../support/index.mjs'
import { agentOf } from '../support/scenes/agents.mjs'
import { buildScene, sampleFor, sendSample, spoilsScene } from '../support/scenes/samples.mjs'
import { createWorkspace, levelOn, read, sortedTitles, users, walk } from '../support/scenes/sharing.mjs'
import { named, startApp } from '../support/services/app.mjs'

const app = await startApp()
const server = await startServer({ env: { INKROOM_COMMIT_INTERVAL_MS: '5', INKROOM_SUBDOCUMENT_SEPARATOR: '/' } })
const hooked = await startServer({ db: server.db, env: app.env })

const { paths } = expectStatus(await server.api().get('/api/openapi.json'), 200)
const routes = Object.entries(paths).flatMap(([path, item]) => Object.keys(item).map((method) => ({ path, method: method.toUpperCase() })))
const nameOf = ({ method, path }) => `${method} ${path.replace(/^\/api\/((notes|pages)\/\{id\}|rooms\/\{room\})/, 'R')}`

/** Sends each route's sample as an agent of the scene's owner. Gives the routes that succeed, with their answers. */
async function sweep(makeAgent) {
  const passed = []
  let scene, agent
  for (const route of routes) {
    if (!scene) agent = await makeAgent((scene = await buildScene(server)))
    const { status, body } = await sendSample(server, route, { ...(await sampleFor(scene, route)), token: agent.token })
    assert.ok(status < 300 || status === 403 || status === 404, `${nameOf(route)}: ${status} ${JSON.stringify(body)}`)
    if (status >= 300) continue
    passed.push({ name: nameOf(route), text: JSON.stringify(body), scene })
    if (spoilsScene(route)) scene = null
  }
  return passed
}
const namesOf = (passed) => [...new Set(passed.map(({ name }) => name))].toSorted()

const OF_NO_DOCUMENT = ['/api/accessible', '/api/instance', '/api/me', '/api/notes', '/api/openapi.json', '/api/pages', '/api/search'].map((path) => `GET ${path}`)
const READING = [
  ...OF_NO_DOCUMENT, 'GET /api/notes/slug/{slug}', 'GET /api/uploads/{name}',
  'GET R', 'GET R/authorship', 'GET R/backlinks', 'GET R/content', 'GET R/my-permission', 'GET R/pages', 'GET R/presence', 'GET R/shapes', 'GET R/uploads',
  'GET R/threads', 'GET R/threads/{thread_id}',
]
// The samples' threads are the owner's own, which no agent changes or deletes.
const COMMENTING = [...READING, 'GET R/mentionable', 'POST R/threads', 'POST R/threads/{thread_id}/comments']
const EDITING = [
  ...COMMENTING, 'POST /api/notes', 'POST /api/pages', 'POST /api/uploads', 'PATCH R', 'POST R/edits', 'POST R/content', 'PUT R/content',
  'POST R/shapes', 'PATCH R/shapes/{shape_id}', 'DELETE R/shapes/{shape_id}',
  'GET R/versions', 'POST R/versions', 'GET R/versions/{version_id}', 'GET R/versions/{version_id}/compare', 'GET R/versions/{version_id}/content',
  'POST R/versions/{version_id}/restore', 'GET R/changes', 'POST R/changes/{change_id}/undo',
  ...['accept', 'reject', 'reopen', 'resolve'].map((verb) => `POST R/threads/{thread_id}/${verb}`),
]

test("of all routes, an owner's agent gets just those of its level", async () => {
  assert.deepEqual(namesOf(await sweep(({ owner }) => agentOf(owner, 'viewer'))), READING.toSorted())
  assert.deepEqual(namesOf(await sweep(({ owner }) => agentOf(owner, 'commenter'))), COMMENTING.toSorted())
  assert.deepEqual(namesOf(await sweep(({ owner }) => agentOf(owner, 'editor'))), EDITING.toSorted())
})

test('no route shows or changes anything outside the one note of a token, not even what is public', async () => {
  const passed = await sweep(async ({ owner }) => agentOf(owner, 'editor', { note_id: (await owner.createNote()).id }))
  assert.deepEqual(namesOf(passed), OF_NO_DOCUMENT)
  for (const { name, text, scene } of passed) {
    assert.deepEqual([scene.note, scene.page, scene.loose].filter(({ id }) => text.includes(id)), [], name)
  }
})

test('a token is shown once, stored as a hash, and revoked only by its account', async () => {
  const [owner, other] = await users(server, 2)
  const agent = await agentOf(owner, 'viewer', { name: '<b>Reader</b>' })
  const [{ created_at: _, ...listed }] = await read(owner, '/api/agent-tokens')
  assert.deepEqual(listed, { id: agent.id, name: '<b>Reader</b>', permission_level: 'viewer', note_id: null })
  assert.ok(!JSON.stringify(await server.db.sql('SELECT t::text FROM inkroom.agent_tokens t')).includes(agent.token.slice(-20)))
  assert.equal((await agent.me()).id, owner.id)

  assert.deepEqual(await read(other, '/api/agent-tokens'), [])
  expectError(await other.delete(`/api/agent-tokens/${agent.id}`), 404)
  expectStatus(await owner.delete(`/api/agent-tokens/${agent.id}`), 204)
  assert.match(expectError(await agent.get('/api/me'), 401), /revoked/)
  const trail = await server.db.sql("SELECT action, actor_id, details FROM inkroom.audit_events WHERE action LIKE 'agent%' AND target_id = $1 ORDER BY id", owner.id)
  const details = { id: agent.id, name: '<b>Reader</b>', permission_level: 'viewer' }
  assert.deepEqual(trail, ['agent_token_created', 'agent_token_revoked'].map((action) => ({ action, actor_id: owner.id, details })))
  assert.deepEqual(await read(owner, '/api/agent-tokens'), [])

  const make = (fields) => owner.post('/api/agent-tokens', { name: 'a', permission_level: 'editor', ...fields })
  assert.match(expectError(await make({ permission_level: 'owner' }), 400), /at most editor/)
  expectError(await make({ note_id: (await other.createNote()).id }), 404)
  await Promise.all(Array.from({ length: 100 }, () => make()))
  expectError(await make(), 409, 'TOO_MANY_TOKENS')
})

test('lists and search give what the token reaches, at its level, in pages that are full', async () => {
  const [owner, other] = await users(server, 2)
  const word = `w${owner.id.slice(0, 8)}`
  const note = await owner.createNote({ title: `${word} note` })
  for (const title of ['a', 'b', 'c']) await owner.createPage({ title: `${word} ${title}`, note_id: note.id })
  for (const title of ['x', 'y', 'z']) await owner.createPage({ title: `${word} ${title}` })
  await other.createPage({ title: `${word} hidden` })
  await other.createPage({ title: `${word} public`, visibility: 'public' })
  expectStatus(await owner.delete((await owner.createPage({ title: `${word} trashed`, note_id: note.id })).path), 204)
  const [limited, whole] = [await agentOf(owner, 'editor', { note_id: note.id }), await agentOf(owner, 'viewer')]

  const shown = async (agent, path) => (await walk(agent, path, 1)).map((it) => `${it.title.slice(10)}:${it.permission_level}`).toSorted()
  for (const path of ['/api/accessible', '/api/accessible?scope=owned', `/api/search?q=${word}`]) {
    assert.deepEqual(await shown(limited, path), ['a:editor', 'b:editor', 'c:editor', 'note:editor'], path)
  }
  assert.deepEqual(await shown(whole, `/api/search?q=${word}`), ['a', 'b', 'c', 'note', 'public', 'x', 'y', 'z'].map((it) => `${it}:viewer`))
  assert.deepEqual(await sortedTitles(whole, '/api/accessible?trashed=true'), [])
})

test('an agent creates for its account, within its reach, and publishes nothing', async () => {
  const [owner, guest] = await users(server, 2)
  const [note, elsewhere, workspace] = [await owner.createNote(), await owner.createNote(), await createWorkspace(owner)]
  const agent = await agentOf(owner, 'editor', { note_id: note.id })
  const page = await agent.createPage({ note_id: note.id, content: tiptapDoc('made') })
  assert.deepEqual([page.owner_id, page.permission_level, await agent.lines(page)], [owner.id, 'editor', ['made']])

  assert.match(expectError(await agent.post('/api/pages', { note_id: elsewhere.id }), 403), new RegExp(note.id))
  expectError(await agent.post('/api/pages', { note_id: note.id, visibility: 'public' }), 403)
  expectError(await agent.post('/api/pages', { note_id: note.id }, workspace.header), 403)
  expectError(await agent.patch(page.path, { visibility: 'public' }), 403)
  expectError(await agent.patch(page.path, { workspace_id: workspace.id }), 403)

  await owner.share(note, guest, 'viewer')
  expectError(await (await agentOf(guest, 'editor')).post('/api/pages', { note_id: note.id }), 403)
})

test('sockets on every server follow the token, the account and the note, within a second', async () => {
  const [owner, guest] = await users(server, 2)
  const note = await owner.createNote()
  const endings = {
    revoked: ({ agent }) => guest.delete(`/api/agent-tokens/${agent.id}`),
    unlinked: ({ page }) => owner.delete(`${note.path}/pages/${page.id}`),
    unshared: ({ page, shares }) => Promise.all([note, page].map(({ path }, index) => owner.delete(`${path}/shares/${shares[index].id}`))),
  }
  for (const [name, end] of Object.entries(endings)) {
    const page = await owner.createPage({ note_id: note.id })
    const shares = [await owner.share(note, guest, 'editor'), await owner.share(page, guest, 'editor')]
    const agent = await agentOf(guest, 'editor', { note_id: note.id })
    const clients = await Promise.all(CLIENTS.map((kind, index) => [server, hooked][index % 2].join(kind, page, agent.token)))
    clients[0].write(name)
    await untilEqual(() => owner.lines(page), [name])
    await end({ agent, page, shares })
    const started = performance.now()
    await Promise.all(clients.map((client) => client.untilRefused()))
    assert.ok(performance.now() - started < 1000, name)
  }
})

test("a viewer's socket is read-only, and a limited one opens nothing else", async () => {
  const owner = await server.user()
  const [note, outside] = [await owner.createNote({ content: tiptapDoc('kept') }), await owner.createPage()]
  const agent = await agentOf(owner, 'viewer', { note_id: note.id })
  const client = await server.join('hocuspocus-4', note, agent.token)
  assert.equal(client.provider.authorizedScope, 'readonly')
  await server.open('y-websocket', outside, agent.token).untilRefused()

  for (const [target, level] of [[note, 'viewer'], [outside, null]]) {
    const part = named(`${target.room}/part`)
    expectStatus(await owner.put(`${part.path}/content`, tiptapDoc('a part')), 200)
    assert.equal(await levelOn(agent, part), level)
  }
})

test('a purged note leaves its token with nothing, and a disabled account ends its tokens', async () => {
  const owner = await server.user()
  const note = await owner.createNote()
  const page = await owner.createPage({ note_id: note.id })
  const agent = await agentOf(owner, 'editor', { note_id: note.id })
  expectStatus(await owner.post(`${note.path}/purge`), 204)
  assert.deepEqual([await levelOn(agent, page), await read(agent, '/api/accessible')], [null, []])
  await server.db.sql('UPDATE inkroom.accounts SET disabled_at = now() WHERE id = $1', owner.id)
  expectError(await agent.get('/api/me'), 401)
})

test("a named room takes an agent by its account's share, and the auth hook never sees the token", async () => {
  const [room, user] = [named(), await server.user()]
  const agent = hooked.api((await agentOf(user, 'editor')).token)
  const boss = hooked.api('boss:owner')
  expectStatus(await boss.put(`${room.path}/content`, tiptapDoc('named')), 200)
  assert.equal(await levelOn(agent, room), null)
  await boss.share(room, user, 'owner')
  assert.equal(await levelOn(agent, room), 'editor')
  await hooked.join('hocuspocus-4', room, agent.token)
  assert.deepEqual(app.asked(room).filter(({ token }) => token !== boss.token), [])
})
