// An undo never cuts up, doubles or reassigns what others have written since.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import * as Y from 'yjs'
import { textAt } from '../support/clients/typing.mjs'
import { authorship, changesOf, people, QUICK_COMPACTION, rewrite, rollBack, undo, untilCompacted } from '../support/content/changes.mjs'
import { saveVersion } from '../support/content/history.mjs'
import { expectError, expectStatus, startServer } from '../support/index.mjs'

const server = await startServer({ env: QUICK_COMPACTION })
const [nameOf, ann, bob, cat] = await people(server, 'ann', 'bob', 'cat')
const markdownOf = async (page) => (await ann.content(page, 'markdown')).trim()

async function shared(markdown) {
  const page = await ann.createPage()
  for (const user of [bob, cat]) await ann.share(page, user, 'editor')
  await rewrite(ann, page, markdown)
  return page
}

/** Edits the first paragraph's text over a socket. */
async function type(user, page, edit) {
  const client = await server.join('hocuspocus-4', page, user.token)
  edit(textAt(client, 0))
  await client.untilSaved()
}

for (const [before, bobs, cats, expected, skipped] of [
  ['Intro.', 'Intro. This product is terrible and slow.', 'Intro. This release is reliable and fast.', null, ['This release is reliable and fast.']],
  ['Price: 100 EUR', 'Price: 150 EUR', 'Price: 250 EUR', null, ['250']],
  ['Price: 100 EUR', 'Price: 150 EUR', 'Price: 50 EUR', null, ['50']],
  ['Meet on Monday.', 'Meet on Tuesday.', 'Meet on Friday.', null, ['Friday']],
  ['It is big.', 'It is huge.', 'It is tiny.', null, ['tiny']],
  ['a dog', 'a cat', 'a cats', null, ['cats']],
  ['Ann pays 100 now', 'Bob pays 150 now', 'Bob pays 250 now', 'Ann pays 250 now', ['250']],
  ['on Monday.', 'on Tuesday.', 'on Tuesday morning.', 'on Monday morning.', []],
  ['on Monday.', 'on Tuesday.', 'on next Tuesday.', 'on next Monday.', []],
  ['Keep this sentence. End.', 'End.', 'Keep this sentence. End.', null, []],
  ['One. Keep this. End.', 'One. End.', 'One. Keep this. End. More.', null, []],
  ['One.\n\nTwo.\n\nEnd.', 'One.\n\nEnd.', 'One.\n\nTwo.\n\nEnd.\n\nMore.', null, []],
  ['Yes\n\nOne.\n\nEnd.', 'One.\n\nEnd.', 'One.\n\nEnd.\n\nYes', 'Yes\n\nOne.\n\nEnd.\n\nYes', []],
]) {
  test(`undoing ${JSON.stringify(bobs)} after ${JSON.stringify(cats)}`, async () => {
    const page = await shared(before)
    const change = await rewrite(bob, page, bobs)
    await rewrite(cat, page, cats)
    const undone = await undo(ann, page, change)
    assert.deepEqual([await markdownOf(page), undone.skipped], [expected ?? cats, skipped])
  })
}

test('a word that was kept goes back once the later change is undone', async () => {
  const page = await shared('on Monday')
  const [first, second] = [await rewrite(bob, page, 'on Tuesday'), await rewrite(cat, page, 'on Friday')]
  for (const change of [first, second, first]) await undo(ann, page, change)
  assert.equal(await markdownOf(page), 'on Monday')
})

test('a space stays if a later word needs it', async () => {
  const page = await shared('Hello')
  await type(bob, page, (text) => text.insert(5, ' spam '))
  await type(cat, page, (text) => text.insert(11, 'mine'))
  assert.deepEqual([(await rollBack(ann, page, bob)).skipped, await markdownOf(page)], [[], 'Hello mine'])
})

