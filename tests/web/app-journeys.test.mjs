// The web app around the editor: accounts, lists, sharing, teams and public pages.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import {
  cardTitles,
  choose,
  follow,
  HOSTILE,
  openApp,
  PASSWORD,
  press,
  register,
  row,
  see,
  submit,
  write,
} from '../support/clients/app.mjs'
import { editorLines, launchBrowser } from '../support/clients/browser.mjs'
import { expectStatus, startServer, tiptapDoc, until, untilEqual } from '../support/index.mjs'

const [browser, server] = await Promise.all([launchBrowser(), startServer()])
const open = (path, user, options) => openApp(browser, server, path, { user, ...options })
const dialog = (window) => window.getByRole('dialog').last()

test('the printed link sets up the administrator, who changes a password and disables an account', async () => {
  const [, url] = /Set up the administrator: (\S+)/.exec(server.process.stdout)
  const window = await open(url)
  await submit(window, { Username: 'admin', Password: PASSWORD }, 'Create administrator')
  await follow(window, 'admin')
  await submit(window, { 'Display name': 'The Admin' }, 'Save name')
  await see(window.getByRole('navigation'), 'The Admin')
  await submit(window, { 'Current password': PASSWORD, 'New password': 'another password' }, 'Change password')
  await see(window, 'Your password is changed')
  await press(window, 'Log out')
  await submit(window, { Username: 'admin', Password: PASSWORD }, 'Log in')
  await window.getByRole('alert').waitFor()
  await submit(window, { Password: 'another password' }, 'Log in')

  const other = await register(server, 'A Leaver')
  await follow(window, 'Accounts')
  await press(row(window, other.username), 'Disable')
  await untilEqual(async () => (await other.get('/api/me')).status, 401)
})

test('a note is made, filled, tagged, found, trashed and restored, and its hostile title stays text', async () => {
  const user = await register(server, HOSTILE)
  await user.createNote({ title: 'Another', slug: 'taken' })
  const window = await open('/', user)
  await press(window, 'New note')
  await window.getByLabel('Slug').fill('taken')
  await see(window, 'Not available')
  await window.getByLabel('Slug').fill('計画')
  await see(window, '/notes/計画 is available')
  await dialog(window).getByLabel('Green').check()
  await submit(window, { Title: HOSTILE }, 'Create note')
  await write(window, 'Quarterly marmalade')
  assert.equal(decodeURI(window.url()), `${server.url}/notes/計画`)
  assert.equal(await window.title(), `${HOSTILE} · Inkroom`)

  await choose(window, 'Tags')
  await submit(window, { 'New tag': 'urgent' }, 'Add tag')
  await see(window.locator('.masthead'), 'urgent')
  await press(window, 'Close')
  await press(window, 'Favourite')
  await choose(window, 'Canvas')
  await press(window, 'Save')
  await see(window, 'Open canvas')
  await press(window, 'New page')
  await submit(dialog(window), { Title: 'Chapter' }, 'Create page')
  await follow(window.locator('.way-back'), HOSTILE)
  await follow(window, 'Open canvas')
  await see(window.locator('.canvas'), 'Chapter')
  await window.goBack()
  await press(window, 'Remove Chapter from this note')
  await untilEqual(() => cardTitles(window), [`${HOSTILE} canvas`])

  await follow(window, 'Notes')
  const narrowings = [
    (on) => window.getByLabel('Tag', { exact: true }).selectOption({ label: on ? 'urgent' : 'Any tag' }),
    (on) => window.getByLabel('Cover colour').selectOption({ label: on ? 'Green' : 'Any colour' }),
    (on) => window.getByLabel('Search').fill(on ? 'marmal' : ''),
    () => press(window, 'Favourites'),
  ]
  for (const narrow of narrowings) {
    await untilEqual(() => cardTitles(window), [HOSTILE, 'Another'])
    await narrow(true)
    await untilEqual(() => cardTitles(window), [HOSTILE])
    await narrow(false)
  }

  await follow(window, 'Another')
  await choose(window, 'Move to trash')
  await untilEqual(() => cardTitles(window), [HOSTILE])
  await follow(window, 'Trash')
  await press(row(window, 'Another'), 'Restore')
  await see(window, 'The trash is empty.')
  expectStatus(await user.get('/api/notes/slug/taken'), 200)
})

test("a note's link opens its pages with no account, and changing the visibility ends that", async () => {
  const user = await register(server, 'A Sharer')
  const note = await user.createNote()
  await user.createPage({ note_id: note.id, title: 'Inside', content: tiptapDoc('Page text') })
  await Promise.all(Array.from({ length: 55 }, () => user.createPage({ note_id: note.id })))
  const window = await open(`/notes/${note.slug}`, user)
  await press(window, 'Share')
  await window.getByLabel('Whoever has it').selectOption('editor')
  await window.getByLabel('Expires').selectOption({ label: 'In a day' })
  await press(window, 'Create link')
  const url = await window.getByLabel('Link address').inputValue()

  const guest = await open(url)
  const seen = []
  guest.on('request', (request) => seen.push(request.url().split('#')[0], request.headers().referer))
  await until(async () => {
    await guest.mouse.wheel(0, 10_000)
    return (await cardTitles(guest)).length === 56
  })
  await follow(guest, 'Inside')
  await untilEqual(() => editorLines(guest), ['Page text'])
  assert.ok(!seen.join().includes(new URL(url).hash.slice(1)), 'the token is in no address and no Referer')

  await window.getByLabel('Visibility').selectOption('private')
  await see(window, 'removes all shares and revokes all links')
  await press(window, 'Change visibility')
  await see(guest, 'Your access was removed')
  await see(window, 'There are no links.')
})

