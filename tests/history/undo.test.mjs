// Undo and rollback, and the deleted text that is kept for them.
import assert from 'node:assert/strict'
import { randomUUID } from 'node:crypto'
import { test } from 'node:test'
import { inflateRawSync } from 'node:zlib'
import { textAt, whileTyping, withKeysInFlight } from '../support/clients/typing.mjs'
import { authorship, changesOf, people, QUICK_COMPACTION, rewrite, rollBack, undo, untilCompacted } from '../support/content/changes.mjs'
import { saveVersion, versionsOf } from '../support/content/history.mjs'
import { expectError, expectStatus, startServer, tiptapDoc, until, untilEqual } from '../support/index.mjs'

const server = await startServer({ env: QUICK_COMPACTION })
const { db } = server
const [nameOf, ann, bob] = await people(server, 'ann', 'bob')
const markdownOf = async (page) => (await ann.content(page, 'markdown')).trim()

async function shared(markdown) {
  const page = await ann.createPage()
  await ann.share(page, bob, 'editor')
  await rewrite(ann, page, markdown)
  return page
}

/** A time after all that has been done, and before all that follows. */
async function moment() {
  const next = Date.now() + 1
  await until(() => Date.now() > next)
  return new Date(next)
}

test('an undo has a preview, keeps a version and later typing, and does nothing the second time', async () => {
  const page = await shared('the quick fox\n\nsecond')
  const change = await rewrite(bob, page, 'the lazy fox\n\nadded')
  const client = await server.join('hocuspocus-4', page, ann.token)
  textAt(client, 0).insert(12, ' runs')
  await client.untilSaved()

  const preview = await undo(ann, page, change, { dry_run: true, format: 'text' })
  const texts = (kind) => preview.diff.filter((run) => run.kind === kind).map(({ text }) => text)
  assert.deepEqual([preview.change, preview.has_effect, preview.content], [null, true, 'the quick fox runs\nsecond'])
  assert.deepEqual([texts('removed'), texts('inserted')], [['lazy', 'added'], ['quick', 'second']])
  assert.deepEqual([await ann.lines(page), await versionsOf(ann, page, 'restore')], [['the lazy fox runs', 'added'], []])

  const undone = await undo(ann, page, change)
  assert.deepEqual(await db.lines(page), ['the quick fox runs', 'second'])
  await untilEqual(() => client.lines(), ['the quick fox runs', 'second'])
  assert.deepEqual(await authorship(ann, page, nameOf), [['ann', 'the quick fox runssecond']])
  assert.deepEqual(await undo(ann, page, change), { change: null, has_effect: false, skipped: [], keeps_moves: false })
  const [version, ...others] = await versionsOf(ann, page, 'restore')
  assert.deepEqual([await ann.lines(version), others], [['the lazy fox runs', 'added'], []])

  await undo(ann, page, undone.change)
  assert.deepEqual(await ann.lines(page), ['the lazy fox runs', 'added'])
  await undo(ann, page, change)
  assert.deepEqual(await ann.lines(page), ['the quick fox runs', 'second'])
})

for (const [what, before, changed, later, expected] of [
  ['a mark', 'one two three', '**one two** three', '**one two** *three*', 'one two *three*'],
  ['a mark that was cut in two', 'one two three end', '**one two three** end', '**one** two **three** end', 'one two three end'],
  ['the removal of a link', '[a site](/a) here', 'a site here', 'a site here now', '[a site](/a) here now'],
  ['an attribute', '# Title\n\nend', '## Title\n\nend', '## Title two\n\nend', '# Title two\n\nend'],
  ['an attribute that was set again', '# Title\n\nend', '## Title\n\nend', '### Title\n\nend', '### Title\n\nend'],
  ['the removal of blocks', 'a\n\n1. **b** 📊\n   - c\n\n![d](/d.png)\n\nend', 'a\n\nend', 'a!\n\nend', 'a!\n\n1. **b** 📊\n   - c\n\n![d](/d.png)\n\nend'],
  ['a new block that was typed in', 'a', 'a\n\n## new words', 'a\n\n## new words mine', 'a\n\n## &#32;mine'],
  ['emptying everything', '# One\n\ntwo', '', '', '# One\n\ntwo'],
  ['junk that was cleared away', 'keep\n\nprecious', 'keep\n\nxyz', 'keep', 'keep\n\nprecious'],
]) {
  test(`undoing ${what} leaves what came later`, async () => {
    const page = await shared(before)
    const change = await rewrite(bob, page, changed)
    await rewrite(ann, page, later)
    await untilCompacted(db, page)
    await undo(ann, page, change)
    assert.equal(await markdownOf(page), expected)
  })
}

test('a paragraph that was moved past others goes back', async () => {
  const page = await shared('# First of all\n\nsecond\n\nthird')
  await undo(ann, page, await rewrite(bob, page, 'second\n\nthird\n\n# First of all'))
  assert.equal(await markdownOf(page), '# First of all\n\nsecond\n\nthird')
})

