// MCP, judged by the official clients of both protocol versions.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { connectMcp, MCP_CLIENTS } from '../support/clients/mcp.mjs'
import { textAt, whileTyping } from '../support/clients/typing.mjs'
import { replace } from '../support/content/formats.mjs'
import { expectError, expectStatus, resource, signJwt, startServer, tiptapDoc, untilEqual } from '../support/index.mjs'
import { agentOf, postEdits } from '../support/scenes/agents.mjs'
import { named, startApp } from '../support/services/app.mjs'

const app = await startApp()
const server = await startServer({ env: { INKROOM_COMMIT_INTERVAL_MS: '5', INKROOM_ALLOWED_ORIGINS: 'https://app.example' } })
const hooked = await startServer({ db: server.db, env: app.env })
const targetOf = ({ document }) => resource(document.split(':')[0], { id: document.split(':')[1] })
const titlesOf = ({ documents }) => documents.map(({ title }) => title)
const toolsOf = async ({ client }) => (await client.listTools()).tools.map(({ name }) => name)

for (const [kind, { version }] of Object.entries(MCP_CLIENTS)) {
  test(`${kind} creates, finds, reads and edits, while someone types`, async () => {
    const owner = await server.user()
    const mcp = await connectMcp(server, (await agentOf(owner, 'editor')).token, kind)
    assert.deepEqual(await toolsOf(mcp), ['search', 'list', 'read', 'create', 'edit', 'comment', 'suggest', 'history', 'undo'])
    assert.equal(mcp.version(), version)

    const note = await mcp.call('create', { title: 'Trips', type: 'note' })
    const { document } = await mcp.call('create', { title: 'Lisbon', note: note.document, markdown: 'Take the *tram* uphill. Notes:' })
    assert.deepEqual(titlesOf(await mcp.call('list', {})).toSorted(), ['Lisbon', 'Trips'])
    assert.deepEqual(titlesOf(await mcp.call('list', { note: note.document })), ['Lisbon'])
    const [found] = (await mcp.call('search', { query: 'tram' })).documents
    assert.deepEqual([found.document, found.permission_level, found.snippet], [document, 'editor', 'Take the tram uphill. Notes:'])
    assert.equal((await mcp.call('read', { document })).text, 'Take the *tram* uphill. Notes:\n')

    const client = await server.join('y-websocket', { room: document }, owner.token)
    const { typed } = await whileTyping(textAt(client, 0), async () => {
      await mcp.call('edit', { document, edits: [{ find: '*tram*', replace: 'funicular' }] })
      await mcp.call('edit', { document, append: '## Costs' })
    })
    await untilEqual(() => client.lines().filter(Boolean), [`Take the funicular uphill. Notes:${typed}`, 'Costs'])
    assert.deepEqual(client.present(), ['Scribe'])
    const { code, nearby } = await mcp.refusal('edit', { document, edits: [{ find: 'the tram uphill', replace: '' }] })
    assert.deepEqual([code, nearby.length], ['NO_MATCH', 1])
  })

  test(`${kind} comments, suggests, and takes its own edit back`, async () => {
    const owner = await server.user()
    const page = await owner.createPage({ content: tiptapDoc('A red car and a red van.') })
    const [agent, document] = [await agentOf(owner, 'editor'), page.room]
    const [mcp, critic] = [await connectMcp(server, agent.token, kind), await connectMcp(server, (await agentOf(owner, 'commenter', { name: 'Critic' })).token, kind)]

    assert.equal((await critic.refusal('comment', { document, quote: 'red', body: 'Which?' })).candidates.length, 2)
    const { thread } = await critic.call('comment', { document, quote: 'red', suffix: ' car', body: '<b>Sure?</b>' })
    await mcp.call('comment', { document, thread: thread.id, body: 'Yes.' })
    const { thread: suggestion } = await critic.call('suggest', { document, quote: 'van', replacement: 'bus' })
    const { threads } = await mcp.call('read', { document, threads: true })
    assert.deepEqual(threads.map(({ comments }) => comments.map((it) => `${it.agent.name}: ${it.body}`)), [['Critic: <b>Sure?</b>', 'Scribe: Yes.'], []])
    assert.deepEqual(await owner.lines(page), ['A red car and a red van.'])
    expectStatus(await owner.post(`${page.path}/threads/${suggestion.id}/accept`), 200)

    const { change } = await mcp.call('edit', { document, edits: [{ find: 'car', replace: 'sled' }] })
    const [latest] = (await mcp.call('history', { document })).changes
    assert.deepEqual([latest.id, latest.author.agent, latest.author.account.id], [change.id, { id: agent.id, name: 'Scribe' }, owner.id])
    const client = await server.join('hocuspocus-4', page, owner.token)
    textAt(client, 0).insert(0, 'Look: ')
    await client.untilSaved()
    assert.equal((await critic.refusal('undo', { document, change: change.id })).code, 'FORBIDDEN')
    assert.ok((await mcp.call('undo', { document, change: change.id, dry_run: true })).diff.some((run) => run.kind === 'inserted' && run.text === 'car'))
    await mcp.call('undo', { document, change: change.id })
    await untilEqual(() => client.lines(), ['Look: A red car and a red bus.'])
    assert.equal((await mcp.call('undo', { document, change: change.id })).change, null)
  })
}

