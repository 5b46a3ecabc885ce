// Find and replace, and three-way merges, while stock clients type.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { textAt, whileTyping, withKeysInFlight } from '../support/clients/typing.mjs'
import { replace } from '../support/content/formats.mjs'
import { versionsOf } from '../support/content/history.mjs'
import { CLIENTS, expectError, expectStatus, startServer, tiptapDoc, untilEqual } from '../support/index.mjs'
import { postEdits } from '../support/scenes/agents.mjs'

const server = await startServer({ env: { INKROOM_COMMIT_INTERVAL_MS: '5' } })
const other = await startServer({ db: server.db })
const owner = await server.user()
const markdownOf = (page) => owner.content(page, 'markdown')
const etagOf = async ({ path }) => (await owner.get(`${path}/content`)).headers.get('etag')
const merge = ({ path }, base, content, fields) => owner.post(`${path}/edits`, { base, content, ...fields })

async function pageWith(markdown) {
  const page = await owner.createPage()
  expectStatus(await replace(owner, page, 'markdown', markdown), 200)
  return page
}

test('a batch is matched against the Markdown as it was, and gives a change', async () => {
  const page = await pageWith('# Plan\n\nCats chase **dogs**, 2 \\* 3 times.\n\n- one\n- two\n')
  const pairs = [['**dogs**', '*Cats*'], ['Cats', 'Dogs'], ['2 \\* 3', 'six 📊'], ['- two', '- two\n- three'], ['# Plan', '## Plan']]
  const { change } = expectStatus(await postEdits(owner, page, pairs), 200)
  assert.match(change.id, /^[\da-f-]{36}$/)
  assert.equal(await markdownOf(page), '## Plan\n\nDogs chase *Cats*, six 📊 times.\n\n- one\n- two\n- three\n')
  assert.ok((await server.db.lines(page)).includes('three'))
  assert.deepEqual(expectStatus(await postEdits(owner, page, [['*Cats*', '_Cats_']]), 200), { change: null })
})

test('an edit that matches nowhere, twice or on another refuses the batch, and shows the text nearby', async () => {
  const page = await pageWith(`${'Filler words. '.repeat(40)}The budget is **tight** this year.\n\nNo no no, said Ann.\n\nSo said Bo.\n`)
  const [before, etag] = [await markdownOf(page), await etagOf(page)]
  for (const [bad, code, ...shown] of [
    [['the budget is tight', 'x'], 'NO_MATCH', 'The budget is **tight** this year'],
    [['said', 'x'], 'SEVERAL_MATCHES', 'said Ann', 'said Bo'],
    [['o no', 'x'], 'SEVERAL_MATCHES', 'No no no', 'No no no'],
    [['year.\n\nNo', 'x'], 'EDITS_OVERLAP', 'year.\n\nNo'],
    [['zebra', 'x'], 'NO_MATCH'],
  ]) {
    const answer = await postEdits(owner, page, [['this year', 'now'], bad])
    assert.match(expectError(answer, 409, code), /edits\[1\]/)
    const { nearby } = answer.body.error
    assert.deepEqual(nearby.map((text, index) => before.includes(text) && text.includes(shown[index]) && text.length < 250), shown.map(() => true))
  }
  assert.equal(await etagOf(page), etag)
})

