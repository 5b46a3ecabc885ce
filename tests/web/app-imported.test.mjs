// An imported page in the web app: it opens in the editor, and its links and files work.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { download, follow, openApp, register, see } from '../support/clients/app.mjs'
import { launchBrowser } from '../support/clients/browser.mjs'
import { startServer, until } from '../support/index.mjs'
import { importZip, PNG, zipOf } from '../support/scenes/archives.mjs'

const [browser, server] = await Promise.all([launchBrowser(), startServer()])

test('its picture shows, its file downloads, and its link opens the other page at the heading', async () => {
  const owner = await register(server, 'The Owner')
  const files = {
    'a.md': '[[b#Far down|onwards]] [[list.csv]]\n\n![[p.png|40]]\n\n> [!tip] Mind\n> this',
    'b.md': `${'Filler\n\n'.repeat(80)}## Far down\n\nThe end`,
    'p.png': PNG,
    'list.csv': 'x,y',
  }
  const { documents } = await importZip(owner, await zipOf(files))
  const window = await openApp(browser, server, `/pages/${documents[0].id}`, { user: owner })
  const editor = window.locator('.tiptap')
  await until(() => editor.locator('img').first().evaluate((image) => image.naturalWidth === 1))
  assert.deepEqual(await download(window, () => follow(editor, 'list.csv')), { name: 'list.csv', text: 'x,y' })

  await follow(editor, 'onwards')
  await see(window, 'The end')
  await until(() => editor.locator('h2').evaluate((heading) => heading.getBoundingClientRect().bottom < innerHeight))
  assert.equal(new URL(window.url()).pathname, `/pages/${documents[1].id}`)
})