test('a long document is read in parts, with nothing skipped or repeated while it changes', async () => {
  const owner = await server.user()
  const section = (index) => `## Part ${index}\n\n${`Sentence ${index} is über 長い. `.repeat(30).trim()}\n\n\`\`\`\n# no heading\n\`\`\``
  const page = await owner.createPage()
  expectStatus(await replace(owner, page, 'markdown', `Intro0 ${'padding '.repeat(200)}end\n\n${Array.from({ length: 90 }, (_, index) => section(index)).join('\n\n')}`), 200)
  const [whole, mcp, document] = [await owner.content(page, 'markdown'), await connectMcp(server, owner.token), page.room]

  const parts = [await mcp.call('read', { document })]
  expectStatus(await postEdits(owner, page, [['padding '.repeat(200), '']]), 200)
  while (parts.at(-1).next_cursor) {
    parts.push(await mcp.call('read', { document, cursor: parts.at(-1).next_cursor }))
    expectStatus(await postEdits(owner, page, [['Intro0', 'Intro0 and more']]), 200)
  }
  assert.equal(parts.map(({ text }) => text).join(''), whole)
  assert.ok(parts.length > 3 && parts.every(({ text }) => Buffer.byteLength(text) <= 24_000))
  assert.deepEqual(parts[0].headings, Array.from({ length: 90 }, (_, index) => `## Part ${index}`))
  assert.ok((await mcp.call('read', { document, from: 'Part 77' })).text.startsWith('## Part 77\n'))

  const edits = [{ find: 'Part 50', replace: 'Fifty' }]
  const { diff } = await mcp.call('edit', { document, edits, dry_run: true })
  assert.ok(JSON.stringify(diff).length < 1000 && diff.some(({ kind, text }) => kind === 'inserted' && text === 'Fifty'))
  expectStatus(await replace(owner, page, 'markdown', 'All gone.'), 200)
  assert.equal((await mcp.refusal('read', { document, cursor: parts[0].next_cursor })).code, 'CURSOR_LOST')
})

test("each tool keeps to a token's level and note, and a revoked token ends at once", async () => {
  const owner = await server.user()
  const note = await owner.createNote({ title: 'inside', content: tiptapDoc('a secret') })
  const outside = await owner.createNote({ title: 'outside', visibility: 'public', content: tiptapDoc('a secret') })
  const [agent, reader] = [await agentOf(owner, 'editor', { note_id: note.id }), await agentOf(owner, 'viewer')]
  const [limited, viewing] = [await connectMcp(server, agent.token), await connectMcp(server, reader.token)]
  const writes = (document) => [
    ['edit', { document, edits: [{ find: 'secret', replace: 'x' }] }],
    ['edit', { document, append: 'x' }],
    ['comment', { document, quote: 'secret', body: 'x' }],
    ['suggest', { document, quote: 'secret', replacement: 'x' }],
    ['history', { document }],
    ['undo', { document, change: note.id }],
  ]

  for (const call of [...writes(outside.room), ['read', { document: outside.room }], ['read', { document: outside.room, threads: true }], ['list', { note: outside.room }]]) {
    assert.equal((await limited.refusal(...call)).code, 'NOT_FOUND', call[0])
  }
  assert.deepEqual([titlesOf(await limited.call('list', {})), titlesOf(await limited.call('search', { query: 'secret' }))], [['inside'], ['inside']])
  for (const fields of [{ type: 'note' }, { note: outside.room }]) assert.equal((await limited.refusal('create', { title: 'x', ...fields })).code, 'FORBIDDEN')
  await limited.call('create', { title: 'made' })
  assert.deepEqual(titlesOf(await limited.call('list', { note: note.room })), ['made'])

  assert.deepEqual(await toolsOf(viewing), ['search', 'list', 'read'])
  for (const call of [...writes(note.room), ['create', { title: 'x' }]]) assert.equal((await viewing.refusal(...call)).code, 'FORBIDDEN', call[0])
  assert.deepEqual([await owner.lines(note), await owner.lines(outside)], [['a secret'], ['a secret']])

  expectStatus(await owner.delete(`/api/agent-tokens/${agent.id}`), 204)
  await assert.rejects(limited.call('read', { document: note.room }), /revoked/)
})

