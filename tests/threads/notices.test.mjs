// How open clients and the app hear of threads, on another server than the one that was asked.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import * as decoding from 'lib0/decoding'
import { API_KEY, CLIENTS, expectStatus, signJwt, startServer, tiptapDoc, until, untilEqual } from '../support/index.mjs'
import { users } from '../support/scenes/sharing.mjs'
import { readThread, reply, startThread } from '../support/scenes/threads.mjs'
import { named, startApp } from '../support/services/app.mjs'

const app = await startApp()
const { INKROOM_WEBHOOK_URLS, INKROOM_WEBHOOK_SECRET } = app.env
const env = { INKROOM_WEBHOOK_URLS, INKROOM_WEBHOOK_SECRET, INKROOM_SNAPSHOT_QUIET_MS: '50' }
const server = await startServer({ env })
const other = await startServer({ db: server.db, env })
const [owner, commenter, viewer, stranger] = await users(server, 4)

/** Joins the other server, and gives a function for the notices so far. It listens as docs/review.md says. */
async function listen(kind, page, token) {
  const client = await other.join(kind, page, token)
  const payloads = client.stateless ?? []
  if (kind === 'y-websocket') {
    client.provider.messageHandlers[2] = (_, decoder) => {
      if (decoding.readVarUint(decoder) === 100) payloads.push(decoding.readVarString(decoder))
    }
  }
  return Object.assign(() => payloads.map((payload) => JSON.parse(payload)), { client })
}

async function publicPage(...lines) {
  const page = await owner.createPage({ content: tiptapDoc(...lines), visibility: 'public' })
  await owner.share(page, commenter, 'commenter')
  return { ...page, share: await owner.share(page, viewer, 'viewer') }
}

test('each stock client that may see threads hears of every change, and no other hears anything', async () => {
  const page = await publicPage('The cat sat')
  const join = (tokens) => Promise.all(CLIENTS.flatMap((kind) => tokens.map((token) => listen(kind, page, token))))
  const [insiders, outsiders] = [await join([owner.token, commenter.token, viewer.token]), await join([stranger.token, ''])]
  const thread = await startThread(commenter, page, 'cat')
  let comment
  const steps = [
    async () => (comment = await reply(owner, thread, 'A reply')),
    () => owner.patch(comment.path, { body: 'Edited' }),
    () => owner.delete(comment.path),
    () => owner.post(`${thread.path}/resolve`),
    () => owner.post(`${thread.path}/reopen`),
    () => owner.delete(thread.path),
    () => {},
  ]
  for (const [index, step] of steps.entries()) {
    const expected = Array.from({ length: index + 1 }, () => ({ type: 'threads.changed', thread_id: thread.id }))
    for (const heard of insiders) await untilEqual(heard, expected)
    await step()
  }
  expectStatus(await owner.post(`${page.path}/content`, tiptapDoc('A later edit')), 200)
  for (const { client } of outsiders) {
    await until(() => client.lines().length === 2)
    assert.ok(!client.wire.carried('threads'))
  }
})

test("a client that doesn't listen goes on undisturbed", async (context) => {
  const page = await publicPage('The cat sat')
  const complaints = ['error', 'warn'].map((name) => context.mock.method(console, name))
  const clients = await Promise.all(CLIENTS.map((kind) => other.join(kind, page, owner.token)))
  await startThread(commenter, page, 'cat')
  for (const client of clients) await until(() => client.wire.carried('threads.changed'))
  for (const client of clients) client.write(client.kind)
  for (const client of clients) await until(() => client.lines().length === 1 + CLIENTS.length)
  assert.deepEqual([clients.flatMap(({ wire }) => wire.closes), complaints.map(({ mock }) => mock.callCount())], [[], [0, 0]])
})

test('a viewer who loses their share of a public page stays connected, and hears no more', async () => {
  const page = await publicPage('The cat sat')
  const [former, current] = [await listen('hocuspocus-4', page, viewer.token), await listen('hocuspocus-4', page, commenter.token)]
  expectStatus(await owner.delete(`${page.path}/shares/${page.share.id}`), 204)
  await startThread(commenter, page, 'cat')
  await until(() => current().length === 1)
  expectStatus(await owner.post(`${page.path}/content`, tiptapDoc('A later edit')), 200)
  await until(() => former.client.lines().length === 2)
  assert.deepEqual(former(), [])
})

test('when an edit voids the positions of a thread, clients are told without anyone asking', async () => {
  const page = await publicPage('Far ahead of it the cat sat on the mat')
  const [thread, heard] = [await startThread(commenter, page, 'cat sat'), await listen('y-websocket', page, commenter.token)]
  const typist = await server.join('hocuspocus-4', page, owner.token)
  typist.doc.transact(() => {
    typist.doc.getXmlFragment('default').delete(0)
    typist.write('Far ahead of it the cat sat on the mat')
  })
  await until(() => heard().some(({ thread_id: id }) => id === null))
  assert.equal((await readThread(commenter, thread)).anchor.from.item.client, typist.doc.clientID)
})

test('the app gets a webhook for each step, with the author and those mentioned by their subjects', async () => {
  const [room, backEnd] = [named(), server.api(API_KEY)]
  const ann = server.api(signJwt({ sub: 'ann', allowedDocumentNames: [room.room] }))
  expectStatus(await backEnd.put(`${room.path}/content`, tiptapDoc('The cat sat')), 200)
  const thread = await startThread(ann, room, { quote: 'cat', body: 'A "dog"?', replacement: 'dog', mentions: [viewer.id] })
  const comment = await reply(ann, thread, 'Please')
  expectStatus(await ann.patch(comment.path, { body: 'Please do' }), 200)
  expectStatus(await ann.delete(comment.path), 204)
  for (const verb of ['resolve', 'resolve', 'reopen', 'reject', 'reopen', 'accept']) expectStatus(await ann.post(`${thread.path}/${verb}`), 200)
  expectStatus(await ann.delete(thread.path), 204)

  const counts = { 'thread.created': 1, 'comment.created': 1, 'comment.edited': 1, 'comment.deleted': 1, 'thread.resolved': 1, 'thread.reopened': 2, 'thread.rejected': 1, 'thread.accepted': 1, 'thread.deleted': 1 }
  await untilEqual(() => Object.fromEntries(Object.keys(counts).map((type) => [type, app.events(type, room).length])), counts)
  const [{ data }] = app.events('thread.created', room)
  assert.deepEqual([data.actor_id, data.thread.id, data.thread.quote, data.thread.replacement], [thread.author.id, thread.id, 'cat', 'dog'])
  assert.deepEqual([data.comment.body, data.comment.author.subject, data.comment.mentions.map(({ subject }) => subject)], ['A "dog"?', 'ann', [viewer.subject]])
})