test("a page's owner sees a note that is hidden from them, and takes the page out of it", async () => {
  const [author, keeper] = await Promise.all([register(server, 'An Author'), register(server, 'A Keeper')])
  const own = await author.createNote({ title: 'Mine' })
  const hidden = await keeper.createNote({ title: 'Secret' })
  const share = await keeper.share(hidden, author, 'editor')
  const page = await author.createPage({ note_id: own.id })
  assert.ok((await author.post(`${hidden.path}/pages`, { page_id: page.id })).status < 300)
  expectStatus(await keeper.delete(`${hidden.path}/shares/${share.id}`), 204)
  expectStatus(await keeper.get(page.path), 200)

  const window = await open(`/pages/${page.id}`, author)
  await press(window, 'Share')
  const entry = row(dialog(window), 'A note that you cannot see')
  await entry.waitFor()
  assert.ok(!(await window.content()).includes('Secret'))
  await press(entry, 'Take the page out')
  await entry.waitFor({ state: 'detached' })
  await see(dialog(window), 'Mine')
  expectStatus(await keeper.get(page.path), 404)
})

test('an invitation leads through registering to the note', async () => {
  const user = await register(server, 'A Host')
  const note = await user.createNote({ visibility: 'invite', content: tiptapDoc('Welcome.') })
  const window = await open((await user.link(note, 'editor')).url)
  await press(window, 'Create an account')
  await submit(window, { Username: 'invited', Password: PASSWORD }, 'Create account')
  await press(window, 'Accept invitation')
  await write(window, ' Thanks.')
  await untilEqual(() => user.lines(note), ['Welcome. Thanks.'])
  assert.equal(window.url(), `${server.url}/notes/${note.slug}`)
})

test('a workspace takes members by invitation and by approval, and a group is shared with', async () => {
  const [lead, invited, asking] = await Promise.all(
    ['A Lead', 'An Invitee', 'An Applicant'].map((name) => register(server, name)),
  )
  const window = await open('/workspaces', lead)
  await submit(window, { 'New workspace': 'Studio' }, 'Create workspace')
  await follow(window, 'Studio')
  await submit(window, { Username: invited.username }, 'Invite')
  await see(row(window, 'An Invitee'), 'Invited')

  const [first, second] = await Promise.all([open('/notes', invited), open(window.url(), asking)])
  await press(first, 'Accept')
  await first.getByLabel('Workspace').selectOption({ label: 'Studio' })
  await press(first, 'New note')
  await submit(first, { Title: 'Studio notes' }, 'Create note')
  await press(second, 'Ask to join')
  await see(second, 'waiting for approval')
  await window.reload()
  await press(row(window, 'An Applicant'), 'Approve')
  await see(window, '3 members')

  await follow(first, 'Groups')
  await submit(first, { 'New group': 'Reviewers' }, 'Create group')
  await follow(first, 'Reviewers')
  await submit(first, { Username: asking.username }, 'Add member')
  await see(first, 'An Applicant')
  await first.goto('/notes/studio-notes')
  await press(first, 'Share')
  await press(first, 'Add a group instead')
  await press(first, 'Add')
  await first.getByLabel('Level of Reviewers').waitFor()
  const { note } = expectStatus(await asking.get('/api/notes/slug/studio-notes'), 200)
  assert.deepEqual([note.permission_level, note.workspace_id], ['editor', window.url().split('/').at(-1)])
})

test('a public note is readable without JavaScript, and an account can join it', async () => {
  const [author, reader] = await Promise.all([register(server, 'An Author'), register(server, 'A Reader')])
  const note = await author.createNote({ title: HOSTILE, visibility: 'public', content: tiptapDoc('For all.') })
  const visitor = await open(`/public/notes/${note.id}`, undefined, { javaScriptEnabled: false })
  assert.ok((await visitor.title()).includes(HOSTILE))
  assert.equal(await visitor.locator('h1').textContent(), HOSTILE)
  assert.equal((await visitor.locator('article').textContent()).trim(), 'For all.')
  assert.ok((await visitor.locator('main').boundingBox()).x > 100, 'the stylesheet centres the text')

  const window = await open(`/notes/${note.slug}`, reader)
  await see(window, 'View only')
  await press(window, 'Join')
  await write(window, ' Joined.')
  await untilEqual(() => author.lines(note), ['For all. Joined.'])
})

test('a search shows the best match first, and marks the matches as text', async () => {
  const user = await register(server, 'searcher')
  await user.createPage({ title: 'Café' })
  await user.createPage({ title: 'Later', content: tiptapDoc('😀 <b>café</b> <img src=x>') })
  const window = await open('/pages?q=cafe', user)
  await untilEqual(() => cardTitles(window), ['Café', 'Later'])
  assert.deepEqual(await window.locator('.preview mark').allTextContents(), ['café'])
  assert.equal(await window.locator('.preview').last().textContent(), '😀 <b>café</b> <img src=x>')
  await window.getByLabel('Sort by').selectOption({ label: 'Last edited' })
  await untilEqual(() => cardTitles(window), ['Later', 'Café'])
})
