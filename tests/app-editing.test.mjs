// Editing in the web app: input methods, working offline, losing access, files, history and the canvas.
import assert from 'node:assert/strict'
import { readFile } from 'node:fs/promises'
import { test } from 'node:test'
import { choose, focusEnd, offlineCopies, openApp, press, register, row, see, submit, write } from './support/app.mjs'
import { editorLines, launchBrowser, untilStatus } from './support/browser.mjs'
import { expectStatus, startServer, tiptapDoc, until, untilEqual } from './support/index.mjs'

const [browser, server] = await Promise.all([launchBrowser(), startServer()])
const [owner, colleague] = await Promise.all([register(server, 'The Owner'), register(server, 'A Colleague')])

const openAs = (user, page) => openApp(browser, server, `/pages/${page.id}`, { user })

async function sharedPage(fields) {
  const page = await owner.createPage(fields)
  const { id } = await owner.share(page, colleague, 'editor')
  return { ...page, share: `${page.path}/shares/${id}` }
}

/** Opens a page through a line that the test can cut, while the REST API stays reachable. */
async function openWithLine(user, page) {
  const window = await openApp(browser, server, '/account', { user })
  const sockets = []
  let isCut = false
  await window.routeWebSocket(/hocuspocus/, (socket) =>
    isCut ? socket.close() : sockets.push(socket, socket.connectToServer()),
  )
  await window.goto(`/pages/${page.id}`)
  await untilStatus(window, 'Saved')
  const cut = async () => {
    isCut = true
    await Promise.all(sockets.splice(0).map((socket) => socket.close()))
    await untilStatus(window, 'Offline')
  }
  return { window, cut, mend: () => (isCut = false) }
}

async function download(window, start) {
  const [file] = await Promise.all([window.waitForEvent('download'), start()])
  return { name: file.suggestedFilename(), text: await readFile(await file.path(), 'utf8') }
}

test('Japanese is composed through an input method while someone else types in the same paragraph', async () => {
  const page = await sharedPage({ content: tiptapDoc('Start ') })
  const [left, right] = await Promise.all([openAs(owner, page), openAs(colleague, page)])
  await focusEnd(left)
  await focusEnd(right)
  await right.locator('.tiptap').evaluate(({ editor }) => editor.commands.setTextSelection(1))
  await see(left.locator('.tiptap'), 'A Colleague')

  const input = await left.context().newCDPSession(left)
  let typed = ''
  for (const text of ['に', 'にほ', 'にほん', 'にほんご', '日本語']) {
    await input.send('Input.imeSetComposition', { text, selectionStart: text.length, selectionEnd: text.length })
    await right.keyboard.type('x')
    typed += 'x'
    await until(async () => (await editorLines(left))[0].startsWith(typed))
  }
  await input.send('Input.insertText', { text: '日本語' })

  for (const window of [left, right]) await untilEqual(() => editorLines(window), ['xxxxxStart 日本語'])
  await untilEqual(() => owner.lines(page), ['xxxxxStart 日本語'])
})

test('what is typed offline survives a reload, merges on return, and leaves the browser at log-out', async () => {
  const user = await register(server, 'A Traveller')
  const page = await user.createPage({ content: tiptapDoc('Online.') })
  const { window, cut, mend } = await openWithLine(user, page)
  await cut()
  await write(window, ' Offline.')
  await window.reload()
  await untilEqual(() => editorLines(window), ['Online. Offline.'])
  await untilStatus(window, 'Offline')
  assert.deepEqual(await user.lines(page), ['Online.'])

  expectStatus(await user.post(`${page.path}/content`, tiptapDoc('Meanwhile.')), 200)
  mend()
  await untilStatus(window, 'Saved')
  assert.deepEqual(await user.lines(page), ['Online. Offline.', 'Meanwhile.'])

  assert.equal(await offlineCopies(window), 1)
  await press(window, 'Log out')
  await untilEqual(() => offlineCopies(window), 0)
  await untilEqual(async () => (await user.get('/api/me')).status, 401)
})

