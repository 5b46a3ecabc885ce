// Who is named for each stretch of text, in the document, in comparisons and in the list of changes.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import * as Y from 'yjs'
import { textAt } from '../support/clients/typing.mjs'
import { authorship, changesOf, people, QUICK_COMPACTION, rewrite, undo, untilCompacted } from '../support/content/changes.mjs'
import { append } from '../support/content/formats.mjs'
import { saveVersion } from '../support/content/history.mjs'
import { API_KEY, docFrom, expectError, expectStatus, frame, NO_TIMED_SNAPSHOTS, startServer, tiptapDoc, untilEqual, updatesWriting } from '../support/index.mjs'
import { read, walk } from '../support/scenes/sharing.mjs'

const server = await startServer({ env: QUICK_COMPACTION })
const [nameOf, ann, bob] = await people(server, 'ann', 'bob')

async function shared(...lines) {
  const page = await ann.createPage({ content: tiptapDoc(...lines) })
  await ann.share(page, bob, 'editor')
  return page
}

test('each kind of caller is named, with the time and the change, before and after compaction', async () => {
  const started = Date.now()
  const page = await shared('made 📊')
  expectStatus(await ann.patch(page.path, { visibility: 'unlisted', keep_shares: true }), 200)
  const link = await ann.link(page, 'editor')
  const { agent_token: agent } = expectStatus(await bob.post('/api/agent-tokens', { name: 'Scribe', permission_level: 'editor' }), 201)
  for (const [token, line] of [[bob.token, 'typed'], [link.token, 'linked'], [agent.token, 'by agent']]) {
    const client = await server.join('hocuspocus-4', page, token)
    client.write(line)
    await client.untilSaved()
  }
  const { change } = expectStatus(await append(server.api(API_KEY), page, 'markdown', 'keyed'), 200)

  const runs = await read(ann, `${page.path}/authorship`)
  assert.equal(runs.map(({ text }) => text).join(''), await ann.content(page, 'text'))
  assert.deepEqual(runs.map(({ text, author }) => [text.trim(), author.kind, author.account?.id, author.agent?.name, author.link_id]), [
    ['made 📊', 'account', ann.id, undefined, null],
    ['typed', 'account', bob.id, undefined, null],
    ['linked', 'link', undefined, undefined, link.id],
    ['by agent', 'agent', bob.id, 'Scribe', null],
    ['keyed', 'backend', undefined, undefined, null],
  ])
  assert.equal(runs.at(-1).change_id, change.id)
  assert.ok(runs.every(({ at }) => started <= Date.parse(at) && Date.parse(at) <= Date.now()))
  await untilCompacted(server.db, page)
  assert.deepEqual(await read(ann, `${page.path}/authorship`), runs)
})

test('the runs spell the text of a document with mentions, breaks and tables', async () => {
  const page = await shared('first')
  await rewrite(bob, page, 'first\n\nline\\\nbreak $a^2$ end\n\n---\n\n| a | b |\n|---|---|\n| c | |\n\n![alt](/a.png)\n\n```\nx\ny\n```')
  const mention = { type: 'paragraph', content: [{ type: 'text', text: 'hi ' }, { type: 'mention', attrs: { id: 'x', label: 'all' } }] }
  expectStatus(await ann.post(`${page.path}/content`, { type: 'doc', content: [mention] }), 200)
  assert.equal((await read(ann, `${page.path}/authorship`)).map(({ text }) => text).join(''), await ann.content(page, 'text'))
  assert.deepEqual(await authorship(ann, page, nameOf), [['ann', 'first'], ['bob', 'linebreak $a^2$ endabcxy'], ['ann', 'hi @all']])
})