test('words come back after their paragraph was deleted and restored, with compactions in between', async () => {
  const page = await shared('keep\n\nsome extra words')
  const changes = []
  for (const markdown of ['keep\n\nsome words', 'keep']) {
    changes.unshift(await rewrite(bob, page, markdown))
    await untilCompacted(db, page)
  }
  for (const change of changes) await undo(ann, page, change)
  assert.equal(await markdownOf(page), 'keep\n\nsome extra words')
})

test('words whose paragraph someone has since deleted are reported, and stay deleted', async () => {
  const page = await shared('keep this\n\nsome extra words')
  const change = await rewrite(bob, page, 'keep\n\nsome words')
  await rewrite(ann, page, 'keep')
  assert.deepEqual((await undo(ann, page, change)).skipped, ['extra '])
  assert.equal(await markdownOf(page), 'keep this')
})

test('typing during an undo stays, and typing that a write ran over comes back', async () => {
  const page = await shared('typed here\n\ndoomed')
  const client = await server.join('hocuspocus-4', page, ann.token)
  const change = await withKeysInFlight(client, () => textAt(client, 1).insert(6, ' unseen'), () => rewrite(bob, page, 'typed here'))
  await client.untilSaved()
  const { typed } = await whileTyping(textAt(client, 0), () => undo(ann, page, change))
  await untilEqual(() => ann.lines(page), [`typed here${typed}`, 'doomed unseen'])
  await untilEqual(() => client.lines(), [`typed here${typed}`, 'doomed unseen'])
})

test('a restore and a change of shapes can be undone', async () => {
  const page = await shared('first')
  const version = await saveVersion(ann, page)
  await rewrite(ann, page, 'second')
  await undo(ann, page, expectStatus(await bob.post(`${version.path}/restore`), 200).change)
  assert.equal(await markdownOf(page), 'second')

  const canvas = await ann.createPage({ kind: 'canvas' })
  await ann.share(canvas, bob, 'editor')
  const path = `${canvas.path}/shapes`
  const shapes = ['a', 'b'].map((id) => ({ id, type: 'text', x: 1, y: 2 }))
  assert.ok((await ann.post(path, { shapes })).status < 300)
  const before = (await ann.get(path)).body
  assert.ok((await bob.post(path, { shapes: [{ id: 'a', x: 9 }, { ...shapes[0], id: 'c' }] })).status < 300)
  expectStatus(await bob.delete(`${path}/b`), 204)
  await untilCompacted(db, canvas)
  await rollBack(ann, canvas, bob)
  assert.deepEqual((await ann.get(path)).body, before)
})

test("a rollback takes one account's period, with its agents, also in the middle of typing", async () => {
  // Until it is compacted, the journal has the time of each keystroke.
  const exact = await startServer()
  const [, owner, typist] = await people(exact, 'owner', 'typist')
  const page = await owner.createPage({ content: tiptapDoc('start') })
  await owner.share(page, typist, 'editor')
  const { agent_token: agent } = expectStatus(await typist.post('/api/agent-tokens', { name: 'Scribe', permission_level: 'editor' }), 201)
  const client = await exact.join('hocuspocus-4', page, typist.token)
  async function type(words) {
    textAt(client, 0).insert(textAt(client, 0).length, words)
    await client.untilSaved()
  }
  await type(' early')
  const since = await moment()
  await type(' during')
  await rewrite(exact.api(agent.token), page, 'start early during\n\nagent')
  await rewrite(owner, page, 'the start early during\n\nagent')
  const end = await moment()
  await type(' late')
  const onlyAgent = { account_id: undefined, agent_id: agent.id, dry_run: true, format: 'text' }
  assert.equal((await rollBack(owner, page, typist, onlyAgent)).content, 'the start early during late')
  await rollBack(owner, page, typist, { since, until: end })
  assert.equal(await owner.content(page, 'text'), 'the start early late')
  await startServer({ db: exact.db, env: QUICK_COMPACTION })
  await untilCompacted(exact.db, page)
  assert.equal((await rollBack(owner, page, typist, { since, until: end })).change, null)
  for (const hasEffect of [true, false]) assert.equal((await rollBack(typist, page, typist)).has_effect, hasEffect)
  assert.equal(await owner.content(page, 'text'), 'the start')
})

test('the same undo on two servers at once is made once', async () => {
  const other = await startServer({ db })
  const page = await shared('one two three')
  const { id } = await rewrite(bob, page, 'one three')
  const answers = await Promise.all([server, other, server, other].map((node) => undo(node.api(ann.token), page, { id })))
  assert.deepEqual([answers.filter(({ change }) => change).length, await markdownOf(page)], [1, 'one two three'])
  await other.stop()
})