test('a lower level, a higher one and removal each show without a reload', async () => {
  const page = await sharedPage({ content: tiptapDoc('Secret.') })
  const [sharer, window] = await Promise.all([openAs(owner, page), openAs(colleague, page)])
  await untilStatus(window, 'Saved')
  await press(sharer, 'Share')

  await sharer.getByLabel('Level of A Colleague').selectOption('viewer')
  await see(window, 'View only')
  assert.equal(await window.getByRole('toolbar').count(), 0)
  await untilEqual(() => offlineCopies(window), 0)
  assert.equal(await window.locator('.tiptap').getAttribute('contenteditable'), 'false')

  await sharer.getByLabel('Level of A Colleague').selectOption('editor')
  await write(window, ' Again.')
  await untilEqual(() => owner.lines(page), ['Secret. Again.'])

  await press(sharer, 'Remove A Colleague')
  await see(window, 'Your access was removed')
  assert.ok(!(await window.content()).includes('Secret.'))
  await untilEqual(() => offlineCopies(window), 0)
})

test('edits that were refused can be downloaded, and do not come back with the right to edit', async () => {
  const page = await sharedPage({ content: tiptapDoc('Agreed.') })
  const { window, cut, mend } = await openWithLine(colleague, page)
  await cut()
  await write(window, ' Refused.')
  expectStatus(await owner.patch(page.share, { permission_level: 'viewer' }), 200)
  mend()
  await untilEqual(() => editorLines(window), ['Agreed.'])
  assert.equal((await download(window, () => press(window, 'Download your text'))).text, 'Agreed. Refused.')

  expectStatus(await owner.patch(page.share, { permission_level: 'editor' }), 200)
  await window.reload()
  await write(window, ' Allowed.')
  await untilStatus(window, 'Saved')
  await untilEqual(() => owner.lines(page), ['Agreed. Allowed.'])
})

test("a pasted image shows for a link's holder, and an attachment comes back intact", async () => {
  const page = await owner.createPage()
  const { url } = await owner.link(page, 'viewer')
  const [window, guest] = await Promise.all([openAs(owner, page), openApp(browser, server, url)])
  await focusEnd(window)
  await window.locator('.tiptap').evaluate(async (element) => {
    const canvas = new OffscreenCanvas(37, 20)
    canvas.getContext('2d').fillRect(0, 0, 37, 20)
    const clipboardData = new DataTransfer()
    clipboardData.items.add(new File([await canvas.convertToBlob()], 'box.png', { type: 'image/png' }))
    element.dispatchEvent(new ClipboardEvent('paste', { clipboardData, bubbles: true, cancelable: true }))
  })
  await untilEqual(() => guest.getByAltText('box.png').evaluate((image) => image.naturalWidth), 37)
  const image = (await owner.content(page)).content.find(({ type }) => type === 'image')
  assert.match(image.attrs.src, /^\/api\/uploads\/[^?]+$/)

  const [chooser] = await Promise.all([window.waitForEvent('filechooser'), press(window, 'Attach files')])
  await chooser.setFiles({ name: '議事録 1.txt', mimeType: 'text/plain', buffer: Buffer.from('Minutes') })
  assert.equal((await download(guest, () => press(row(guest, '議事録 1.txt'), 'Download'))).text, 'Minutes')
})

test('images inside lines, and a cursor that is no text selection, leave the editor and the document whole', async () => {
  const content = tiptapDoc('Before')
  content.content[0].content.push({ type: 'image', attrs: { src: '/icon.svg', alt: 'a drop' } })
  const page = await owner.createPage({ content })
  const window = await openAs(owner, page)
  await window.locator('.tiptap p').getByAltText('a drop').waitFor()
  await untilStatus(window, 'Saved')
  assert.deepEqual(await owner.content(page), content)

  const { provider } = await server.join('y-websocket', page, owner.token)
  provider.awareness.setLocalState({ user: { name: 'A Pointer' }, cursor: { x: 1, y: 2 } })
  await window.getByLabel('A Pointer').waitFor()
  await write(window, ' after')
  await until(async () => (await owner.content(page, 'text')).includes(' after'))
})

