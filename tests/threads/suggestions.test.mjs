// Suggestions: what accepting writes, that it happens once, and when it is refused. Two servers share the database.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { outline, replace } from '../support/content/formats.mjs'
import { expectError, expectStatus, startServer, untilEqual } from '../support/index.mjs'
import { users } from '../support/scenes/sharing.mjs'
import { readThread, startThread } from '../support/scenes/threads.mjs'

const env = { INKROOM_COMMIT_INTERVAL_MS: '5' }
const server = await startServer({ env })
const other = await startServer({ db: server.db, env })
const [owner, proposer, bystander] = await users(server, 3)

async function pageWith(markdown) {
  const page = await owner.createPage()
  expectStatus(await replace(owner, page, 'markdown', markdown), 200)
  await Promise.all([owner.share(page, proposer, 'commenter'), owner.share(page, bystander, 'commenter')])
  return page
}
const suggest = (page, quote, replacement, fields) => startThread(proposer, page, { body: undefined, quote, replacement, ...fields })
const accept = (thread, user = owner) => user.post(`${thread.path}/accept`)

const CASES = {
  'a word': ['The cat sat.', 'cat', 'dog', 'paragraph("The dog sat.")'],
  'nothing, with its space': ['A very good day', ' very', '', 'paragraph("A good day")'],
  'text that looks like markup': ['One here', 'here', '**<b>two</b>** $1', 'paragraph("One **<b>two</b>** $1")'],
  'words among marks': ['Say **bold words** and *more* now', 'bold words and more', 'loud words or more', 'paragraph("Say ", bold("loud words"), " or ", italic("more"), " now")'],
  'an addition at either end': ['**Up** mid *down*', ' mid ', ' a mid b ', 'paragraph(bold("Up"), " a mid b ", italic("down"))'],
  'astral letters': ['😀 a 😀😀 b', '😀😀 b', '😀😁 c', 'paragraph("😀 a 😀😁 c")'],
  'a line break that stays': ['one\\\ntwo', 'one\ntwo', 'first\nsecond', 'paragraph("first", hardBreak, "second")'],
  'a split': ['# Title and more', ' and more', '\nMore', 'heading("Title"), paragraph("More")'],
  'a join': ['First one.\n\nSecond one.', 'one.\nSecond', 'and second', 'paragraph("First and second one.")'],
  'a whole block': ['# Gone\n\nStays', 'Gone\n', '', 'paragraph("Stays")'],
  'two blocks': ['# Old title\n\nOld text', 'Old title\nOld text', 'New title\nNew text', 'heading("New title"), paragraph("New text")'],
  'a new item': ['- milk\n- eggs\n\nEnd', 'milk', 'milk\nbread', 'bulletList(listItem(paragraph("milk")), listItem(paragraph("bread")), listItem(paragraph("eggs"))), paragraph("End")'],
  'an item less': ['- milk\n- eggs\n\nEnd', 'milk\neggs', 'milk', 'bulletList(listItem(paragraph("milk"))), paragraph("End")'],
  'lines of code': ['```\nrun()\n```\n\nEnd', 'run()', 'start()\nrun()', 'codeBlock("start()\\nrun()"), paragraph("End")'],
}
for (const [name, [markdown, quote, replacement, expected]] of Object.entries(CASES)) {
  test(`accepting writes ${name}`, async () => {
    const page = await pageWith(markdown)
    expectStatus(await accept(await suggest(page, quote, replacement)), 200)
    assert.equal(outline(await owner.content(page)), `doc(${expected})`)
  })
}

test('accepting needs an editor, reaches open clients, and happens once, however many ask on two servers', async () => {
  const page = await pageWith('go go go')
  const client = await server.join('hocuspocus-4', page, proposer.token)
  const thread = await suggest(page, 'go', 'go far', { prefix: 'go', suffix: 'go' })
  expectError(await accept(thread, proposer), 403)
  const answers = await Promise.all([server, other, server, other, server, other].map((node) => accept(thread, node.api(owner.token))))
  assert.deepEqual(answers.map(({ status }) => status).toSorted(), [200, 409, 409, 409, 409, 409])
  const { thread: accepted, change } = answers.find(({ status }) => status === 200).body
  assert.deepEqual([accepted.status, accepted.change_id, accepted.closed_by.id], ['accepted', change.id, owner.id])
  await untilEqual(() => client.lines(), ['go go far go'])
  const row = await server.db.row(page)
  assert.deepEqual([row.content_text, row.last_editor_id], ['go go far go', proposer.id])
  for (const verb of ['reopen', 'reject', 'accept']) expectError(await owner.post(`${thread.path}/${verb}`), 409, 'THREAD_CLOSED')
})