test('a bad request is refused with its cause', async () => {
  const page = await shared('words')
  const [{ id }] = await changesOf(ann, page)
  const [since, account_id] = [new Date(), bob.id]
  for (const [path, body, status, cause] of [
    [`changes/${randomUUID()}/undo`, {}, 404, /change/],
    [`changes/${id}/undo`, { format: 'json' }, 400, /dry_run/],
    [`changes/${id}/undo`, { dry_run: true, format: 'yjs' }, 400, /format/],
    [`changes/${id}/undo`, { dryrun: true }, 400, /dryrun/],
    ['rollback', { account_id }, 400, /since/],
    ['rollback', { since }, 400, /account_id/],
    ['rollback', { since, until: since, account_id }, 400, /until/],
    ['rollback', { since, agent_id: randomUUID() }, 404, /agent/],
  ]) {
    assert.match(expectError(await ann.post(`${page.path}/${path}`, body), status), cause)
  }
  assert.equal(await markdownOf(page), 'words')
})

/** The tables whose rows for this page hold the word. */
async function holders(page, word, database = db) {
  const found = []
  for (const [table, column] of [['documents', 'id'], ['pages', 'id'], ...['document_updates', 'journal', 'histories', 'versions'].map((name) => [name, 'document_id'])]) {
    const rows = await database.sql(`SELECT * FROM inkroom.${table} WHERE ${column} = $1`, page.id)
    const values = rows.flatMap((row) => (row.record ? [inflateRawSync(row.record.subarray(1))] : Object.values(row)))
    if (values.some((value) => (Buffer.isBuffer(value) ? value : JSON.stringify(value)).includes(word))) found.push(table)
  }
  return found
}

test('an owner erases deleted text from all but the versions, and from those on request', async () => {
  const slow = await startServer()
  const [, owner, editor] = await people(slow, 'owner', 'editor')
  // Large, so that its stored state keeps the word while the deletion is in the tail.
  const page = await owner.createPage({ content: tiptapDoc('a swordfish b', 'filler '.repeat(3000)) })
  await owner.share(page, editor, 'editor')
  await saveVersion(owner, page)
  const client = await slow.join('hocuspocus-4', page, editor.token)
  textAt(client, 0).delete(2, 10)
  await client.untilSaved()
  await until(async () => !(await holders(page, 'swordfish', slow.db)).includes('pages'))
  assert.deepEqual(await holders(page, 'swordfish', slow.db), ['documents', 'journal', 'versions'])
  client.write('marlin').delete(0, 6)
  await client.untilSaved()

  expectError(await editor.post(`${page.path}/erase-deleted`), 403)
  assert.deepEqual(expectStatus(await owner.post(`${page.path}/erase-deleted`), 200), { versions_kept: 1 })
  assert.deepEqual([await holders(page, 'swordfish', slow.db), await holders(page, 'marlin', slow.db)], [['versions'], []])
  const [typing] = await changesOf(owner, page)
  assert.equal(typing.removed.text, '')
  expectError(await owner.post(`${page.path}/changes/${typing.id}/undo`), 409, 'DELETED_TEXT_GONE')
  assert.deepEqual(expectStatus(await owner.post(`${page.path}/erase-deleted`, { delete_versions: true }), 200), { versions_kept: 0 })

  const change = await rewrite(editor, page, 'all new')
  await undo(owner, page, change)
  assert.deepEqual([(await owner.lines(page))[0], await holders(page, 'swordfish', slow.db)], ['a b', []])
})

test('a document that keeps its deleted text is erased only once it no longer does', async () => {
  const page = await ann.createPage({ content: tiptapDoc('a swordfish'), keep_deleted: true })
  await rewrite(ann, page, 'a')
  expectError(await ann.post(`${page.path}/erase-deleted`), 409, 'KEEPS_DELETED')
  expectStatus(await ann.patch(page.path, { keep_deleted: false }), 200)
  await untilCompacted(db, page)
  expectStatus(await ann.post(`${page.path}/erase-deleted`, { delete_versions: true }), 200)
  assert.deepEqual(await holders(page, 'swordfish'), [])
})

test('deleted text expires, authors stay, and a purge takes everything', async () => {
  const brief = await startServer({ env: { ...QUICK_COMPACTION, INKROOM_DELETED_TEXT_DAYS: String(1.5 / 86_400) } })
  const [names, owner] = await people(brief, 'owner')
  const page = await owner.createPage({ content: tiptapDoc('stays', 'swordfish') })
  const change = await rewrite(owner, page, 'stays')
  const isKept = async () => (await holders(page, 'swordfish', brief.db)).includes('histories')
  await until(isKept)
  await until(async () => !(await isKept()))
  expectError(await owner.post(`${page.path}/changes/${change.id}/undo`), 409, 'DELETED_TEXT_GONE')
  assert.deepEqual(await authorship(owner, page, names), [['owner', 'stays']])
  await rewrite(owner, page, 'more')
  await brief.db.sql('DELETE FROM inkroom.pages WHERE id = $1', page.id)
  assert.equal(await brief.db.value('SELECT count(*)::int FROM (SELECT FROM inkroom.journal UNION ALL SELECT FROM inkroom.histories) rows'), 0)
})
