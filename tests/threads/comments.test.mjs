// Threads over REST: starting one, taking part, who sees them, and their limits.
import assert from 'node:assert/strict'
import { randomUUID } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import * as Y from 'yjs'
import { temporaryDirectory } from '../support/harness/child.mjs'
import { API_KEY, docFrom, expectError, expectStatus, runInkroom, signJwt, startServer, tiptapDoc } from '../support/index.mjs'
import { agentOf } from '../support/scenes/agents.mjs'
import { addMember, appRole, change, createGroup, createWorkspace, moveInto, read, shareWithGroup, users, walk } from '../support/scenes/sharing.mjs'
import { bracketed, readThread, reply, startThread } from '../support/scenes/threads.mjs'
import { named } from '../support/services/app.mjs'

const server = await startServer({ env: { INKROOM_COMMIT_INTERVAL_MS: '5' } })
const [owner, editor, commenter, viewer, stranger] = await users(server, 5)
const asApp = await appRole(server.db)

async function sharedPage(...lines) {
  const page = await owner.createPage({ visibility: 'unlisted', content: tiptapDoc(...(lines.length > 0 ? lines : ['The cat sat on the mat.'])) })
  await Promise.all(Object.entries({ editor, commenter, viewer }).map(([level, user]) => owner.share(page, user, level)))
  return page
}
const docOf = async (page) => docFrom(await owner.content(page, 'yjs'))
const post = (page, fields, user = commenter) => user.post(`${page.path}/threads`, { body: 'A remark', ...fields })
const listed = (user, page, query = '') => read(user, `${page.path}/threads${query}`)

test('a commenter starts a thread, others reply, and the document stays untouched', async () => {
  const page = await sharedPage()
  const etag = async () => (await owner.get(`${page.path}/content`)).headers.get('etag')
  const [before, body] = [await etag(), '<img src=x onerror=alert(1)> **not bold** \'); --\n😀']
  const thread = await startThread(commenter, page, { quote: 'cat sat', body })
  await reply(editor, thread, 'Agreed')

  const [shown] = await listed(viewer, page)
  assert.deepEqual([shown.status, shown.quote, shown.detached, shown.author.id], ['open', 'cat sat', false, commenter.id])
  assert.deepEqual(shown.comments.map((it) => [it.body, it.author.id, it.via]), [[body, commenter.id, 'account'], ['Agreed', editor.id, 'account']])
  assert.equal(bracketed(await docOf(page), shown), 'The [cat sat] on the mat.')
  assert.equal(await etag(), before)
  expectError(await post(page, { quote: 'mat' }, viewer), 403)
  expectError(await viewer.post(`${thread.path}/comments`, { body: 'x' }), 403)
  expectError(await post(page, { quote: 'mat' }, stranger), 404)
  expectError(await post(page, { quote: 'mat', author_id: owner.id }), 400)
  expectError(await owner.get(`${(await sharedPage()).path}/threads/${thread.id}`), 404)
})

test('an ambiguous or missing quote is refused with candidates, and each of those names its own place', async () => {
  const page = await sharedPage('One fish swims. Two fish swim.', 'Nothing else')
  const { error } = expectStatus(await post(page, { quote: 'fish' }), 409)
  assert.equal(error.code, 'QUOTE_AMBIGUOUS')
  const doc = await docOf(page)
  const expected = ['One [fish] swims. Two fish swim.', 'One fish swims. Two [fish] swim.']
  for (const pick of [(all) => all, ({ prefix, quote, suffix }) => ({ prefix, quote, suffix })]) {
    const threads = await Promise.all(error.candidates.map((candidate) => startThread(commenter, page, pick(candidate))))
    assert.deepEqual(threads.map((thread) => bracketed(doc, thread)), expected)
  }

  const missing = expectStatus(await post(page, { quote: 'two **fish** swim' }), 409).error
  assert.deepEqual([missing.code, missing.candidates[0].quote], ['QUOTE_NOT_FOUND', 'Two fish swim.'])
  expectError(await post(page, { quote: 'Not hing' }), 409, 'QUOTE_NOT_FOUND')
  assert.equal((await startThread(commenter, page, 'swim.\n\nNothing')).quote, 'swim.\nNothing')
})

