// Backlinks: which links count, that they follow every way of writing, and who sees them.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import * as Y from 'yjs'
import { API_KEY, expectError, expectStatus, startServer, tiptapDoc, untilEqual } from '../support/index.mjs'
import { change, sortedTitles, users, walk } from '../support/scenes/sharing.mjs'

const server = await startServer()
const [owner, guest] = await users(server, 2)

const linking = (href, type = 'link') => ({
  type: 'doc',
  content: [{ type: 'blockquote', content: [{ type: 'paragraph', content: [{ type: 'text', text: 'see', marks: [{ type: 'bold' }, { type, attrs: { href } }] }] }] }],
})
const source = (title, href, user = owner) => user.createPage({ title, content: linking(href) })
const backlinks = ({ path }, user = owner) => sortedTitles(user, `${path}/backlinks`)

test("a link counts if it is this server's address of the page", async () => {
  const target = await owner.createPage()
  const address = `/pages/${target.id}`
  const counted = { absolute: server.url + address, fragment: `${address}#part`, plain: address, query: `${address}/?a=b`, upper: `/pages/${target.id.toUpperCase()}` }
  const others = [`https://example.com${address}`, `//example.com${address}`, `/other${address}`, `/note/${target.id}`, `${address}/more`, '/pages/x', '/notes/%00', `/notes/${'x'.repeat(9000)}`]
  for (const [title, href] of [...Object.entries(counted), ...others.entries()]) await source(String(title), href)
  await owner.createPage({ title: 'text', content: tiptapDoc(address) })
  expectStatus(await owner.put(`${target.path}/content`, linking(`${address}#top`)), 200)
  assert.deepEqual(await backlinks(target), Object.keys(counted))
  assert.equal(new Set((await walk(owner, `${target.path}/backlinks`, 2)).map(({ id }) => id)).size, 5)
})

test('a note is linked by its id or its current slug, from pages and notes', async () => {
  await source('early', `/notes/${encodeURIComponent('旅行')}`)
  const note = await owner.createNote({ slug: '旅行' })
  await owner.createNote({ title: 'by id', content: linking(`/note/${note.id}`) })
  await source('by slug', `${server.url}/notes/旅行`)
  assert.deepEqual(await backlinks(note), ['by id', 'by slug', 'early'])
  await change(owner, note, { slug: 'moved' })
  assert.deepEqual(await backlinks(note), ['by id'])
})

test('links follow REST and SQL at once, and an editor within seconds', async () => {
  const [target, page] = [await owner.createPage(), await owner.createPage({ title: 'Source' })]
  const href = `/pages/${target.id}`
  expectStatus(await owner.put(`${page.path}/content`, Buffer.from(`[see](${href})`), { 'content-type': 'text/markdown' }), 200)
  assert.deepEqual(await backlinks(target), ['Source'])
  expectStatus(await owner.put(`${page.path}/content`, tiptapDoc('see')), 200)
  assert.deepEqual(await backlinks(target), [])

  const client = await server.join('y-websocket', page, owner.token)
  const text = client.doc.getXmlFragment('default').get(0).get(0)
  assert.ok(text instanceof Y.XmlText)
  text.format(0, 3, { link: { href } })
  await untilEqual(() => backlinks(target), ['Source'])
  text.format(0, 3, { link: null })
  await untilEqual(() => backlinks(target), [])

  await server.db.sql('UPDATE inkroom.pages SET content_tiptap = $2 WHERE id = $1', page.id, linking(href, 'hyperlink'))
  assert.deepEqual(await backlinks(target), ['Source'])
})

test('only sources that the caller may see are listed, and none from the trash', async () => {
  const target = await owner.createPage()
  const href = `/pages/${target.id}`
  const [shared, open] = [await source('shared', href), await source('public', href), await source('private', href)]
  const note = await owner.createNote()
  await owner.createPage({ title: 'in note', note_id: note.id, content: linking(href) })
  await source("guest's", href, guest)
  expectError(await guest.get(`${target.path}/backlinks`), 404)

  for (const each of [shared, note]) await owner.share(each, guest, 'viewer')
  for (const each of [target, open]) await change(owner, each, { visibility: 'public' })
  assert.deepEqual(await backlinks(target, guest), ["guest's", 'in note', 'public', 'shared'])
  assert.deepEqual(await backlinks(target), ['in note', 'private', 'public', 'shared'])
  assert.deepEqual(await backlinks(target, server.api()), ['public'])

  await owner.delete(shared.path)
  assert.deepEqual(await backlinks(target, server.api(API_KEY)), ["guest's", 'in note', 'private', 'public'])
  await owner.post(`${shared.path}/purge`)
  assert.equal(await server.db.value('SELECT count(*)::int FROM inkroom.document_links WHERE source_id = $1', shared.id), 0)
})

test('with a public URL, addresses start with it, with its base path, or at the root', async () => {
  const user = await (await startServer({ env: { INKROOM_PUBLIC_URL: 'https://example.com/collab/' } })).user()
  const target = await user.createPage()
  for (const base of ['/collab', 'https://EXAMPLE.com:443/collab', '', 'https://example.com']) await source(base, `${base}/pages/${target.id}`, user)
  assert.deepEqual(await backlinks(target, user), ['', '/collab', 'https://EXAMPLE.com:443/collab'])
})
