// The level `contributor` on notes and pages, and every way of giving it. Canvases are in canvas/own-shapes.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { putShapes, shapesOf } from '../support/clients/canvas.mjs'
import { API_KEY, CLIENTS, expectError, expectStatus, signJwt, startServer, tiptapDoc, untilEqual, updatesWriting } from '../support/index.mjs'
import { agentOf } from '../support/scenes/agents.mjs'
import { appRole, createWorkspace, levelOn, users } from '../support/scenes/sharing.mjs'
import { named, startApp } from '../support/services/app.mjs'

const { INKROOM_AUTH_URL, INKROOM_WEBHOOK_SECRET } = (await startApp()).env
const server = await startServer({ env: { INKROOM_AUTH_URL, INKROOM_WEBHOOK_SECRET } })
const [owner, guest] = await users(server, 2)
const content = tiptapDoc('kept')
const BOX = { type: 'rectangle', x: 0 }

async function inOpenWorkspace(canvas, visibility) {
  const workspace = await createWorkspace(owner)
  expectStatus(await owner.patch(workspace.path, { member_level: 'contributor', visibility }), 200)
  expectStatus(await owner.patch(canvas.path, { workspace_id: workspace.id, visibility: 'members' }), 200)
}

/** Each makes a contributor of a canvas, and gives them with the `createdBy` that they get. */
const WAYS = {
  async 'a share'(canvas) {
    await owner.share(canvas, guest, 'contributor')
    return [guest, guest.id]
  },
  async 'a share of the note'(canvas) {
    const note = await owner.createNote()
    await owner.share(note, guest, 'contributor')
    expectStatus(await owner.post(`${note.path}/pages`, { page_id: canvas.id }), 201)
    return [guest, guest.id]
  },
  async 'a link'(canvas) {
    const link = await owner.link(canvas, 'contributor')
    return [server.api(link.token), `link:${link.id}`]
  },
  async "a workspace's member level"(canvas) {
    await inOpenWorkspace(canvas, 'authenticated')
    return [guest, guest.id]
  },
  async 'the auth hook'(canvas) {
    await server.db.sql('UPDATE inkroom.pages SET room_name = id WHERE id = $1', canvas.id)
    return [server.api(`${guest.subject}:contributor`), guest.id, named(canvas.id)]
  },
  async "a token's claims"(canvas) {
    await owner.share(canvas, guest, 'editor')
    return [server.api(signJwt({ sub: guest.subject, contributeDocumentNames: [canvas.room] })), guest.id]
  },
  async "an agent's token"() {
    const agent = await agentOf(owner, 'contributor')
    return [agent, `agent:${agent.id}`]
  },
}

for (const [way, arrange] of Object.entries(WAYS)) {
  test(`${way} makes a contributor, who adds shapes and changes only those`, async () => {
    const canvas = await owner.createPage({ kind: 'canvas' })
    await putShapes(owner, canvas, { id: 'theirs', ...BOX })
    const [contributor, createdBy, target = canvas] = await arrange(canvas)
    assert.equal(await levelOn(contributor, target), 'contributor')
    await putShapes(contributor, target, { id: 'own', ...BOX, createdBy: owner.id })
    expectStatus(await contributor.patch(`${target.path}/shapes/own`, { x: 1 }), 200)
    expectError(await contributor.patch(`${target.path}/shapes/theirs`, { x: 1 }), 403)
    expectError(await contributor.put(`${target.path}/content`, content), 403)
    assert.deepEqual(await shapesOf(owner, canvas), { theirs: { ...BOX, createdBy: owner.id }, own: { ...BOX, x: 1, createdBy } })
  })
}

test('a visitor with no credential could own nothing, and so is told that they are a commenter', async () => {
  const canvas = await owner.createPage({ kind: 'canvas' })
  await inOpenWorkspace(canvas, 'public')
  assert.deepEqual([await levelOn(server.api(), canvas), await levelOn(guest, canvas)], ['commenter', 'contributor'])
  expectStatus(await owner.patch(canvas.path, { visibility: 'public' }), 200)
  const { pages } = expectStatus(await server.api().get('/api/pages?scope=public'), 200)
  assert.equal(pages.find(({ id }) => id === canvas.id).permission_level, 'commenter')
  assert.equal(expectStatus(await server.api().get(canvas.path), 200).page.permission_level, 'commenter')
  expectError(await server.api().post(`${canvas.path}/shapes`, { shapes: [BOX] }), 403)
})

async function sharedNote() {
  const note = await owner.createNote({ content })
  await owner.share(note, guest, 'contributor')
  return { note, theirs: await owner.createPage({ note_id: note.id, content }), own: await guest.createPage({ note_id: note.id }) }
}

test('on a note a contributor reads everything, and adds, edits and trashes pages of their own', async () => {
  const { note, theirs, own } = await sharedNote()
  for (const document of [note, theirs]) assert.deepEqual(await guest.lines(document), ['kept'])
  expectStatus(await guest.put(`${own.path}/content`, tiptapDoc('mine')), 200)
  assert.deepEqual(await owner.lines(own), ['mine'])
  const loose = await guest.createPage()
  expectStatus(await guest.post(`${note.path}/pages`, { page_id: loose.id }), 201)
  expectStatus(await guest.delete(`${note.path}/pages/${loose.id}`), 204)
  expectStatus(await guest.delete(own.path), 204)
})