test('relative positions come as JSON or as bytes, and those that name no text are refused', async () => {
  const page = await sharedPage('A 😀 smiles 😀')
  const doc = await docOf(page)
  const text = doc.getXmlFragment('default').get(0).get(0)
  const at = (index, type = text) => Y.createRelativePositionFromTypeIndex(type, index)
  for (const encode of [(it) => it, Y.relativePositionToJSON, (it) => Buffer.from(Y.encodeRelativePosition(it)).toString('base64')]) {
    assert.equal(bracketed(doc, await startThread(commenter, page, { from: encode(at(14)), to: encode(at(2)) })), 'A [😀 smiles 😀]')
  }
  const root = doc.getXmlFragment('default')
  assert.equal((await startThread(commenter, page, { from: at(0, root), to: at(1, root) })).quote, 'A 😀 smiles 😀')

  expectError(await post(page, { from: at(3), to: at(3) }), 409, 'RANGE_EMPTY')
  expectError(await post(page, { from: at(5), to: at(11), quote: 'frowns' }), 409, 'QUOTE_CHANGED')
  text.insert(0, 'unsent ')
  expectError(await post(page, { from: at(0), to: at(4) }), 409, 'MISSING_UPDATES')
  const nonsense = [{}, 'AA', '////////////////////', { item: { client: 2 ** 60, clock: 0 } }, 7]
  for (const from of nonsense) expectError(await post(page, { from, to: at(9) }), 400)
  for (const fields of [{}, { from: at(9) }, { quote: ' ' }, { quote: 'smiles', body: ' ' }, { quote: 'smiles', body: null }]) expectError(await post(page, fields), 400)
})

test('a thread is resolved and reopened, and a list is filtered and paged', async () => {
  const page = await sharedPage()
  const threads = []
  for (const quote of ['cat', 'sat', 'mat']) threads.push(await startThread(editor, page, quote))
  const { thread } = expectStatus(await commenter.post(`${threads[1].path}/resolve`), 200)
  assert.deepEqual([thread.status, thread.closed_by.id], ['resolved', commenter.id])
  expectError(await viewer.post(`${threads[1].path}/reopen`), 403)
  expectError(await editor.post(`${threads[0].path}/reject`), 409, 'NOT_A_SUGGESTION')
  assert.deepEqual((await listed(viewer, page, '?status=open')).map(({ quote }) => quote), ['cat', 'mat'])
  assert.deepEqual((await walk(viewer, `${page.path}/threads`, 2)).map(({ quote }) => quote), ['cat', 'sat', 'mat'])
  const reopened = expectStatus(await commenter.post(`${threads[1].path}/reopen`), 200).thread
  assert.deepEqual([reopened.status, reopened.closed_by, reopened.closed_at], ['open', null, null])
})

test('only its author edits a comment, an owner deletes it too, and a thread goes with its last comment', async () => {
  const page = await sharedPage()
  const thread = await startThread(commenter, page, 'cat')
  const [first, second] = [{ path: `${thread.path}/comments/${thread.comments[0].id}` }, await reply(editor, thread, 'Second')]
  for (const other of [editor, owner, server.api(API_KEY)]) expectError(await other.patch(first.path, { body: 'Forged' }), 403)
  const { comment } = expectStatus(await commenter.patch(first.path, { body: 'Better' }), 200)
  assert.ok(comment.body === 'Better' && comment.edited_at)
  expectError(await editor.delete(first.path), 403)
  expectError(await commenter.delete(thread.path), 403)
  expectStatus(await owner.delete(first.path), 204)
  assert.deepEqual((await readThread(viewer, thread)).comments.map(({ body }) => body), ['Second'])
  expectStatus(await editor.delete(second.path), 204)
  assert.deepEqual(await listed(owner, page), [])
  for (const user of [commenter, owner]) expectStatus(await user.delete((await startThread(commenter, page, 'cat')).path), 204)
})

