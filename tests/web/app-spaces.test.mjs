// The web app on a space's host. Chromium itself resolves every `*.localhost` to loopback.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { cardTitles, follow, openApp, PASSWORD, press, register, see, seriousFindings, submit, write } from '../support/clients/app.mjs'
import { editorLines, launchBrowser, untilStatus } from '../support/clients/browser.mjs'
import { expectStatus, startServer, tiptapDoc, untilEqual } from '../support/index.mjs'
import { folderOf, runCommand } from '../support/scenes/archives.mjs'
import { createWorkspace } from '../support/scenes/sharing.mjs'
import { createIn, newSlug, spaceOf } from '../support/scenes/spaces.mjs'

const [browser, server] = await Promise.all([launchBrowser(), startServer({ env: { INKROOM_SPACE_DOMAIN: 'localhost' } })])
const owner = await register(server, 'The Owner')
const openSpace = (slug, options) => openApp(browser, { url: `http://${slug}.localhost:${server.port}`, api: () => server.api() }, '/', options)

test("an imported space's host opens its canvas for a visitor", async () => {
  const space = spaceOf({ visibility: 'public_read' })
  await runCommand(server, ['import', folderOf({ 'garden.json': JSON.stringify(space) })])
  await see((await openSpace(space.meta.slug)).locator('.react-flow'), 'Beans')
})

test('a closed space asks for a login, and then shows only its own notes', async () => {
  const workspace = await createWorkspace(owner, { name: 'The team', slug: newSlug(), expires_at: '2999-06-15T12:00:00Z' })
  await createIn(workspace, owner, 'notes', { title: 'Inside' })
  await owner.createNote({ title: 'Outside' })
  const window = await openSpace(workspace.slug)
  await submit(window, { Username: owner.username, Password: PASSWORD }, 'Log in')
  await window.getByRole('heading', { name: 'The team' }).waitFor()
  await see(window, /will be deleted on Jun 1\d, 2999/)
  await untilEqual(() => cardTitles(window), ['Inside'])
  assert.deepEqual(await seriousFindings(window), [])

  await follow(window, 'Notes')
  await see(window, 'All notes')
  await untilEqual(() => cardTitles(window), ['Inside'])
  assert.equal(await window.getByLabel('Workspace', { exact: true }).count(), 0)
  const stranger = await register(server, 'A Stranger')
  for (const slug of [workspace.slug, 'nobody']) await see(await openSpace(slug, { user: stranger }), 'This space cannot be opened')
})

test('a visitor types in a demo, resets it, and sees it go back', async () => {
  const demo = await createWorkspace(owner, { slug: newSlug(), visibility: 'public' })
  await createIn(demo, owner, 'pages', { title: 'Tour', content: tiptapDoc('Welcome') })
  expectStatus(await owner.put(`${demo.path}/demo`), 200)
  const window = await openSpace(demo.slug)
  await follow(window, 'Tour')
  await untilStatus(window, 'Saved')
  await write(window, ' to my mess')
  await untilEqual(async () => (await owner.get(`${demo.path}/contents`)).body.resources[0].preview, 'Welcome to my mess')
  await press(window, 'Reset demo')
  await press(window.getByRole('dialog'), 'Reset demo')
  await untilEqual(() => editorLines(window), ['Welcome'])
})