test('Markdown goes in and out, and history shows the difference and restores', async () => {
  const page = await owner.createPage({ title: 'Plan', content: tiptapDoc('First draft') })
  const window = await openAs(owner, page)
  await untilStatus(window, 'Saved')
  await choose(window, 'History')
  await submit(window, { 'Name this version': 'Before' }, 'Save version')
  await see(window, 'The text has not changed since.')
  await window.keyboard.press('Escape')

  const markdown = '## Steps\n\n- [x] done\n\n![a drop](/icon.svg)\n'
  await choose(window, 'Import Markdown')
  await window
    .getByLabel('Markdown file')
    .setInputFiles({ name: 'a.md', mimeType: 'text/markdown', buffer: Buffer.from(markdown) })
  await window.getByLabel('Replace the whole document').check()
  await press(window, 'Import')
  await window.getByAltText('a drop').waitFor()
  const exported = await download(window, () => choose(window, 'Export Markdown'))
  assert.deepEqual(exported, { name: 'Plan.md', text: markdown })

  await choose(window, 'History')
  await window.getByRole('button', { name: /^Before\b(?! a)/ }).click()
  await see(window.locator('.difference del'), 'First')
  await see(window.locator('.difference ins'), 'Steps')
  await press(window, 'Restore this version')
  await untilEqual(() => editorLines(window), ['First draft'])
})

async function drag(window, handle, target) {
  await handle.hover()
  const box = await handle.boundingBox()
  await window.mouse.down()
  await window.mouse.move(...target(box.x + box.width / 2, box.y + box.height / 2), { steps: 5 })
  await window.mouse.up()
}

test('two windows add, move, resize and connect cards, and a bound card shows only to those who may see its page', async () => {
  const canvas = await sharedPage({ kind: 'canvas' })
  const secret = await owner.createPage({ title: 'Budget' })
  const shapes = async () =>
    Object.fromEntries(expectStatus(await owner.get(`${canvas.path}/shapes`), 200).shapes.map((it) => [it.type, it]))
  const [left, right] = await Promise.all([openAs(owner, canvas), openAs(colleague, canvas)])
  const card = (window, text) => window.locator('.react-flow__node').filter({ hasText: text })
  await see(right, 'Add a card')

  await press(left, 'Add card')
  await submit(left, { Text: 'An idea' }, 'Save')
  const before = await until(async () => (await shapes()).card)
  await drag(right, card(right, 'An idea'), (x, y) => [x - 300, y])
  await until(async () => (await shapes()).card.x < before.x - 200)
  await see(left.locator('.pointer'), 'A Colleague')
  await drag(left, card(left, 'An idea').locator('.handle.bottom.right'), (x, y) => [x + 20, y + 60])
  await until(async () => (await shapes()).card.height > before.height + 40)
  assert.ok((await shapes()).card.x < before.x - 200, 'the move survives the resize')

  await press(left, 'Add page or note')
  await press(left, 'Add Budget')
  await see(right, 'A page that you cannot see')
  assert.ok(!(await right.content()).includes('Budget'))
  const end = await card(left, 'Budget').locator('.react-flow__handle-left').boundingBox()
  await drag(left, card(left, 'An idea').locator('.react-flow__handle-right'), () => [end.x + 3, end.y + 3])
  await untilEqual(() => right.locator('.react-flow__edge').count(), 1)

  await card(left, 'Budget').dblclick()
  await submit(left.getByRole('dialog'), { Title: 'Costs' }, 'Save')
  await card(left, 'Costs').waitFor()
  assert.equal((await owner.get(secret.path)).body.page.title, 'Costs')

  await card(right, 'An idea').click()
  await right.keyboard.press('Delete')
  await untilEqual(async () => Object.keys(await shapes()), ['folk-note'])
})