test('a link, the API key and an agent are recorded as what they are', async () => {
  const page = await sharedPage()
  const [holder, agent, sibling] = [server.api((await owner.link(page, 'commenter')).token), await agentOf(editor, 'commenter'), await agentOf(editor, 'commenter')]
  const thread = await startThread(holder, page, 'cat')
  const [byAgent, byPerson] = [await reply(agent, thread, 'By the agent'), await reply(editor, thread, 'By its person'), await reply(server.api(API_KEY), thread, 'By the app')]
  assert.deepEqual((await readThread(holder, thread)).comments.map(({ via, author, agent: it }) => [via, author?.id, it?.name]), [
    ['link', undefined, undefined], ['agent', editor.id, 'Scribe'], ['account', editor.id, undefined], ['api_key', undefined, undefined],
  ])
  expectError(await holder.patch(`${thread.path}/comments/${thread.comments[0].id}`, { body: 'Anyone may hold it' }), 403)
  expectError(await agent.patch(byPerson.path, { body: 'x' }), 403)
  expectError(await sibling.delete(byAgent.path), 403)
  expectStatus(await agent.patch(byAgent.path, { body: 'Corrected' }), 200)
  expectStatus(await editor.delete(byAgent.path), 204)
  expectError(await post(page, { quote: 'cat' }, await agentOf(editor, 'viewer')), 403)
})

test('those who read something only because it is public see no threads, by REST or under row-level security', async () => {
  const workspace = await createWorkspace(owner, { visibility: 'public_read' })
  const [page, note, inWorkspace] = [await sharedPage(), await owner.createNote({ visibility: 'public' }), await sharedPage()]
  const inNote = await owner.createPage({ note_id: note.id, content: tiptapDoc('The cat') })
  await change(owner, page, { visibility: 'public', keep_shares: true })
  await moveInto(owner, inWorkspace, workspace)
  await Promise.all([owner.share(note, viewer, 'viewer'), addMember(owner, workspace, viewer, 'viewer')])
  const rows = async (user, { id }) => (await asApp(user, 'SELECT 1 FROM inkroom.threads WHERE id = $1 UNION ALL SELECT 1 FROM inkroom.comments WHERE thread_id = $1', id)).length

  for (const [document, outsiders] of [[page, [server.api(), stranger]], [inNote, [server.api(), stranger]], [inWorkspace, [server.api()]]]) {
    const thread = await startThread(owner, document, 'cat')
    for (const outsider of outsiders) {
      expectStatus(await outsider.get(`${document.path}/content`), 200)
      assert.deepEqual([await listed(outsider, document), await rows(outsider.id ? outsider : null, thread)], [[], 0])
      expectError(await outsider.get(thread.path), 404)
    }
    assert.deepEqual([(await listed(viewer, document)).length, await rows(viewer, thread)], [1, 2])
  }
})

test('a mention names an account that sees the thread, by its id or its username', async () => {
  const page = await sharedPage()
  const register = async (username) => expectStatus(await server.api().post('/api/auth/register', { username, password: 'long enough' }), 201).session.account
  const [inside, outside] = [await register('In.side'), await register('outside')]
  await shareWithGroup(owner, page, await createGroup(owner, inside), 'viewer')
  const thread = await startThread(commenter, page, { quote: 'cat', body: 'Ask @in.side. Not @outside, @nobody or a@in.side', mentions: [viewer.id] })
  assert.deepEqual(thread.comments[0].mentions.map(({ id }) => id).toSorted(), [inside.id, viewer.id].toSorted())
  for (const id of [outside.id, randomUUID()]) assert.match(expectError(await post(page, { quote: 'cat', mentions: [id] }), 400), /^mentions: /)
  assert.equal((await listed(owner, page)).length, 1)

  const offered = async (user, query = '') => (await read(user, `${page.path}/mentionable${query}`)).map(({ id }) => id).toSorted()
  const ids = (...accounts) => accounts.map(({ id }) => id).toSorted()
  assert.deepEqual(await offered(owner), ids(owner, editor, commenter, viewer, inside))
  assert.deepEqual(await offered(commenter), ids(owner, editor, commenter, viewer))
  assert.deepEqual(await offered(server.api((await owner.link(page, 'commenter')).token)), ids(owner, commenter))
  assert.deepEqual([await offered(owner, '?q=N.SI'), await offered(owner, '?q=%25')], [[inside.id], []])
  expectError(await viewer.get(`${page.path}/mentionable`), 403)
})