test("the note itself and others' pages give 403, and their sockets are read-only", async () => {
  const { note, theirs, own } = await sharedNote()
  const [update] = updatesWriting('pushed')
  expectError(await guest.collabSave(theirs, update), 403)
  expectError(await guest.post(`${theirs.path}/shapes`, { shapes: [BOX] }), 403)
  expectError(await guest.delete(`${note.path}/pages/${theirs.id}`), 403)
  expectError(await guest.put(`${note.path}/page-order`, { page_ids: [own.id, theirs.id] }), 403)
  for (const document of [note, theirs]) {
    const { path } = document
    const attempts = [guest.put(`${path}/content`, tiptapDoc('no')), guest.patch(path, { title: 'no' }), guest.delete(path), guest.get(`${path}/versions`)]
    for (const answer of await Promise.all(attempts)) expectError(answer, 403)
    const clients = await Promise.all(CLIENTS.map((kind) => server.join(kind, document, guest.token)))
    assert.equal(clients.at(-1).provider.authorizedScope, 'readonly')
    for (const client of clients) {
      client.write('dropped')
      client.announce('has written')
    }
    await untilEqual(() => clients[0].present().length, clients.length)
    assert.deepEqual(await owner.lines(document), ['kept'])
  }
})

test("a page that is handed over stops being its maker's own, and one handed to them becomes so", async () => {
  const { theirs, own } = await sharedNote()
  expectStatus(await guest.post(`${own.path}/transfer-ownership`, { account_id: owner.id }), 200)
  expectStatus(await owner.post(`${theirs.path}/transfer-ownership`, { account_id: guest.id }), 200)
  expectError(await guest.put(`${own.path}/content`, content), 403)
  expectStatus(await guest.put(`${theirs.path}/content`, content), 200)
})

test('the holder of a link adds pages once they have joined with an account', async () => {
  const note = await owner.createNote()
  const { token } = await owner.link(note, 'contributor')
  assert.match(expectError(await server.api(token).post('/api/pages', { note_id: note.id }), 403), /sign in/)
  expectStatus(await guest.post('/api/link/join', { token }), 200)
  assert.equal(await levelOn(guest, await guest.createPage({ note_id: note.id })), 'owner')
})

test("an agent's own pages are those that its token has made, not all of its account's", async () => {
  const { note, theirs } = await sharedNote()
  const [agent, other] = [await agentOf(owner, 'contributor', { note_id: note.id }), await agentOf(owner, 'contributor')]
  const made = await agent.createPage({ note_id: note.id })
  expectStatus(await agent.put(`${made.path}/content`, content), 200)
  expectError(await agent.put(`${theirs.path}/content`, content), 403)
  expectError(await other.put(`${made.path}/content`, content), 403)
  expectError(await other.post('/api/notes', {}), 403)
})

test("a contributor's new page gets its card on the note's canvas, and that card is theirs", async () => {
  const { note } = await sharedNote()
  const canvas = await owner.createPage({ kind: 'canvas', note_id: note.id })
  expectStatus(await owner.put(`${note.path}/canvas`, { page_id: canvas.id, auto_place: true }), 200)
  const page = await guest.createPage({ note_id: note.id })
  const path = `${canvas.path}/shapes/folk-note-${page.id}`
  assert.equal(expectStatus(await guest.patch(path, { x: 900 }), 200).shape.createdBy, guest.id)

  await putShapes(owner, canvas, { id: 'by the owner', type: 'folk-note', pageId: page.id })
  const [{ card }] = await putShapes(guest, canvas, { id: 'by the owner', card: { title: 'Renamed' } })
  assert.equal(card.title, 'Renamed')
})

test('the API key can hand a shape to someone, such as one from before there was `createdBy`', async () => {
  const [canvas, backEnd] = [await owner.createPage({ kind: 'canvas' }), server.api(API_KEY)]
  await owner.share(canvas, guest, 'contributor')
  await putShapes(backEnd, canvas, { id: 'old', ...BOX })
  await putShapes(owner, canvas, { id: 'old', x: 1, createdBy: guest.id })
  assert.deepEqual(await shapesOf(owner, canvas), { old: { ...BOX, x: 1 } })
  expectError(await guest.patch(`${canvas.path}/shapes/old`, { createdBy: guest.id }), 403)
  await putShapes(backEnd, canvas, { id: 'old', createdBy: guest.id })
  expectStatus(await guest.delete(`${canvas.path}/shapes/old`), 204)
})

test('under row-level security a contributor updates only their own page, and an older server takes them for a viewer', async () => {
  const [asApp, { note, theirs, own }] = [await appRole(server.db), await sharedNote()]
  const ids = [theirs.id, own.id]
  assert.equal((await asApp(guest, 'SELECT id FROM inkroom.pages WHERE id = ANY ($1)', ids)).length, 2)
  assert.deepEqual(await asApp(guest, "UPDATE inkroom.pages SET title = 'x' WHERE id = ANY ($1) RETURNING id", ids), [{ id: own.id }])
  assert.deepEqual(await asApp(guest, "UPDATE inkroom.notes SET title = 'x' WHERE id = $1 RETURNING id", note.id), [])
  assert.equal(await server.db.value("SELECT rank FROM inkroom.standing($1, NULL, NULL, false, 'note', $2)", guest.id, note.id), 1)
})
