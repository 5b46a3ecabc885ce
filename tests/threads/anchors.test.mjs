// What is stored to find a thread's words again: it takes no other words for them, and keeps no deleted text for long.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { textAt } from '../support/clients/typing.mjs'
import { expectError, expectStatus, startServer, tiptapDoc, untilEqual } from '../support/index.mjs'
import { postEdits } from '../support/scenes/agents.mjs'
import { appRole, users } from '../support/scenes/sharing.mjs'
import { bracketed, readThread, startThread } from '../support/scenes/threads.mjs'

const server = await startServer({ env: { INKROOM_COMMIT_INTERVAL_MS: '5' } })
const [owner, colleague] = await users(server, 2)

/** `cutter` deletes the quoted word and perhaps types `instead`; then `typist` types that word in the next paragraph. */
async function wordElsewhere({ instead, isSameAuthor, looksBetween }) {
  const page = await owner.createPage({ content: tiptapDoc('The budget is approved now.', 'Hiring plan:') })
  await owner.share(page, colleague, 'editor')
  const thread = await startThread(owner, page, { quote: 'approved', replacement: 'signed' })
  const cutter = await server.join('hocuspocus-4', page, owner.token)
  const typist = isSameAuthor ? cutter : await server.join('hocuspocus-4', page, colleague.token)
  textAt(cutter, 0).delete(14, 8)
  textAt(cutter, 0).insert(14, instead)
  await cutter.untilSaved()
  if (looksBetween) assert.equal((await readThread(owner, thread)).detached, true)
  const text = textAt(typist, 1)
  for (const key of ' approved') text.insert(text.length, key)
  await typist.untilSaved()
  return { thread, shown: bracketed(typist.doc, await readThread(owner, thread)) }
}

for (const looksBetween of [false, true]) {
  test(`only words that one author has cut are taken for pasted${looksBetween ? ', after a look between' : ''}`, async () => {
    for (const [instead, isSameAuthor] of [['rejected', false], ['rejected', true], ['', false]]) {
      const { thread, shown } = await wordElsewhere({ instead, isSameAuthor, looksBetween })
      assert.equal(shown, null, JSON.stringify({ instead, isSameAuthor }))
      expectError(await owner.post(`${thread.path}/accept`), 409, 'QUOTE_CHANGED')
    }
    assert.equal((await wordElsewhere({ instead: '', isSameAuthor: true, looksBetween })).shown, 'Hiring plan: [approved]')
  })
}

test('a batch that replaces the words and writes them elsewhere detaches, however alike the two sentences are', async () => {
  for (const ending of ['.', ' for the whole of the next fiscal year.']) {
    const page = await owner.createPage({ content: tiptapDoc(`The budget is approved${ending}`, `The hiring plan is open${ending}`) })
    const thread = await startThread(owner, page, 'approved')
    expectStatus(await postEdits(owner, page, [['approved', 'rejected'], ['open', 'approved']]), 200)
    assert.equal((await readThread(owner, thread)).detached, true, ending)
  }
})

/** An open, a resolved and a detached thread, whose anchors have seen text that is now deleted. */
async function threadsBesideSecrets(user) {
  const page = await user.createPage({ content: tiptapDoc('The password is xyzzy so keep this sentence here.', 'And other words follow.') })
  const threads = await Promise.all(['password', 'other words', 'keep this sentence'].map((quote) => startThread(user, page, quote)))
  expectStatus(await user.post(`${threads[1].path}/resolve`), 200)
  expectStatus(await postEdits(user, page, [['this sentence', 'this xyzzy sentence']]), 200)
  assert.equal((await readThread(user, threads[2])).anchor.quote, 'keep this xyzzy sentence')
  expectStatus(await postEdits(user, page, [['xyzzy so keep this xyzzy sentence here', 'gone']]), 200)
  return { page, threads }
}

/** The letters before a range are stored backwards. */
async function holdsSecret({ db }, { id }) {
  const rows = 'inkroom.threads t LEFT JOIN inkroom.thread_anchors a ON a.thread_id = t.id'
  return (await db.sql(`SELECT 1 FROM ${rows} WHERE t.document_id = $1 AND concat(t, a) ~ 'xyzzy|yzzyx'`, id)).length > 0
}
const states = (user, threads) => Promise.all(threads.map((thread) => readThread(user, thread).then(({ quote, detached }) => [quote, detached])))
const STATES = [['password', false], ['other words', false], ['keep this sentence', true]]

test('erasing leaves threads only their own quotes, and row-level security never shows an anchor', async () => {
  const { page, threads } = await threadsBesideSecrets(owner)
  assert.ok(await holdsSecret(server, page))
  const asApp = await appRole(server.db)
  assert.deepEqual(await asApp(owner, 'SELECT 1 FROM inkroom.thread_anchors'), [])
  const visible = JSON.stringify(await asApp(owner, 'SELECT * FROM inkroom.threads WHERE document_id = $1', page.id))
  assert.deepEqual([/password/.test(visible), /xyzzy|yzzyx/.test(visible)], [true, false])

  expectStatus(await owner.post(`${page.path}/erase-deleted`, {}), 200)
  assert.equal(await holdsSecret(server, page), false)
  assert.deepEqual(await states(owner, threads), STATES)
})

test('deleted text leaves anchors when it expires, though nobody looks at them', async () => {
  const brief = await startServer({ env: { INKROOM_VERSION_PAUSE_MS: '200', INKROOM_DELETED_TEXT_DAYS: String(1 / 86_400) } })
  const user = await brief.user()
  const { page, threads } = await threadsBesideSecrets(user)
  await untilEqual(() => holdsSecret(brief, page), false)
  assert.deepEqual(await states(user, threads), STATES)
})