test('a viewer may read who wrote what but no deleted text, and the public may read neither', async () => {
  const page = await ann.createPage({ content: tiptapDoc('words'), visibility: 'public' })
  expectError(await bob.get(`${page.path}/authorship`), 403)
  await ann.share(page, bob, 'viewer')
  assert.deepEqual(await authorship(bob, page, nameOf), [['ann', 'words']])
  const [{ id }] = await changesOf(ann, page)
  const requests = ({ path }) => [
    bob.get(`${path}/changes`),
    bob.post(`${path}/changes/${id}/undo`, { dry_run: true }),
    bob.post(`${path}/rollback`, { account_id: ann.id, since: new Date(0), dry_run: true }),
    bob.post(`${path}/erase-deleted`),
  ]
  for (const answer of await Promise.all(requests(page))) expectError(answer, 403)
  const hidden = await ann.createPage()
  for (const answer of await Promise.all([...requests(hidden), bob.get(`${hidden.path}/authorship`)])) expectError(answer, 404)
})

test("a link's holder gets only the changes since the link was made", async () => {
  const page = await ann.createPage({ content: tiptapDoc('secret') })
  const early = await rewrite(ann, page, 'harmless')
  const guest = server.api((await ann.link(page, 'editor')).token)
  const late = await rewrite(ann, page, 'harmless too')
  assert.deepEqual((await changesOf(guest, page)).map(({ id }) => id), [late.id])
  expectError(await guest.post(`${page.path}/changes/${early.id}/undo`, { dry_run: true }), 404)
  expectError(await guest.post(`${page.path}/rollback`, { account_id: ann.id, since: new Date(0), dry_run: true }), 403)
  await undo(guest, page, late)
  assert.deepEqual(await ann.lines(page), ['harmless'])
})

test('the list of changes tells who inserted and removed what, and comes in parts', async () => {
  const page = await shared('the quick fox')
  const put = await rewrite(bob, page, 'the lazy fox')
  assert.equal(await rewrite(bob, page, 'the lazy fox'), null)
  const client = await server.join('hocuspocus-4', page, ann.token)
  for (const key of ' naps') textAt(client, 0).insert(textAt(client, 0).length, key)
  await client.untilSaved()
  const { change } = await undo(ann, page, put)
  await untilCompacted(server.db, page)
  await server.db.sql('UPDATE inkroom.pages SET content_tiptap = $2 WHERE id = $1', page.id, tiptapDoc('the quick fox naps', 'more'))
  const changes = await walk(ann, `${page.path}/changes`, 2)
  assert.deepEqual(changes.map((it) => [it.kind, nameOf(it.author), it.inserted.text, it.removed.text, it.undone_by]), [
    ['sql', 'backend', 'more', '', null],
    ['undo', 'ann', 'quick', 'lazy', null],
    ['typing', 'ann', ' naps', '', null],
    ['write', 'bob', 'lazy', 'quick', change.id],
    ['write', 'ann', 'the quick fox', '', null],
  ])
})

test('a comparison names who inserted and removed each stretch, in both directions', async () => {
  const page = await shared('the quick fox', 'a cat', 'gone')
  const first = await saveVersion(ann, page)
  await rewrite(bob, page, 'the lazy fox\n\na cats\n\ngone')
  await rewrite(ann, page, 'the lazy fox\n\na cats\n\ngone and more')
  const second = await saveVersion(ann, page)
  const compare = async (path) => (await read(ann, path)).filter((it) => it.authors).map((it) => [it.kind, it.text, ...it.authors.map(nameOf)])
  const forwards = [['removed', 'quick', 'bob'], ['inserted', 'lazy', 'bob'], ['removed', 'cat', 'bob'], ['inserted', 'cats', 'bob'], ['inserted', ' and more', 'ann']]
  assert.deepEqual(await compare(`${first.path}/compare`), forwards)
  assert.deepEqual(await compare(`${second.path}/compare?to=${first.id}`), [
    ['removed', 'lazy', 'bob'], ['inserted', 'quick', 'bob'], ['removed', 'cats', 'bob'], ['inserted', 'cat', 'bob'], ['removed', ' and more', 'ann'],
  ])
  await untilCompacted(server.db, page)
  expectStatus(await ann.post(`${page.path}/erase-deleted`), 200)
  assert.deepEqual(await compare(`${first.path}/compare`), forwards)
})

