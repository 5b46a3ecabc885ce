// The level `commenter`: every way of giving a level can give it, and none of them lets it change the document.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { CLIENTS, expectError, expectStatus, signJwt, startServer, tiptapDoc, untilEqual } from '../support/index.mjs'
import { appRole, createWorkspace, levelOn, users } from '../support/scenes/sharing.mjs'
import { named, startApp } from '../support/services/app.mjs'

const { INKROOM_AUTH_URL, INKROOM_WEBHOOK_SECRET } = (await startApp()).env
const server = await startServer({ env: { INKROOM_AUTH_URL, INKROOM_WEBHOOK_SECRET } })
const [owner, guest] = await users(server, 2)
const content = tiptapDoc('kept')

/** Each gives a commenter, a document, and someone who edits it. */
const WAYS = {
  async 'a share'() {
    const page = await owner.createPage({ content })
    await owner.share(page, guest, 'commenter')
    return [guest, page, owner]
  },
  async 'a share of the note'() {
    const note = await owner.createNote()
    await owner.share(note, guest, 'commenter')
    return [guest, await owner.createPage({ content, note_id: note.id }), owner]
  },
  async 'a link'() {
    const page = await owner.createPage({ content })
    return [server.api((await owner.link(page, 'commenter')).token), page, owner]
  },
  async "a workspace's member level"() {
    const workspace = await createWorkspace(owner)
    expectStatus(await owner.patch(workspace.path, { member_level: 'commenter', visibility: 'authenticated' }), 200)
    const page = await owner.createPage({ content })
    expectStatus(await owner.patch(page.path, { workspace_id: workspace.id, visibility: 'members' }), 200)
    return [guest, page, owner]
  },
  async 'the auth hook'() {
    const [room, editor] = [named('by the hook'), server.api('ann:editor')]
    expectStatus(await editor.put(`${room.path}/content`, content), 200)
    return [server.api('bob:commenter'), room, editor]
  },
  async "a token's claims"() {
    const page = await owner.createPage({ content })
    const claims = { allowedDocumentNames: ['*'], readonlyDocumentNames: [page.room], commentDocumentNames: [page.room] }
    return [server.api(signJwt({ sub: owner.subject, ...claims })), page, owner]
  },
}

for (const [way, arrange] of Object.entries(WAYS)) {
  test(`${way} makes a commenter, who follows the document and can't change it`, async () => {
    const [commenter, document, editor] = await arrange()
    assert.equal(await levelOn(commenter, document), 'commenter')
    expectError(await commenter.put(`${document.path}/content`, tiptapDoc('by REST')), 403)
    expectError(await commenter.get(`${document.path}/versions`), 403)
    const clients = CLIENTS.map((kind) => server.open(kind, document, commenter.token))
    await Promise.all(clients.map((client) => client.untilSynced()))
    assert.equal(clients.at(-1).provider.authorizedScope, 'readonly')
    for (const client of clients) {
      client.write('dropped')
      client.announce('has written')
    }
    await untilEqual(() => clients[0].present().length, clients.length)
    expectStatus(await editor.post(`${document.path}/content`, tiptapDoc('added')), 200)
    for (const client of clients) await untilEqual(() => client.lines().includes('added'), true)
    assert.deepEqual(await editor.lines(document), ['kept', 'added'])
  })
}

test('the claim for comments stands alone, and takes nothing from an editor', async () => {
  const page = await owner.createPage()
  const levelWith = (claims) => levelOn(server.api(signJwt({ sub: owner.subject, ...claims })), page)
  assert.equal(await levelWith({ commentDocumentNames: [page.room] }), 'commenter')
  assert.equal(await levelWith({ commentDocumentNames: ['another'] }), null)
  assert.equal(await levelWith({ commentDocumentNames: ['*'], allowedDocumentNames: ['*'] }), 'editor')
})

test("under row-level security a commenter reads the row and can't update it", async () => {
  const [asApp, [, page]] = [await appRole(server.db), await WAYS['a share']()]
  assert.equal((await asApp(guest, 'SELECT id FROM inkroom.pages WHERE id = $1', page.id)).length, 1)
  assert.deepEqual(await asApp(guest, "UPDATE inkroom.pages SET title = 'x' WHERE id = $1 RETURNING id", page.id), [])
})

test('an older server that is still running takes a commenter for a viewer', async () => {
  const page = await owner.createPage()
  const rank = () => server.db.value("SELECT rank FROM inkroom.standing($1, NULL, NULL, false, 'page', $2)", guest.id, page.id)
  assert.equal(await rank(), 0)
  for (const [level, expected] of Object.entries({ viewer: 1, commenter: 1, editor: 2, owner: 3 })) {
    await owner.share(page, guest, level)
    assert.equal(await rank(), expected, level)
  }
})