test('a named room has threads for whomever the app lets in', async () => {
  const room = named()
  const as = (sub, claim) => server.api(signJwt({ sub, [claim]: [room.room] }))
  expectStatus(await as('writer', 'allowedDocumentNames').put(`${room.path}/content`, tiptapDoc('The cat')), 200)
  const thread = await startThread(as('reviewer', 'commentDocumentNames'), room, 'cat')
  assert.equal((await readThread(as('reader', 'readonlyDocumentNames'), thread)).quote, 'cat')
  assert.ok((await read(as('writer', 'allowedDocumentNames'), `${room.path}/mentionable`)).some(({ id }) => id === thread.author.id))
})

test('each limit is refused by name, and nothing of the request stays', async () => {
  const page = await sharedPage('cat', 'x'.repeat(10_001))
  const thread = await startThread(commenter, page, { quote: 'cat', body: '長'.repeat(10_000) })
  for (const field of ['body', 'quote', 'replacement']) assert.match(expectError(await post(page, { quote: 'cat', [field]: 'x'.repeat(10_001) }), 400), /10000 characters/)
  const root = (await docOf(page)).getXmlFragment('default')
  const [from, to] = [1, 2].map((index) => Y.createRelativePositionFromTypeIndex(root, index))
  assert.match(expectError(await post(page, { from, to }), 400), /10000 characters/)
  assert.match(expectError(await post(page, { quote: 'cat', mentions: Array(51).fill(owner.id) }), 400), /50 accounts/)

  await server.db.sql("INSERT INTO inkroom.comments (thread_id, body, via) SELECT $1, 'x', 'api_key' FROM generate_series(2, 500)", thread.id)
  assert.match(expectError(await commenter.post(`${thread.path}/comments`, { body: 'One more' }), 409, 'THREAD_LIMIT'), /500 comments/)
  await server.db.sql('INSERT INTO inkroom.threads (document_id, quote, via) SELECT document_id, quote, via FROM inkroom.threads, generate_series(2, 1000) WHERE id = $1', thread.id)
  assert.match(expectError(await post(page, { quote: 'cat' }), 409, 'THREAD_LIMIT'), /1000 open threads/)
  assert.equal(Number(await server.db.value('SELECT count(*) FROM inkroom.threads WHERE document_id = $1', page.id)), 1000)
  await server.db.sql('DELETE FROM inkroom.threads WHERE document_id = $1', page.id)
})

test('threads outlast their author, are exported, and go with their document', async () => {
  const [page, leaver] = [await sharedPage(), await server.user()]
  await owner.share(page, leaver, 'commenter')
  const thread = await startThread(leaver, page, { quote: 'cat', mentions: [leaver.id] })
  await server.db.sql('DELETE FROM inkroom.accounts WHERE id = $1', leaver.id)
  const left = await readThread(owner, thread)
  assert.deepEqual([left.author, left.comments[0].author, left.comments[0].mentions, left.comments[0].body], [null, null, [], 'A remark'])

  const folder = temporaryDirectory()
  const run = runInkroom(['export', folder, '--data-dir', temporaryDirectory()], { DATABASE_URL: server.db.url })
  assert.equal((await run.ended(60_000)).code, 0, run.stderr)
  assert.deepEqual(JSON.parse(readFileSync(join(folder, 'threads', `${page.id}.json`))), { threads: [left] })

  expectStatus(await owner.delete(page.path), 204)
  expectError(await commenter.get(thread.path), 404)
  expectStatus(await owner.post(`${page.path}/purge`), 204)
  assert.deepEqual(await server.db.sql('SELECT FROM inkroom.comments WHERE thread_id = $1', thread.id), [])
})