test('text keeps its author when it is cut and pasted, or lies between two edits of one update', async () => {
  const page = await shared('a sentence worth moving', 'left middle words right')
  const client = await server.join('hocuspocus-4', page, bob.token)
  const [first, second] = [textAt(client, 0), textAt(client, 1)]
  client.doc.transact(() => {
    second.delete(0, second.length)
    second.insert(0, 'ONE middle words TWO')
  })
  first.delete(0, first.length)
  second.insert(second.length, 'a sentence worth moving')
  await client.untilSaved()
  assert.deepEqual(await authorship(ann, page, nameOf), [['bob', 'ONE'], ['ann', ' middle words '], ['bob', 'TWO'], ['ann', 'a sentence worth moving']])
})

test("who resends a document gets credit only for what was new, and another's client id is pointed out", async () => {
  const page = await shared('base')
  const anns = await server.join('hocuspocus-4', page, ann.token)
  const text = anns.write('sent')
  await anns.untilSaved()
  await anns.goOffline()
  text.insert(4, ' unsent')
  expectStatus(await bob.collabSave(page, Y.encodeStateAsUpdate(anns.doc)), 200)
  const runs = await read(ann, `${page.path}/authorship`)
  assert.deepEqual(runs.map((run) => [run.text.trim(), nameOf(run.author), nameOf(run.relayed_for)]), [['base', 'ann', null], ['sent', 'ann', null], ['unsent', 'bob', 'ann']])
})

test('an update that had to wait keeps its sender', async () => {
  const page = await ann.createPage()
  await ann.share(page, bob, 'editor')
  const [early, late] = updatesWriting('early', 'late')
  assert.equal(expectStatus(await bob.collabSave(page, late), 200).pending, true)
  await untilCompacted(server.db, page)
  expectStatus(await ann.collabSave(page, early), 200)
  assert.deepEqual(await authorship(ann, page, nameOf), [['ann', 'early'], ['bob', 'late']])
})

test('text from before, and from an older server, has no author and can still be brought back', async () => {
  const page = await shared('old')
  await server.db.sql('DELETE FROM inkroom.histories WHERE document_id = $1', page.id)
  const doc = docFrom(await ann.content(page, 'yjs'))
  const known = Y.encodeStateVector(doc)
  textAt({ doc }, 0).insert(3, ' older server')
  const row = [[page.id], [Buffer.from(frame(Y.encodeStateAsUpdate(doc, known)))], [`{${bob.id}}`], [`saved 4 ${page.room}`]]
  await server.db.sql('SELECT FROM inkroom.append_updates($1, $2, $3, $4)', ...row)
  // Yjs sends this with the older text, as one item.
  textAt({ doc }, 0).insert(16, ' new')
  expectStatus(await bob.collabSave(page, Y.encodeStateAsUpdate(doc)), 200)
  const expected = [[null, 'old older server'], ['bob', ' new']]
  assert.deepEqual(await authorship(ann, page, nameOf), expected)
  const change = await rewrite(bob, page, '# 1')
  await untilCompacted(server.db, page)
  await undo(ann, page, change)
  assert.deepEqual(await authorship(ann, page, nameOf), expected)
})

test('what was acknowledged keeps its author when its server is killed and another folds the log', async () => {
  const doomed = await startServer({ db: server.db, env: NO_TIMED_SNAPSHOTS })
  const page = await shared('base')
  const [anns, bobs] = [await server.join('hocuspocus-4', page, ann.token), await doomed.join('hocuspocus-4', page, bob.token)]
  bobs.write('last words')
  await bobs.untilSaved()
  await doomed.kill()
  bobs.vanish()
  await untilEqual(() => anns.lines(), ['base', 'last words'])
  anns.write('after')
  await anns.untilSaved()
  await untilCompacted(server.db, page)
  assert.deepEqual(await authorship(ann, page, nameOf), [['ann', 'base'], ['bob', 'last words'], ['ann', 'after']])
})
