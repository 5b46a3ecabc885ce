// Mounted editors judge where a thread is: it stays on its words or is detached, and is never on others.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { allOfType } from '../support/content/formats.mjs'
import { saveVersion } from '../support/content/history.mjs'
import { startReviewing } from '../support/editors/review-scene.mjs'
import { expectError, expectStatus, untilEqual } from '../support/index.mjs'
import { readThread, startThread } from '../support/scenes/threads.mjs'

const { owner, commenter, mount, open } = await startReviewing()

const FOX = 'A first line\n\nSo the quick [brown fox] jumps high\n\nThe last line'
const TWINS = 'Here the red cat sleeps and there [the red cat] eats a fish\n\nBelow the red cat runs off'
const ALIKE = 'Start\n\n[Send the report] by Friday. Send the invoice by Monday.'
const SAME = 'All is well here\n\nAll [is well] here\n\nAll is well here\n\nEnd'

/**
 * The Markdown with the range, the acts, and the text around the range afterwards; null is detached. `marked` is the
 * outcome where a mark knows better.
 */
const CASES = {
  'typing around it': [FOX, [['type', 'quick |', 'big '], ['type', 'fox|', 'es']], 'big [brown fox]es'],
  'typing in it': [FOX, [['type', 'brown |', 'old ']], 'quick [brown old fox] jumps'],
  'bold on a part': [FOX, [['bold', '[quick brown]']], 'quick [brown fox] jumps'],
  'Enter before it': [FOX, [['enter', 'the| quick']], '\n quick [brown fox] jumps'],
  'Enter in it': [FOX, [['enter', 'brown |']], 'quick [brown \nfox] jumps'],
  'a join': [FOX, [['join', '|So the']], 'lineSo the quick [brown fox] jumps'],
  'a heading': [FOX, [['heading', '|So the']], 'quick [brown fox] jumps'],
  'a list': [FOX, [['list', '|So the']], 'quick [brown fox] jumps'],
  'a code block': [FOX, [['code', '|So the']], 'quick [brown fox] jumps'],
  'a drag of its block': [FOX, [['raise', '|So the']], 'quick [brown fox] jumps high\nA first'],
  'typing in it, and then Enter': [FOX, [['type', 'brown |', 'old '], ['enter', 'So| the']], 'quick [brown old fox] jumps'],
  'cut and paste of its words': [FOX, [['cut', '[brown fox]'], ['paste', 'The last |']], 'The last [brown fox]line'],
  'cut and paste of its line': [FOX, [['cut', '[So the quick brown fox jumps high]'], ['paste', 'last line|']], 'lineSo the quick [brown fox] jumps'],
  'a cut, a look, and a paste': [FOX, [['cut', '[brown fox]'], ['find', null], ['paste', 'A first |']], 'A first [brown fox]line'],
  'a copy': [FOX, [['copy', '[So the quick brown fox jumps high]'], ['paste', '|A first']], 'line\nSo the quick [brown fox] jumps'],
  'a write that edits around it': [FOX, [['put', (text) => `New\n\n${text.replace('quick', 'slow').replace('high', 'far')}`]], 'slow [brown fox] jumps far'],
  'a write that moves and retypes it': [FOX, [['put', (text) => `- ${text.split('\n\n').toReversed().join('\n- ')}`]], 'quick [brown fox] jumps'],
  'deleting it': [FOX, [['delete', '[brown fox]']], null],
  'typing over it': [FOX, [['type', '[brown fox]', 'black box']], null],
  'a write that replaces it': [FOX, [['put', (text) => text.replace('brown fox', 'brave ox')]], null],
  'deleting it, and the same words in a new sentence': [FOX, [['delete', '[brown fox]'], ['type', 'last line|', ' has no brown fox at all']], null],

  'Enter between it and a twin': [TWINS, [['enter', 'and| there']], 'there [the red cat] eats'],
  'Enter before it and a twin': [TWINS, [['enter', 'Here| the']], 'there [the red cat] eats'],
  'a heading of it and its twins': [TWINS, [['heading', '[Here the red cat sleeps and there the red cat eats a fish\nBelow]']], 'there [the red cat] eats'],
  'deleting it beside twins': [TWINS, [['delete', 'there [the red cat]']], null],
  'deleting it and moving its twins': [TWINS, [['delete', 'there [the red cat]'], ['heading', '|Here'], ['list', '|Below']], null],
  'deleting it and pasting a twin': [TWINS, [['delete', 'there [the red cat]'], ['copy', 'Below [the red cat]'], ['paste', 'runs off|']], null],
  'cut and paste of words that have twins': [TWINS, [['cut', 'there [the red cat]'], ['paste', 'runs off|']], null, 'runs off[the red cat]'],
  'a write that deletes its line': [TWINS, [['put', (text) => text.split('\n\n')[1]]], null],

  'deleting it before a sentence that begins alike': [ALIKE, [['delete', '[Send the report by Friday. ]']], null],
  'a sentence before it that begins alike': [ALIKE, [['insert', '|Send the report', 'Send the report to nobody. ']], 'nobody. [Send the report] by Friday'],
  'typing before it with its own first letters': [ALIKE, [['type', '|Send the report', 'Seriously: ']], 'Seriously: [Send the report] by'],
  'a swap with a line that begins alike': ['[Send the report by Friday.]\n\nSend the invoice by Friday.', [['raise', '|Send the invoice']], '\n[Send the report by Friday.]'],
  'deleting its sentence before its twin': ['[The cat] sat on the mat. The cat ran off at last.', [['delete', '[The cat sat on the mat. ]']], null],
  'a heading among equal lines': [SAME, [['heading', 'here\n|All']], 'here\nAll [is well] here\nAll is well here\nEnd'],
}

