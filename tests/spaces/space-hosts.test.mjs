// INKROOM_SPACE_DOMAIN: slugs, and what a workspace's own host does to requests and sockets.
import assert from 'node:assert/strict'
import { randomUUID } from 'node:crypto'
import { test } from 'node:test'
import { expectError, expectStatus, openHocuspocusSocket, resource, runInkroom, startServer } from '../support/index.mjs'
import { change, createWorkspace, read, sortedTitles, users } from '../support/scenes/sharing.mjs'
import { createIn, newSlug, onHost, socketOnHost } from '../support/scenes/spaces.mjs'

const server = await startServer({ env: { INKROOM_SPACE_DOMAIN: 'Example.com', INKROOM_PUBLIC_URL: 'https://app.example.com' } })
const [owner, stranger] = await users(server, 2)
const space = await createWorkspace(owner, { slug: newSlug() })
const host = `${space.slug}.example.com`
const here = onHost(host, owner)
const inside = await createIn(space, owner, 'notes', { title: 'Inside' })
const [outside, outsidePage] = [await owner.createNote({ title: 'Outside' }), await owner.createPage()]

test('a slug is one free host label, and reserved ones stay reserved', async () => {
  const create = (slug) => owner.post('/api/workspaces', { name: 'A workspace', slug })
  for (const slug of ['', 'Team', 'a.b', 'a_b', '-a', 'a-', 'café', 'a'.repeat(64)]) assert.match(expectError(await create(slug), 400, 'INVALID_INPUT'), /slug/)
  for (const slug of ['api', 'admin', 'www']) expectError(await create(slug), 400, 'SLUG_RESERVED')
  expectError(await create(space.slug), 409, 'SLUG_TAKEN')
  await assert.rejects(server.db.sql("UPDATE inkroom.workspaces SET slug = 'docs' WHERE id = $1", space.id), /reserved/)

  const other = await createWorkspace(owner, { slug: newSlug() })
  assert.equal((await change(owner, other, { name: 'Renamed' })).slug, other.slug)
  assert.equal((await change(owner, other, { slug: null })).slug, null)
  expectStatus(await create(other.slug), 201)
})

test('the host names its workspace however it is spelled, and other hosts name none', async () => {
  const named = async (name) => (await read(onHost(name, owner), '/api/space'))?.id ?? null
  for (const name of [host, `${host.toUpperCase()}:8443`, `${host}.`]) assert.equal(await named(name), space.id, name)
  const ordinary = ['example.com', 'api.example.com', 'www.example.com', 'app.example.com', `${space.slug}example.com`, `${host}.test`, '[::1]:80']
  for (const name of ordinary) assert.equal(await named(name), null, name)
})

test('lists, search and creation are scoped to the workspace', async () => {
  assert.equal((await here.createNote({ title: 'Made inside' })).workspace_id, space.id)
  assert.deepEqual(await sortedTitles(here, '/api/notes'), ['Inside', 'Made inside'])
  assert.deepEqual(await sortedTitles(here, '/api/search?q=outside'), [])
  assert.deepEqual(await sortedTitles(owner, '/api/search?q=outside'), ['Outside'])
})

test('naming another workspace is refused, and naming the same one is not', async () => {
  const other = await createWorkspace(owner)
  expectError(await here.get('/api/notes', other.header), 400, 'NO_WORKSPACE')
  expectError(await here.get(`/api/notes?workspace_id=${other.id}`), 400, 'NO_WORKSPACE')
  expectError(await here.post('/api/pages', {}, other.header), 400, 'NO_WORKSPACE')
  expectStatus(await here.get('/api/notes', space.header), 200)
})

test('a note or page from elsewhere is like one that does not exist, unless it is in a note here', async () => {
  const requests = (note, page) => [
    here.get(note.path),
    here.get(`/api/notes/slug/${note.slug}`),
    here.get(`/api/rooms/${note.room}/content`),
    here.delete(page.path),
    here.collabSave(page, [0, 0]),
    here.post('/api/pages', { note_id: note.id }),
  ]
  const missing = await Promise.all(requests(resource('notes', { id: randomUUID(), slug: 'none' }), resource('pages', { id: randomUUID() })))
  assert.deepEqual(new Set(missing.map(({ status }) => status)), new Set([404]))
  assert.deepEqual(await Promise.all(requests(outside, outsidePage)), missing)

  const linked = await owner.createPage()
  expectStatus(await owner.post(`${inside.path}/pages`, { page_id: linked.id }), 201)
  for (const path of [inside.path, `/api/notes/slug/${inside.slug}`, linked.path]) expectStatus(await here.get(path), 200)
})

test("a note's guest works on the host without a role in the workspace", async () => {
  const guest = await server.user()
  await owner.share(inside, guest, 'editor')
  assert.equal((await onHost(host, guest).createPage({ note_id: inside.id })).workspace_id, space.id)
})

test('sockets reach only the workspace', async () => {
  const WebSocketPolyfill = socketOnHost(host)
  const socket = openHocuspocusSocket('hocuspocus-4', server.socketUrl, { WebSocketPolyfill })
  for (const [kind, options] of [['y-websocket', { WebSocketPolyfill }], ['hocuspocus-4', { socket }]]) {
    await server.join(kind, inside, owner.token, options)
    const refusal = (target) => server.open(kind, target, owner.token, options).untilRefused()
    assert.deepEqual(await refusal(outside), await refusal({ room: `notes:${randomUUID()}` }))
  }
})

test('a hidden slug and an unknown one get the same answers, and the host gives no access', async () => {
  const answers = (name, caller) => {
    const api = onHost(name, caller)
    const paths = ['/', '/api/space', '/api/notes', '/api/notes?scope=public', '/api/tags', inside.path, outside.path]
    return Promise.all([...paths.map((path) => api.get(path)), api.post('/api/notes', {}), api.get('/api/notes', { 'x-workspace-id': randomUUID() })])
  }
  for (const [caller, status] of [[stranger, 404], [server.api(), 401]]) {
    const hidden = await answers(host, caller)
    assert.deepEqual([hidden[1].status, hidden[5].status], [status, status])
    for (const name of ['nobody.example.com', `deep.${host}`]) assert.deepEqual(await answers(name, caller), hidden)
  }
})

test("an open workspace lists for a visitor what is its members', and a closed one nothing", async () => {
  const open = await createWorkspace(owner, { visibility: 'public_read' })
  for (const visibility of ['members', 'invite', 'private']) await createIn(open, owner, 'pages', { title: visibility, visibility })
  assert.deepEqual(await sortedTitles(server.api(), `${open.path}/contents`), ['members'])
  expectError(await server.api().get(`${space.path}/contents`), 401)
  expectError(await stranger.get(`${space.path}/contents`), 404)
})

test('a domain with a scheme or a port is refused at the start', async () => {
  for (const domain of ['https://example.com', 'example.com:443']) {
    const child = runInkroom(['serve'], { ...server.env, INKROOM_LISTEN: '127.0.0.1:0', INKROOM_SPACE_DOMAIN: domain })
    assert.equal((await child.ended(20_000)).code, 2)
    assert.match(child.stderr, /space-domain.*a domain such as/s)
  }
})
