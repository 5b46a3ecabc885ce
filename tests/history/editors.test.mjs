// Mounted editors press the keys that move text, and judge what an undo leaves.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { authorship, changesOf, people, rewrite, rollBack, undo } from '../support/content/changes.mjs'
import { startEditors } from '../support/editors/mount.mjs'
import { startServer, tiptapDoc, untilEqual } from '../support/index.mjs'

const server = await startServer({ env: { INKROOM_COMMIT_INTERVAL_MS: '5' } })
const [[nameOf, ann, bob], mount] = await Promise.all([people(server, 'ann', 'bob'), startEditors(server)])
const untilMarkdown = (page, expected) => untilEqual(async () => (await ann.content(page, 'markdown')).trim(), expected)

/** A page that Ann has written, with an editor for her and one for Bob. */
async function open(...lines) {
  const page = await ann.createPage({ content: tiptapDoc(...lines) })
  await ann.share(page, bob, 'editor')
  return [page, await mount('tiptap-starter', page, ann.token), await mount('tiptap-starter', page, bob.token)]
}

async function press(editor, position, key) {
  await editor.select(position)
  await editor.press(key)
}

async function typeAt(editor, position, text) {
  await editor.select(position)
  await editor.insert(text)
}

test('text keeps its author through Enter, a join, a heading and a list', async () => {
  const [page, , bobs] = await open('alpha beta', 'gamma', 'end')
  for (const [position, key, markdown] of [
    [4, 'Enter', 'alp\n\nha beta\n\ngamma\n\nend'],
    [15, 'Backspace', 'alp\n\nha betagamma\n\nend'],
    [7, 'Control+Alt+2', 'alp\n\n## ha betagamma\n\nend'],
    [2, 'Control+Shift+8', '- alp\n\n## ha betagamma\n\nend'],
  ]) {
    await press(bobs, position, key)
    await untilMarkdown(page, markdown)
    assert.deepEqual(await authorship(ann, page, nameOf), [['ann', 'alpha betagammaend']], key)
  }
  await typeAt(bobs, 4, '!')
  await untilEqual(() => authorship(ann, page, nameOf), [['ann', 'a'], ['bob', '!'], ['ann', 'lpha betagammaend']])
})

test('rolling back an Enter joins the paragraphs, with what someone else typed in the new one', async () => {
  const [page, anns, bobs] = await open('hello wide world')
  await press(bobs, 6, 'Enter')
  await anns.accepts('doc(paragraph("hello"), paragraph(" wide world"))')
  await typeAt(anns, 13, 'r')
  await untilEqual(() => ann.lines(page), ['hello', ' wider world'])
  await rollBack(ann, page, bob)
  for (const editor of [anns, bobs]) await editor.accepts('doc(paragraph("hello wider world"))')
  assert.deepEqual(await authorship(ann, page, nameOf), [['ann', 'hello wider world']])
})

test('rolling back a join and a heading restores the blocks, with later typing in them', async () => {
  const [page, anns, bobs] = await open('one', 'two', 'three', 'end')
  await press(bobs, 6, 'Backspace')
  await press(bobs, 10, 'Control+Alt+1')
  await anns.accepts('doc(paragraph("onetwo"), heading("three"), paragraph("end"))')
  await typeAt(anns, 14, '?')
  await typeAt(anns, 7, '!')
  await untilMarkdown(page, 'onetwo!\n\n# three?\n\nend')
  await rollBack(ann, page, bob)
  await anns.accepts('doc(paragraph("one"), paragraph("two!"), paragraph("three?"), paragraph("end"))')
})

test('a change is undone in a paragraph that has since been split and made a heading', async () => {
  const [page, anns] = await open('Intro: the quick fox runs', 'end')
  const change = await rewrite(bob, page, 'Intro: the lazy fox **runs**\n\nend')
  await anns.accepts('doc(paragraph("Intro: the lazy fox ", bold("runs")), paragraph("end"))')
  await press(anns, 8, 'Enter')
  await anns.press('Control+Alt+1')
  await typeAt(anns, 14, 'very ')
  await untilEqual(() => ann.lines(page), ['Intro: ', 'the very lazy fox runs', 'end'])
  assert.deepEqual((await undo(ann, page, change)).skipped, [])
  await anns.accepts('doc(paragraph("Intro: "), heading("the very quick fox runs"), paragraph("end"))')
})

test("a list and a table that are undone stay whole around someone else's typing", async () => {
  const page = await ann.createPage({ content: tiptapDoc('start', 'end') })
  await ann.share(page, bob, 'editor')
  const change = await rewrite(bob, page, 'start\n\n- a\n- b\n\n| c | d |\n|---|---|\n| e | f |\n\nend')
  const anns = await mount('tiptap', page, ann.token)
  await typeAt(anns, 41, ' cell')
  await typeAt(anns, 16, ' item')
  await untilEqual(() => ann.lines(page), ['start', 'a', 'b item', 'c', 'd', 'e', 'f cell', 'end'])
  await undo(ann, page, change)
  const [list, row] = ['bulletList(listItem(paragraph(" item")))', 'tableRow(tableCell(paragraph), tableCell(paragraph(" cell")))']
  await anns.accepts(`doc(paragraph("start"), ${list}, table(${row}), paragraph("end"))`)
})

for (const kind of ['prosemirror', 'yjs-14', 'codemirror']) {
  test(`${kind} has authors, and takes a rollback`, async () => {
    const page = await ann.createPage()
    await ann.share(page, bob, 'editor')
    const anns = await mount(kind, page, ann.token)
    await anns.type('mine')
    await untilEqual(() => ann.lines(page), ['mine'])
    const shown = await anns.shown()
    await (await mount(kind, page, bob.token)).type('not ')
    await untilEqual(() => authorship(ann, page, nameOf), [['bob', 'not '], ['ann', 'mine']])
    await undo(ann, page, (await changesOf(ann, page))[0])
    await anns.accepts(shown)
  })
}

test('lexical has authors, and gets back what a rollback restores', async () => {
  const page = await ann.createPage()
  await ann.share(page, bob, 'editor')
  const anns = await mount('lexical', page, ann.token)
  await anns.type(['# Title', 'some *bold* words'])
  await untilEqual(() => authorship(ann, page, nameOf), [['ann', 'Titlesome bold words']])
  const shown = await anns.shown()
  await (await mount('lexical', page, bob.token)).type(['junk'])
  await untilEqual(() => authorship(ann, page, nameOf), [['bob', 'junk']])
  await rollBack(ann, page, bob)
  await anns.accepts(shown)
})