for (const kind of ['tiptap', 'tiptap-custom', 'prosemirror']) {
  for (const [name, [text, acts, plain, marked = plain]] of Object.entries(CASES)) {
    const expected = kind === 'tiptap-custom' ? marked : plain
    test(`${kind}: a thread ${expected ? 'survives' : 'is detached by'} ${name}`, async () => {
      const scene = await open(kind, text.replaceAll(/[[\]]/g, ''))
      const thread = await scene.comment(text.replaceAll('\n\n', '\n'))
      for (const [act, ...rest] of acts) {
        if (act === 'find') assert.equal(await scene.find(thread), rest[0])
        else await scene.act(act, ...rest)
      }
      const found = await scene.find(thread)
      assert.ok(expected ? found?.includes(expected) : found === null, `found ${JSON.stringify(found)}`)
      assert.equal(await scene.find(thread), found, 'a second look')
    })
  }
}

test("marks are written where the schema has one, overlap, and go with their threads; the editor repairs nothing", async () => {
  const { page, editor, comment } = await open('tiptap-custom', 'One two `three` four\n\n```\nfive\n```\n\nEnd')
  const [first, second] = [await comment('[One two]', { replacement: 'Just two' }), await comment('[two three four\nfive]')]
  const rest = 'code("three"), comment(" four")), codeBlock("five"), paragraph("End"))'
  await editor.accepts(`doc(paragraph(comment("One "), comment(comment("two")), comment(" "), ${rest}`)
  const markedIds = async () => [...new Set(allOfType(await owner.content(page), 'comment').map(({ attrs }) => attrs.id))]
  assert.deepEqual(await markedIds(), [first.id, second.id])
  expectStatus(await owner.post(`${first.path}/accept`), 200)
  await editor.accepts(`doc(paragraph("Just ", comment("two "), ${rest}`)
  expectStatus(await commenter.delete(second.path), 204)
  await editor.accepts('doc(paragraph("Just two ", code("three"), " four"), codeBlock("five"), paragraph("End"))')
})

for (const kind of ['tiptap', 'prosemirror', 'blocknote']) {
  test(`${kind} gets no mark, and shows an accepted suggestion without repairs`, async () => {
    const { page, editor, settle } = await open(kind, 'First line\n\nSecond line')
    await settle()
    await editor.call('takeOwnUpdates')
    const before = await owner.content(page)
    const thread = await startThread(commenter, page, { quote: 'First line', replacement: 'First part\nand more' })
    assert.deepEqual(await owner.content(page), before)
    expectStatus(await owner.post(`${thread.path}/accept`), 200)
    await settle()
    assert.deepEqual([(await editor.call('text')).trim(), await editor.call('takeOwnUpdates')], ['First part\nand more\nSecond line', 0])
  })
}

test('a thread that was deleted comes back when a version restores its words', async () => {
  const scene = await open('tiptap', FOX.replaceAll(/[[\]]/g, ''))
  const thread = await scene.comment('[brown fox]')
  const version = await saveVersion(owner, scene.page)
  await scene.act('put', () => 'Something else')
  assert.equal(await scene.find(thread), null)
  expectStatus(await owner.post(`${version.path}/restore`), 200)
  assert.match(await scene.find(thread), /quick \[brown fox\] jumps/)
})

test('deleted text that a document keeps is no part of a range', async () => {
  const scene = await open('tiptap', 'One bad word here')
  expectStatus(await owner.patch(scene.page.path, { keep_deleted: true }), 200)
  await scene.act('bold', '[bad word]')
  await scene.act('delete', '[bad ]')
  await scene.settle()
  assert.equal(await scene.find(await startThread(commenter, scene.page, 'One word')), '[One word] here')
})

test("Yjs 14's layout takes a suggestion, and Lexical a comment", async () => {
  const [flat, nested] = [await owner.createPage({ schema: 'prosemirror' }), await owner.createPage()]
  const [proseMirror, lexical] = [await mount('yjs-14', flat, owner.token), await mount('lexical', nested, owner.token)]
  await Promise.all([proseMirror.type('The cat sat'), lexical.type(['# Title', 'The *cat* sat'])])
  await untilEqual(() => Promise.all([owner.lines(flat), owner.lines(nested)]), [['The cat sat'], ['Title', 'The cat sat']])
  expectStatus(await owner.post(`${(await startThread(owner, flat, { quote: 'cat', replacement: 'dog' })).path}/accept`), 200)
  await proseMirror.accepts('doc(paragraph("The dog sat"))')

  const thread = await startThread(owner, nested, 'Title\nThe cat')
  await lexical.type(['First', 'Title', 'The cat sat'])
  await untilEqual(() => owner.lines(nested), ['First', 'Title', 'The cat sat'])
  assert.equal((await readThread(owner, thread)).anchor.quote, 'Title\nThe cat')
  expectError(await owner.post(`${nested.path}/threads`, { quote: 'cat', replacement: 'dog' }), 409, 'FORMAT_NOT_WRITABLE')
})