test('bad input is named and changes nothing', async () => {
  const page = await pageWith('first\n\nsecond\n')
  const etag = await etagOf(page)
  const one = { find: 'first', replace: 'x' }
  for (const [body, status, message] of [
    [{}, 400, /either/],
    [{ edits: [one], base: '', content: '' }, 400, /either/],
    [{ content: 'x' }, 400, /either/],
    [{ edits: [] }, 400, /1 to 100/],
    [{ edits: Array.from({ length: 101 }, () => one) }, 400, /1 to 100/],
    [{ edits: [{ find: '', replace: 'x' }] }, 400, /edits\[0\].find/],
    [{ edits: [{ find: 'first' }] }, 400, /replace/],
    [{ edits: [{ ...one, replace: 'a\0' }] }, 400, /NUL/],
    [{ edits: [{ ...one, replace: 'x'.repeat(1 << 20) }] }, 413, /1048576/],
    [{ base: '', content: 'x'.repeat((4 << 20) + 1) }, 413, /4194304/],
    [{ edits: [{ ...one, replace: '```js' }] }, 400, /doesn't close/],
  ]) {
    assert.match(expectError(await owner.post(`${page.path}/edits`, body), status), message)
  }
  expectError(await owner.post(`${page.path}/edits?dry_run=true`, { edits: [one] }), 400)
  expectError(await owner.post(`${page.path}/edits`, { edits: [one] }, { 'if-match': etag }), 400)
  const guest = await server.user()
  expectError(await postEdits(guest, page, [['first', 'x']]), 404)
  await owner.share(page, guest, 'commenter')
  expectError(await postEdits(guest, page, [['first', 'x']]), 403)
  assert.equal(await etagOf(page), etag)
})

test('a tag or a comment that an edit leaves open takes nothing with it', async () => {
  for (const opener of ['<!-- note', '<script>', '<textarea>', '<details>', '<pre>', '<table><tr><td>', '<b>', '~~~', '$$', '<svg>']) {
    const page = await pageWith('first\n\nsecond\n')
    await postEdits(owner, page, [['first', opener]])
    assert.deepEqual((await owner.content(page)).content.at(-1), tiptapDoc('second').content[0], opener)
  }
})

test('a dry run shows what the edit then does, in both forms', async () => {
  const page = await pageWith('Keep this.\n\nThe old way.\n')
  const [base, etag] = [await markdownOf(page), await etagOf(page)]
  const diff = [['equal', 'Keep this.\n\nThe '], ['removed', 'old'], ['inserted', '*new*'], ['equal', ' way.\n']].map(([kind, text]) => ({ kind, text }))
  assert.deepEqual(expectStatus(await postEdits(owner, page, [['old', '_new_']], { dry_run: true }), 200), { change: null, diff })
  assert.deepEqual(expectStatus(await merge(page, base, base.replace('old', '_new_'), { dry_run: true }), 200), { change: null, diff })
  assert.equal(await etagOf(page), etag)
  expectStatus(await postEdits(owner, page, [['old', '_new_']]), 200)
  assert.equal(await markdownOf(page), 'Keep this.\n\nThe *new* way.\n')
})

test("what Markdown can't show stays, in the edited paragraph too", async () => {
  const commented = { type: 'text', text: 'disputed', marks: [{ type: 'comment', attrs: { id: 'c1' } }] }
  const documentWith = (word) => ({
    type: 'doc',
    content: [
      { type: 'paragraph', attrs: { id: 'p1' }, content: [{ type: 'text', text: `A ${word} and ` }, commented, { type: 'text', text: ' claim.' }] },
      { type: 'paragraph' },
      { type: 'chart', attrs: { data: [1, 2] } },
      { type: 'callout', attrs: { tone: 'warm' }, content: tiptapDoc(`Inside, ${word}ly.`).content },
    ],
  })
  const page = await owner.createPage({ content: documentWith('bold') })
  expectStatus(await postEdits(owner, page, [['A bold', 'A brave'], ['boldly', 'bravely']]), 200)
  assert.deepEqual(await owner.content(page), documentWith('brave'))
  const base = await markdownOf(page)
  expectStatus(await merge(page, base, base.replaceAll('brave', 'calm')), 200)
  assert.deepEqual(await owner.content(page), documentWith('calm'))
})

const LONG = 'We met on Monday and went through the plan for the spring, item by item, until everyone had agreed on the dates.'
const PASTED = 'The plan for the autumn is to be ready on Friday, and everyone is asked to go through it before then. '.repeat(3).trim()

/** A name, the base, what people have made of it, what the caller sends, and the result; none for a conflict. */
const MERGES = [
  ['other paragraphs', 'One.\n\nTwo.', 'One, typed.\n\nTwo.', 'One.\n\nSecond.', 'One, typed.\n\nSecond.'],
  ['one sentence', 'The quick fox jumps.', 'The quick fox jumps high.', 'The slow fox jumps.', 'The slow fox jumps high.'],
  ['neighbouring words', 'a red car here', 'a red truck here', 'a blue car here', 'a blue truck here'],
  ['typing behind a replaced word', 'Say hello', 'Say hello there', 'Say goodbye', 'Say goodbye there'],
  ['a space just typed', 'One two', 'One two&#32;', 'First two', 'First two&#32;'],
  ['Enter', LONG, LONG.replace(' item by', '\n\nitem by'), LONG.replace('dates', 'days'), LONG.replace(' item by', '\n\nitem by').replace('dates', 'days')],
  ['a join', 'One two.\n\nThree four.', 'One two.Three four.', 'One two.\n\nThree five.', 'One two.Three five.'],
  ['a new block type', 'Title here\n\nText.', '# Title here\n\nText.', 'Title there\n\nText.', '# Title there\n\nText.'],
  ['both append', 'Start.', 'Start.\n\nTheirs.', 'Start.\n\nOurs.', 'Start.\n\nTheirs.\n\nOurs.'],
  ['both append items', '- a\n- b', '- a\n- b\n- c', '- a\n- b\n- d', '- a\n- b\n- c\n- d'],
  ['typing in the last item', '- a\n- b', '- a\n- b more', '- a\n- b\n- d', '- a\n- b more\n- d'],
  ['both renumber', '1. a\n2. b\n3. c', '1. new\n2. a\n3. b\n4. c', '1. a\n2. b\n3. changed', '1. new\n2. a\n3. b\n4. changed'],
  ['both add numbered items', '1. a\n2. b\n3. c', '1. new\n2. a\n3. b\n4. c', '1. a\n2. b\n3. own\n4. c', '1. new\n2. a\n3. b\n4. own\n5. c'],
  ['an empty base', '', 'Theirs.', 'Ours.', 'Theirs.\n\nOurs.'],
  ['another spelling', '* a\n* _b_', '- a\n- *b*\n- c', '* z\n* _b_', '- z\n- *b*\n- c'],
  ['cells of one row', '| h | i |\n| --- | --- |\n| a | b |', '| h | i |\n| --- | --- |\n| a x | b |', '| h | i |\n| --- | --- |\n| a | y |', '| h | i |\n| --- | --- |\n| a x | y |'],
  ['no spaces', '今日は晴れです', '今日は晴れですね', '明日は晴れです', '明日は晴れですね'],
  ['the same request again', 'One.', 'First.\n\nAdded.', 'First.\n\nAdded.', 'First.\n\nAdded.'],
  ['again, with typing before the new item', '- a\n- b', '- a\n- b mine\n- c', '- a\n- b\n- c', '- a\n- b mine\n- c'],
  ['again, with typing in the new item', '- a\n- b', '- a\n- b\n- c mine', '- a\n- b\n- c', '- a\n- b\n- c mine'],
  ['again, with typing before the new paragraph', 'One.', 'One. Mine.\n\nAdded.', 'One.\n\nAdded.', 'One. Mine.\n\nAdded.'],
  ['again, with typing before the new words', 'One two', 'First two mine and more', 'First two and more', 'First two mine and more'],
  ['again, with a removal', 'One old two.\n\nEnd', 'One two.\n\nEnd mine\n\nAdded.', 'One two.\n\nEnd\n\nAdded.', 'One two.\n\nEnd mine\n\nAdded.'],
  ['a copy of an item', '- a\n- b', '- a\n- b mine', '- a\n- a\n- b', '- a\n- a\n- b mine'],
  ['the same words in another place', 'One.\n\nTwo.', 'One. More\n\nTwo.', 'One.\n\nTwo. More', 'One. More\n\nTwo. More'],
  ['a fence around plain typing', 'One two.', 'One mine two.', '```\nOne two.\n```', '```\nOne mine two.\n```'],
  ['a fence around typed signs', 'One two.', 'One a\\*b_c two.', '```\nOne two.\n```'],
  ['a fence around typed signs further in', 'One.\n\nTwo.\n\nEnd.', 'One.\n\nTwo a\\*b.\n\nEnd.', '```\nOne.\n\nTwo.\n\nEnd.\n```'],
  ['no more fence around typed signs', '```\nOne two.\n```', '```\nOne a*b*c two.\n```', 'One two.'],
  ['typing beside a removed paragraph', 'One.\n\nTwo.\n\nThree.', 'One. More\n\nTwo.\n\nSo Three.', 'One.\n\nThree.', 'One. More\n\nSo Three.'],
  ['their removal', 'One.\n\nTwo.\n\nThree.', 'One.\n\nThree.', 'One.\n\nTwo.\n\nLast.', 'One.\n\nLast.'],
  ['a paste with the same words', LONG, `${PASTED}\n\n${LONG} Good.`, LONG.replace('plan', 'list'), `${PASTED}\n\n${LONG.replace('plan', 'list')} Good.`],
  ['the same word', 'a red car', 'a green car', 'a blue car'],
  ['typing in a replaced word', 'the colr is', 'the color is', 'the shade is'],
  ['typing in a rewritten sentence', 'It was a dark night. End.', 'It was a very dark night. End.', 'Morning came early. End.'],
  ['typing at the end of a removed paragraph', 'One.\n\nTwo.\n\nThree.', 'One.\n\nTwo. More\n\nThree.', 'One.\n\nThree.'],
  ['typing at its start', 'One.\n\nTwo.\n\nThree.', 'One.\n\nSo Two.\n\nThree.', 'One.\n\nThree.'],
  ['an edit of what they removed', 'One.\n\nTwo words.', 'One.', 'One.\n\nTwo more words.'],
  ['two block types', 'Title\n\nText.', '# Title\n\nText.', '- Title\n\nText.'],
  ['crossing formats', 'a b c d e', 'a **b c** d e', 'a b ~~c d~~ e'],
  ['a base that is no Markdown of it', '"0123456789abcdef"', 'One.', 'First.'],
]

test('a merge keeps both sides, or is refused with their text', async () => {
  const outcomes = await Promise.all(MERGES.map(async ([name, base, theirs, ours]) => {
    const page = await pageWith(theirs)
    const answer = await merge(page, base && `${base}\n`, ours)
    const now = (await markdownOf(page)).trimEnd()
    if (answer.status === 200) return [name, now]
    expectError(answer, 409, 'EDIT_CONFLICT')
    assert.deepEqual([now, answer.body.error.nearby.map((text) => theirs.includes(text.trimEnd()))], [theirs, [true]], name)
    return [name, undefined]
  }))
  assert.deepEqual(Object.fromEntries(outcomes), Object.fromEntries(MERGES.map((row) => [row[0], row[4]])))
})

for (const kind of [CLIENTS[0], CLIENTS.at(-1)]) {
  test(`no key is lost while ${kind} types in the paragraph that is edited`, async () => {
    const page = await owner.createPage({ content: tiptapDoc('left0 and right0, typed: ', 'below0') })
    const client = await server.join(kind, page, owner.token)
    const { typed } = await whileTyping(textAt(client, 0), async () => {
      for (let round = 0; round < 8; round += 1) {
        const base = await markdownOf(page)
        expectStatus(await postEdits(owner, page, ['left', 'below'].map((word) => [`${word}${round}`, `${word}${round + 1}`])), 200)
        expectStatus(await merge(page, base, base.replace(`right${round}`, `right${round + 1}`)), 200)
      }
    })
    const expected = [`left8 and right8, typed: ${typed}`, 'below8']
    await untilEqual(async () => [client.lines(), await owner.lines(page)], [expected, expected])
  })
}

test('keys that are still on their way survive an edit beside them', async () => {
  const page = await owner.createPage({ content: tiptapDoc('an old word') })
  const client = await server.join('hocuspocus-4', page, owner.token)
  await withKeysInFlight(client, () => textAt(client, 0).insert(11, 's'), () => postEdits(owner, page, [['an old word', 'some new word']]))
  await untilEqual(() => owner.lines(page), ['some new words'])
})

test('a version is kept before a block in which someone has typed gets another type', async () => {
  for (const retype of [
    (page) => postEdits(owner, page, [['Plan', '## Plan']]),
    async (page) => owner.put(`${page.path}/content`, '## Plans', { 'content-type': 'text/markdown', 'if-match': await etagOf(page) }),
  ]) {
    const page = await pageWith('Plan')
    const client = await server.join('hocuspocus-4', page, owner.token)
    await untilEqual(() => client.lines(), ['Plan'])
    textAt(client, 0).insert(4, 's')
    await client.untilSaved()
    expectStatus(await retype(page), 200)
    const versions = await versionsOf(owner, page, 'deletion')
    assert.deepEqual(await Promise.all(versions.map(markdownOf)), ['Plans\n'])
  }
})

test('of many who replace the same word on two servers, one succeeds', async () => {
  const page = await pageWith('a vacant seat\n')
  const callers = [owner, other.api(owner.token)]
  const answers = await Promise.all([0, 1, 2, 3, 4, 5].map((index) => postEdits(callers[index % 2], page, [['vacant', `taken${index}`]])))
  assert.deepEqual(answers.map(({ status }) => status).toSorted((a, b) => a - b), [200, 409, 409, 409, 409, 409])
  assert.equal(await markdownOf(page), `a taken${answers.findIndex(({ status }) => status === 200)} seat\n`)
})

test('a long document takes a hundred edits, and a merge against changes all over it', async () => {
  const line = (index) => `Paragraph ${index} has **some** words, as paragraph number ${index} should.`
  const numbers = Array.from({ length: 500 }, (_, index) => index)
  const page = await pageWith(numbers.map(line).join('\n\n'))
  const base = await markdownOf(page)
  const pairs = numbers.filter((index) => index % 5 === 0).map((index) => [`Paragraph ${index} has`, `Paragraph ${index} had`])
  expectStatus(await postEdits(owner, page, pairs), 200)
  expectStatus(await merge(page, base, base.replaceAll('should', 'must')), 200)
  const expected = numbers.map((index) => line(index).replace('should', 'must').replace('has', index % 5 ? 'has' : 'had'))
  assert.deepEqual((await markdownOf(page)).trimEnd().split('\n\n'), expected)
})

test("a code editor's document is edited as its plain text", async () => {
  const page = await owner.createPage({ schema: 'text' })
  const base = 'if (a * b) {\n  run(_x_)\n}'
  expectStatus(await replace(owner, page, 'text', base), 200)
  expectStatus(await postEdits(owner, page, [['a * b', 'a < b']]), 200)
  expectStatus(await merge(page, base, `${base.replace('_x_', '`y`')}\n`), 200)
  assert.equal(await owner.content(page, 'text'), 'if (a < b) {\n  run(`y`)\n}\n')
})