test("new words between and after an author's are no conflict", async () => {
  const page = await shared('Hello')
  await type(bob, page, (text) => text.insert(5, ' spam eggs'))
  await type(cat, page, (text) => text.applyDelta([{ retain: 11 }, { insert: 'mine ' }, { retain: 4 }, { insert: ' too' }]))
  const { skipped } = await rollBack(ann, page, bob)
  assert.deepEqual([skipped, (await markdownOf(page)).split(/ +/)], [[], ['Hello', 'mine', 'too']])
})

const PLAN = '# Plan\n\nFirst paragraph is here.\n\nSecond paragraph is here too.'
for (const [original, damaged] of [
  [PLAN, 'lol'],
  [PLAN, ''],
  [PLAN, '# Plan\n\nFirst paragraph is here.'],
  [PLAN, 'Plan\n\nFirst is there.'],
  ['a\n\n- b\n- c\n\n***\n\n![d](/d.png)\n\n> end', 'lol'],
]) {
  test(`what a restore has brought back after ${JSON.stringify(damaged)} doesn't come twice`, async () => {
    for (const later of ['', ' Indeed.']) {
      const page = await shared(original)
      const version = await saveVersion(ann, page)
      await rewrite(bob, page, damaged)
      expectStatus(await ann.post(`${version.path}/restore`), 200)
      await rewrite(cat, page, original + later)
      await rollBack(ann, page, bob)
      assert.equal(await markdownOf(page), original + later)
    }
  })
}

test("text that an editor's own undo puts back keeps its author, and stays", async () => {
  for (const remove of [(client) => textAt(client, 0).delete(3, 4), (client) => client.doc.getXmlFragment('default').delete(1, 1)]) {
    const page = await shared('Do not sign it.\n\nNo.')
    const client = await server.join('hocuspocus-4', page, bob.token)
    const manager = new Y.UndoManager(client.doc.getXmlFragment('default'))
    remove(client)
    await client.untilSaved()
    await untilCompacted(server.db, page)
    const since = new Date()
    manager.undo()
    await client.untilSaved()
    assert.deepEqual(await authorship(ann, page, nameOf), [['ann', 'Do not sign it.No.']])
    for (const period of [{ since }, {}]) {
      await rollBack(ann, page, bob, period)
      assert.equal(await markdownOf(page), 'Do not sign it.\n\nNo.')
    }
  }
})

test("an accepted suggestion's whole word is its proposer's", async () => {
  const page = await shared('by Friday ok')
  const { thread } = expectStatus(await bob.post(`${page.path}/threads`, { quote: 'Friday', body: 'Later?', replacement: 'Monday' }), 201)
  expectStatus(await cat.post(`${page.path}/threads/${thread.id}/accept`), 200)
  assert.deepEqual(await authorship(ann, page, nameOf), [['ann', 'by '], ['bob', 'Monday'], ['ann', ' ok']])
})

test('an undo that would leave a table ragged is refused', async () => {
  const page = await shared('| a | b |\n|---|---|\n| 1 | 2 |')
  const wide = '| a | b | c |\n|---|---|---|\n| 1 | 2 | 3 |'
  const [column, row] = [await rewrite(bob, page, wide), await rewrite(cat, page, `${wide}\n| x | y | z |`)]
  const widths = async () => (await ann.content(page)).content[0].content.map(({ content }) => content.length)
  assert.match(expectError(await ann.post(`${page.path}/changes/${column.id}/undo`), 409, 'UNDO_CONFLICT'), /table/)
  assert.deepEqual(await widths(), [3, 3, 3])
  for (const change of [row, column]) await undo(ann, page, change)
  assert.deepEqual(await widths(), [2, 2])
})

test('an option in the query is refused, and nothing happens', async () => {
  const page = await shared('one two')
  const { id } = await rewrite(bob, page, 'one')
  for (const [path, body] of [[`changes/${id}/undo`, {}], ['rollback', { account_id: bob.id, since: new Date(0) }], ['erase-deleted', {}]]) {
    for (const name of ['dry_run', 'preview']) assert.ok(expectError(await ann.post(`${page.path}/${path}?${name}=true`, body), 400).includes(name))
  }
  assert.deepEqual([await markdownOf(page), (await changesOf(ann, page))[0].removed.text], ['one', ' two'])
})
