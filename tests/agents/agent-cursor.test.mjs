// Mounted editors take an agent's edits, and show it as a named cursor on every server.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { connectMcp } from '../support/clients/mcp.mjs'
import { append, replace } from '../support/content/formats.mjs'
import { startEditors } from '../support/editors/mount.mjs'
import { expectStatus, tiptapDoc, until, untilEqual } from '../support/index.mjs'
import { agentOf, postEdits } from '../support/scenes/agents.mjs'
import { startCluster } from '../support/server/cluster.mjs'
import { Redis } from '../support/services/redis.mjs'

const [server, other] = await startCluster(2, { redis: await Redis.create() })
const [owner, mount] = await Promise.all([server.user(), startEditors(server)])
const agent = await agentOf(owner, 'editor', { name: '<i>Scribe</i>' })
const CARET = '[<i>Scribe</i>]'

// Its end is awaited last, so that the other tests run meanwhile.
const visited = await owner.createPage({ content: tiptapDoc('old') })
const watchers = [await server.join('y-websocket', visited, owner.token), await other.join('hocuspocus-4', visited, owner.token)]
expectStatus(await postEdits(agent, visited, [['old', 'new']]), 200)
await untilEqual(() => watchers.map((client) => client.present()), [['<i>Scribe</i>'], ['<i>Scribe</i>']])

test('the caret stands where the agent has edited, and is one caret whichever server it calls', async () => {
  const page = await owner.createPage({ content: tiptapDoc('The quick fox jumps.', 'A needless word here.') })
  const editor = await mount('tiptap-carets', page, owner.token)
  const edit = async (caller, find, text) => expectStatus(await postEdits(caller, page, [[find, text]]), 200)

  await edit(agent, 'quick', 'slow 🦊')
  await editor.accepts([`The slow 🦊${CARET} fox jumps.`, 'A needless word here.'])
  await editor.type('Look! ')
  await editor.accepts([`Look! The slow 🦊${CARET} fox jumps.`, 'A needless word here.'])
  await edit(other.api(agent.token), 'needless ', '')
  await editor.accepts(['Look! The slow 🦊 fox jumps.', `A ${CARET}word here.`])
  await edit(agent, 'jumps', '**jumps**')
  await editor.accepts([`Look! The slow 🦊 fox jumps${CARET}.`, 'A word here.'])
  expectStatus(await append(agent, page, 'markdown', '## End\n\nDone'), 200)
  const shown = ['Look! The slow 🦊 fox jumps.', 'A word here.', 'End', `Done${CARET}`]
  await editor.accepts(shown)
  await (await mount('tiptap-carets', page, owner.token)).accepts(shown)
})

for (const [kind, schema] of [['tiptap', 'tiptap'], ['prosemirror', 'prosemirror'], ['yjs-14', 'prosemirror'], ['blocknote', 'blocknote']]) {
  test(`${kind} shows both forms of edit, and repairs nothing`, async () => {
    const page = await owner.createPage({ schema })
    const editor = await mount(kind, page, owner.token)
    expectStatus(await replace(owner, page, 'markdown', 'An alpha and a beta.\n\nThe end.'), 200)
    const base = await agent.content(page, 'markdown')
    expectStatus(await postEdits(agent, page, [['alpha', '**gamma**'], ['The end.', '- delta\n\nThe end.']]), 200)
    expectStatus(await agent.post(`${page.path}/edits`, { base, content: base.replace('beta', 'omega') }), 200)
    await editor.accepts(['gamma', 'omega', 'delta'], (shown) => JSON.stringify(shown).match(/alpha|beta|gamma|delta|omega/g))
  })
}

test('a merge follows words that Enter has moved', async () => {
  const page = await owner.createPage({ content: tiptapDoc('First half, second half.') })
  const [editor, base] = [await mount('tiptap-carets', page, owner.token), await agent.content(page, 'markdown')]
  await editor.select(13)
  await editor.press('Enter')
  await editor.type('Typed. ')
  await untilEqual(() => owner.lines(page), ['Typed. First half, ', 'second half.'])
  expectStatus(await agent.post(`${page.path}/edits`, { base, content: 'First half, second part.' }), 200)
  await editor.accepts(['Typed. First half, ', `second part${CARET}.`])
})

test("over MCP a person's own token shows as their agent; a dry run and plain REST show nobody", async () => {
  const page = await owner.createPage({ content: tiptapDoc('one two three') })
  const client = await server.join('hocuspocus-4', page, owner.token)
  expectStatus(await owner.patch('/api/me', { display_name: 'Ann' }), 200)
  expectStatus(await postEdits(agent, page, [['one', '1']], { dry_run: true }), 200)
  expectStatus(await postEdits(owner, page, [['two', '2']]), 200)
  await (await connectMcp(server, owner.token)).call('edit', { document: page.room, edits: [{ find: 'three', replace: '3' }] })
  await until(() => client.present().length > 0)
  assert.deepEqual(client.present(), ['Agent of Ann'])
})

test('the server takes the cursor away before clients would', async () => {
  await until(() => watchers.every((client) => client.present().length === 0), 'the agent to leave', 20_000)
})

test('an agent that has left comes back', async () => {
  expectStatus(await postEdits(other.api(agent.token), visited, [['new', 'newer']]), 200)
  await until(() => watchers.every((client) => client.present().length === 1))
})