test("links, a token's claims and the app's auth hook decide as they do for REST", async () => {
  const owner = await server.user()
  const [page, hidden, room] = [await owner.createPage({ content: tiptapDoc('text') }), await owner.createPage(), named('team/plan?')]
  const append = ({ room: document }) => ['edit', { document, append: 'more' }]
  const tokens = [(await owner.link(page, 'viewer')).token, signJwt({ sub: owner.subject, allowedDocumentNames: [page.room], readonlyDocumentNames: [page.room] })]
  for (const token of tokens) {
    const mcp = await connectMcp(server, token)
    assert.equal((await mcp.call('read', { document: page.room })).text, 'text\n')
    assert.equal((await mcp.refusal(...append(page))).code, 'FORBIDDEN')
    assert.equal((await mcp.refusal('read', { document: hidden.room })).code, 'NOT_FOUND')
  }
  await (await connectMcp(hooked, 'ann:editor')).call(...append(room))
  const viewer = await connectMcp(hooked, 'bo:viewer')
  assert.equal((await viewer.call('read', { document: room.room })).text, 'more\n')
  assert.equal((await viewer.refusal(...append(room))).code, 'FORBIDDEN')
  assert.equal((await (await connectMcp(hooked, 'unknown')).refusal('read', { document: room.room })).code, 'UNAUTHENTICATED')
})

test("a code editor's text is read and appended to as it is", async () => {
  const owner = await server.user()
  const [{ room: document }, mcp] = [await owner.createPage({ schema: 'text' }), await connectMcp(server, owner.token)]
  await mcp.call('edit', { document, append: 'a * _b_\n' })
  await mcp.call('edit', { document, append: '# c' })
  const { format, text } = await mcp.call('read', { document })
  assert.deepEqual([format, text], ['text', 'a * _b_\n# c'])
})

test('bad arguments come back as results that name them', async () => {
  const owner = await server.user()
  const [{ room: document }, mcp] = [await owner.createPage(), await connectMcp(server, owner.token)]
  for (const [name, args, message] of [
    ['read', {}, /document: it is required/],
    ['read', { document, page: 2 }, /page: read has no such/],
    ['read', { document, cursor: 'x' }, /cursor/],
    ['read', { document, from: 'absent' }, /from/],
    ['read', { document: `../notes/${document}` }, /no such/],
    ['list', { limit: '5' }, /limit: expected the type integer/],
    ['list', { limit: 0 }, /limit/],
    ['list', { note: document }, /note/],
    ['create', { title: 'x', type: 'tag' }, /type/],
    ['edit', { document }, /edits/],
    ['undo', { document, change: '../rollback' }, /change: expected a UUID/],
    ['comment', { document, body: 'a', thread: document.slice(6), quote: 'a' }, /quote/],
    ['edit', { document, edits: [{ find: 'a' }] }, /edits\[0\]/],
    ['edit', { document, append: 'a', dry_run: true }, /append/],
  ]) {
    assert.match((await mcp.refusal(name, args)).message, message)
  }
  await mcp.call('read', { document, cursor: null })
  await assert.rejects(mcp.call('shell', {}), /no such tool/)
  const { message } = await mcp.refusal('create', { title: 'x', markdown: 'a\0b' })
  assert.deepEqual(await owner.lines(targetOf({ document: /^(\S+) has been created empty/.exec(message)[1] })), [])
})

test('the transport refuses what the specification says, in its codes', async () => {
  const user = await server.user()
  const stateless = (version) => ({ 'io.modelcontextprotocol/protocolVersion': version, 'io.modelcontextprotocol/clientCapabilities': {} })
  const send = (method, params, headers) => user.post('/mcp', { jsonrpc: '2.0', id: 1, method, params }, headers)
  const modern = (method, params, headers) =>
    send(method, { _meta: stateless('2026-07-28'), ...params }, { 'mcp-protocol-version': '2026-07-28', 'mcp-method': method, ...headers })
  for (const [answer, status, code] of [
    [modern('tools/list', {}, { 'mcp-method': 'ping' }), 400, -32020],
    [modern('tools/list', {}, { 'mcp-protocol-version': '2025-11-25' }), 400, -32020],
    [modern('tools/call', { name: 'list' }, { 'mcp-name': 'read' }), 400, -32020],
    [modern('tools/call', { name: 'list' }, { 'mcp-name': `=?base64?${btoa('list')}?=` }), 200],
    [modern('tools/list', { _meta: {} }), 400, -32602],
    [modern('tools/list', { _meta: stateless('1900-01-01') }, { 'mcp-protocol-version': '1900-01-01' }), 400, -32022],
    [modern('prompts/list'), 404, -32601],
    [send('prompts/list'), 200, -32601],
    [send('ping'), 200],
    [send('tools/call', { _meta: 7, name: 'list', arguments: [] }), 200],
    [user.post('/mcp', '{'), 400, -32700],
    [user.post('/mcp', [{ jsonrpc: '2.0', id: 1, method: 'ping' }]), 400, -32600],
    [user.post('/mcp', { jsonrpc: '2.0', method: 'notifications/initialized' }), 202],
  ]) {
    assert.equal(expectStatus(await answer, status).error?.code, code)
  }
  assert.equal((await send('initialize', { protocolVersion: '2024-11-05' })).body.result.protocolVersion, '2025-11-25')
  expectError(await user.get('/mcp'), 405)
  expectError(await send('ping', {}, { origin: 'https://elsewhere.example' }), 403, 'ORIGIN_NOT_ALLOWED')
  expectError(await send('ping', { padding: 'x'.repeat(1 << 20) }), 413)
  for (const token of [undefined, 'wrong']) expectError(await server.api(token).post('/mcp', {}), 401)
})
