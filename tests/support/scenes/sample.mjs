// A small installation with one of everything, and the check that all of it is still there.
// The dumps in tests/fixtures were made by `fillSample`, so `assertSampleIsWhole` must go on accepting what they hold.
import assert from 'node:assert/strict'
import * as Y from 'yjs'
import { expectError, expectStatus, resource } from '../clients/api.mjs'
import { addParagraph, docFrom, tiptapDoc } from '../content/documents.mjs'
import { message, RawSocket } from '../clients/raw.mjs'
import { untilEqual } from '../harness/until.mjs'
import { API_KEY } from '../server/jwt.mjs'
import { named } from '../services/app.mjs'

const LOGIN = { username: 'sample', password: 'the password of the sample' }
const SHAPE = { id: 'box', type: 'folk-shape', x: 10, y: 20.5 }
const RICH = {
  type: 'doc',
  content: [
    { type: 'heading', attrs: { level: 2 }, content: [{ type: 'text', text: 'Überblick 中文 📊' }] },
    { type: 'paragraph', content: [{ type: 'text', text: 'linked', marks: [{ type: 'link', attrs: { href: '/é' } }] }] },
  ],
}

const SCHEMA = { root: 'body', nodes: [{ name: 'doc', content: 'paragraph+' }, { name: 'paragraph', content: 'text*' }, { name: 'text' }] }
const LONG_LINE = 'long '.repeat(1700).trim()

/** A named room whose last write is stored as a tail, a purged one, and a subdocument of a page with a registered schema. */
async function fillRooms(server, owner) {
  const backEnd = server.api(API_KEY)
  const write = async (target, ...lines) => expectStatus(await backEnd.put(`${target.path}/content`, tiptapDoc(...lines)), 200)
  await write(named('team/plan'), LONG_LINE)
  await write(named('team/plan'), LONG_LINE, 'in the tail')
  expectStatus(await backEnd.post(`${named('gone').path}/purge`), 204)
  expectStatus(await backEnd.put('/api/schemas/sample', SCHEMA), 200)
  const parent = await owner.createPage({ schema: 'sample', content: tiptapDoc('outer') })
  await write(named(`${parent.room}/part`), 'inner')
  return parent.id
}

/** A page with a suggestion, an agent's change that has deleted words, and an open invitation. */
async function fillReview(server, owner, create) {
  const page = await owner.createPage({ content: tiptapDoc('due by Friday, at the latest') })
  const thread = await create(`${page.path}/threads`, { quote: 'by Friday', body: 'Too early?', replacement: 'by Monday' })
  const { token: agent } = await create('/api/agent-tokens', { name: 'Scribe', permission_level: 'editor' })
  const { change } = expectStatus(await server.api(agent).post(`${page.path}/edits`, { edits: [{ find: 'at the latest', replace: 'noon' }] }), 200)
  const { url } = await create(`${page.path}/invitations`, { email: 'guest@example.com', permission_level: 'commenter' })
  return { page: page.id, thread: thread.id, agent, change: change.id, invitation: url.split('#')[1] }
}

/** Leaves one update parked in the snapshot and one in the log. Gives the update that the parked one waits for. */
async function typeWithGap(server, owner, page) {
  const raw = await RawSocket.join(server, 'hocuspocus', page, owner.token)
  const [lossy, updates] = [docFrom(await raw.roundTrip()), []]
  lossy.on('update', (update) => updates.push(update))
  for (const line of ['missing', 'parked']) addParagraph(lossy, line)
  raw.send(message.update(updates[1]))
  await raw.roundTrip()
  // This answers after a snapshot.
  expectStatus(await owner.put(`${page.path}/content`, tiptapDoc('draft, revised')), 200)

  const typist = await server.join('hocuspocus-4', page, owner.token)
  typist.doc.getXmlFragment('default').get(0).get(0).insert(0, 'logged ')
  typist.doc.getMap('settings').set('theme', 'dark')
  await typist.untilSaved()
  return updates[0]
}

/** Gives the ids and tokens, as plain JSON. With timed snapshots off, the last edits stay in the log. */
export async function fillSample(server) {
  const [owner, reader] = [await server.user('owner'), await server.user('reader')]
  const create = async (path, body) => Object.values(expectStatus(await owner.post(path, body), 201))[0]
  expectStatus(await server.api().post('/api/auth/register', LOGIN), 201)
  const note = await owner.createNote({ title: 'Sample', slug: 'sample', content: RICH })
  const page = await owner.createPage({ note_id: note.id, content: tiptapDoc('draft') })
  const canvas = await owner.createPage({ kind: 'canvas' })
  const trashed = await owner.createPage({ content: tiptapDoc('thrown away') })
  expectStatus(await server.api(API_KEY).post(`${canvas.path}/shapes`, { shapes: [SHAPE] }), 200)
  expectStatus(await owner.delete(trashed.path), 204)

  const [link, revoked] = [await owner.link(canvas, 'viewer'), await owner.link(canvas, 'editor')]
  expectStatus(await owner.delete(`${canvas.path}/links/${revoked.id}`), 204)
  await create(`${canvas.path}/shares`, { username: LOGIN.username, permission_level: 'editor' })
  const [group, tag] = [await create('/api/groups', { name: 'Readers' }), await create('/api/tags', { name: 'kept' })]
  await create(`/api/groups/${group.id}/members`, { account_id: reader.id })
  await create(`${note.path}/shares`, { group_id: group.id, permission_level: 'viewer' })
  expectStatus(await owner.put(`${note.path}/tags/${tag.id}`), 204)
  const version = await create(`${page.path}/versions`, { name: 'First draft' })

  const parent = await fillRooms(server, owner)
  const review = await fillReview(server, owner, create)
  const missing = Buffer.from(await typeWithGap(server, owner, page)).toString('base64')
  const ids = { owner: owner.id, note: note.id, page: page.id, canvas: canvas.id, trashed: trashed.id, version: version.id }
  return { ...ids, parent, review, link: link.token, revoked: revoked.token, missing }
}