test('typing beside the quote stays, and typing in it refuses the suggestion until it is taken back', async () => {
  const page = await owner.createPage()
  await owner.share(page, proposer, 'commenter')
  const typist = await other.join('hocuspocus-4', page, owner.token)
  const text = typist.write('The old plan stands')
  await typist.untilSaved()
  const thread = await suggest(page, 'old plan', 'new idea')
  text.insert(8, 'bad ')
  text.insert(0, 'Now: ')
  await typist.untilSaved()
  const { error } = expectStatus(await accept(thread), 409)
  assert.deepEqual([error.code, error.quote, (await readThread(owner, thread)).status], ['QUOTE_CHANGED', 'old bad plan', 'open'])
  text.delete(13, 4)
  await typist.untilSaved()
  expectStatus(await accept(thread), 200)
  await untilEqual(() => typist.lines(), ['Now: The new idea stands'])
})

test('of two suggestions for the same words one applies, and others in the paragraph still do', async () => {
  const page = await pageWith('Red apples and green pears, or red apples')
  const threads = [await suggest(page, 'Red apples', 'Plums'), await suggest(page, 'apples and', 'figs or'), await suggest(page, 'green', 'ripe')]
  const answers = await Promise.all(threads.map((thread, index) => accept(thread, [server, other][index % 2].api(owner.token))))
  assert.deepEqual(answers.map(({ status }) => status).toSorted(), [200, 200, 409])
  assert.deepEqual(await owner.lines(page), [`${answers[0].status === 200 ? 'Plums and' : 'Red figs or'} ripe pears, or red apples`])
})

test('an editor or the proposer rejects, and a rejected suggestion applies only once it is reopened', async () => {
  const page = await pageWith('The cat')
  const thread = await suggest(page, 'cat', 'dog')
  for (const verb of ['reject', 'resolve']) expectError(await bystander.post(`${thread.path}/${verb}`), 403)
  assert.equal(expectStatus(await owner.post(`${thread.path}/reject`), 200).thread.status, 'rejected')
  expectError(await accept(thread), 409, 'THREAD_CLOSED')
  assert.deepEqual(await owner.lines(page), ['The cat'])
  for (const verb of ['reopen', 'reject', 'reopen']) expectStatus(await proposer.post(`${thread.path}/${verb}`), 200)
  expectError(await accept(await startThread(proposer, page, 'The')), 409, 'NOT_A_SUGGESTION')
  expectStatus(await accept(thread), 200)
})

test("a replacement that was written when its server died isn't written again", async () => {
  const page = await pageWith('The cat sat')
  const thread = await suggest(page, 'cat', 'cat and dog')
  expectStatus(await accept(thread), 200)
  await server.db.sql("UPDATE inkroom.threads SET status = 'open', is_being_accepted = true WHERE id = $1", thread.id)
  assert.equal(expectStatus(await accept(thread), 200).thread.status, 'accepted')
  assert.deepEqual(await owner.lines(page), ['The cat and dog sat'])
})

test('a suggestion that could never be applied is refused at once', async () => {
  const page = await pageWith('| left | right |\n|-|-|\n| a | b |\n\n```\ncode\n```\n\n**bold** text')
  const refusal = (quote, replacement) => proposer.post(`${page.path}/threads`, { quote, replacement })
  assert.match(expectError(await refusal('left\nright', 'both'), 409), /cells of a table/)
  assert.match(expectError(await refusal('code\nbold', 'code bold'), 400), /^replacement: .*bold/)
  assert.match(expectError(await refusal('text', 'text'), 400), /^replacement: /)
})

test('a Y.Text takes suggestions too, and one for text that is gone is refused', async () => {
  const page = await owner.createPage()
  await owner.share(page, proposer, 'commenter')
  const client = await server.join('hocuspocus-4', page, owner.token)
  const text = client.doc.getText('codemirror')
  text.insert(0, 'let a = 1\nlet b = 2\n')
  await client.untilSaved()
  const [first, second] = [await suggest(page, 'let a = 1\n', ''), await suggest(page, 'a = 1', 'a = 3')]
  expectStatus(await accept(first), 200)
  expectError(await accept(second), 409, 'QUOTE_CHANGED')
  await untilEqual(() => text.toString(), 'let b = 2\n')
})