async function assertContent(server, owner, sample) {
  const [note, page] = [resource('notes', { id: sample.note }), resource('pages', { id: sample.page })]
  assert.deepEqual(await owner.content(note), RICH)
  const client = await server.join('y-websocket', page, owner.token)
  assert.deepEqual(client.lines(), ['logged draft, revised'])
  assert.deepEqual(client.doc.getMap('settings').toJSON(), { theme: 'dark' })
  Y.applyUpdate(client.doc, Buffer.from(sample.missing, 'base64'))
  const whole = ['logged draft, revised', 'missing', 'parked']
  await untilEqual(() => client.lines(), whole)
  await untilEqual(() => owner.lines(page), whole)

  assert.deepEqual(await owner.lines({ path: `${page.path}/versions/${sample.version}` }), ['draft'])
  const { versions } = expectStatus(await owner.get(`${page.path}/versions`), 200)
  assert.equal(versions.find(({ id }) => id === sample.version).name, 'First draft')
  assert.deepEqual(expectStatus(await owner.get(`/api/pages/${sample.canvas}/shapes`), 200).shapes, [SHAPE])

  const trashed = resource('pages', { id: sample.trashed })
  expectError(await owner.get(trashed.path), 404)
  expectStatus(await owner.post(`${trashed.path}/restore`), 200)
  assert.deepEqual(await owner.lines(trashed), ['thrown away'])
}

async function assertAccess(server, sample) {
  const level = async (api, path) => expectStatus(await api.get(`${path}/my-permission`), 200).permission.level
  const [reader, canvas] = [await server.user('reader'), `/api/pages/${sample.canvas}`]
  const { session } = expectStatus(await server.api().post('/api/auth/login', LOGIN), 200)
  assert.equal(await level(server.api(session.token), canvas), 'editor')
  assert.equal(await level(server.api(sample.link), canvas), 'viewer')
  assert.equal(await level(reader, `/api/pages/${sample.page}`), 'viewer')
  expectError(await reader.get(canvas), 404)
  expectError(await server.api(sample.revoked).get(canvas), 401)
}

async function assertRooms(server, owner, sample) {
  const [backEnd, parent] = [server.api(API_KEY), resource('pages', { id: sample.parent })]
  assert.deepEqual(await backEnd.lines(named('team/plan')), [LONG_LINE, 'in the tail'])
  assert.equal((await server.open('hocuspocus-4', named('gone'), API_KEY).untilRefused()).reason, 'document-deleted')
  assert.deepEqual([await owner.lines(parent), await owner.lines(named(`${parent.room}/part`))], [['outer'], ['inner']])
  expectError(await owner.put(`${parent.path}/content`, RICH), 400)
}

async function assertReview(server, owner, review) {
  const page = resource('pages', { id: review.page })
  const { runs } = expectStatus(await server.api(review.agent).get(`${page.path}/authorship`), 200)
  assert.equal(runs.at(-1).author.agent.name, 'Scribe')
  expectStatus(await owner.post(`${page.path}/threads/${review.thread}/accept`), 200)
  expectStatus(await owner.post(`${page.path}/changes/${review.change}/undo`), 200)
  assert.deepEqual(await owner.lines(page), ['due by Monday, at the latest'])
  const answer = await (await server.user('guest')).post('/api/invitations/accept', { token: review.invitation })
  assert.equal(expectStatus(answer, 200).resource.permission_level, 'commenter')
}

/** Reads everything that `fillSample` made through the server, and writes something new. */
export async function assertSampleIsWhole(server, sample) {
  const owner = await server.user('owner')
  assert.equal(owner.id, sample.owner)
  await assertContent(server, owner, sample)
  await assertAccess(server, sample)
  // Format 0008 has none of these.
  if (sample.parent) await assertRooms(server, owner, sample)
  // Nor has format 0015 this.
  if (sample.review) await assertReview(server, owner, sample.review)

  const { note } = expectStatus(await owner.get('/api/notes/slug/sample'), 200)
  assert.deepEqual([note.id, note.title, note.page_count], [sample.note, 'Sample', 1])
  assert.deepEqual(note.tags.map(({ name }) => name), ['kept'])
  const { results } = expectStatus(await owner.get('/api/search?q=linked'), 200)
  assert.deepEqual(results.map(({ id }) => id), [sample.note])
  const { events } = expectStatus(await owner.get(`/api/notes/${sample.note}/audit`), 200)
  assert.ok(events.some(({ action }) => action === 'shared'))

  const added = await owner.createPage({ note_id: sample.note, content: tiptapDoc('new') })
  assert.deepEqual(await owner.lines(added), ['new'])
}
