// What an app's back end needs of the REST API, through a TypeScript client that is generated from the OpenAPI document.
import assert from 'node:assert/strict'
import { randomUUID } from 'node:crypto'
import { copyFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { fileURLToPath, pathToFileURL } from 'node:url'
import openapiTypeScript, { astToString } from 'openapi-typescript'
import ts from 'typescript'
import { temporaryDirectory } from '../support/harness/child.mjs'
import { read } from '../support/scenes/sharing.mjs'
import { API_KEY, expectError, expectStatus, startServer, tiptapDoc } from '../support/index.mjs'

const server = await startServer()
const backEnd = server.api(API_KEY)
const here = (path) => fileURLToPath(new URL(path, import.meta.url))

/** Compiles `typed-client.mts` against the generated types, strictly, and imports it. */
async function compileClient() {
  const folder = temporaryDirectory()
  const document = expectStatus(await server.api().get('/api/openapi.json'), 200)
  writeFileSync(join(folder, 'inkroom.d.mts'), astToString(await openapiTypeScript(document)))
  copyFileSync(here('typed-client.mts'), join(folder, 'client.mts'))
  symlinkSync(here('../../node_modules'), join(folder, 'node_modules'))
  const options = { strict: true, module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2022, types: [] }
  const program = ts.createProgram([join(folder, 'client.mts')], { ...options, skipLibCheck: true })
  assert.deepEqual(ts.getPreEmitDiagnostics(program).map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n')), [])
  program.emit()
  return import(pathToFileURL(join(folder, 'client.mjs')))
}

test('a generated client compiles without a cast, and does what a back end does', async () => {
  const [{ tour }, id] = [await compileClient(), randomUUID()]
  const createdBy = (await server.user('ann')).id
  assert.deepEqual(await tour(server.url, API_KEY, id), {
    id, owner: 'ann', slug: 'plans', sharedWith: ['bob'], sharesLeft: 0, accounts: ['bob'], contributors: ['ann'],
    firstText: 'Hello', markdown: '# Title\n', shape: { id: 'box', type: 'folk-shape', x: 1, createdBy }, roomName: 'team/plan', error: 'NOT_FOUND',
  })
})

test('only the API key sees subjects', async () => {
  const [owner, guest] = [await server.user(), await server.user()]
  const page = await owner.createPage({ visibility: 'public' })
  await owner.share(page, guest, 'viewer')
  assert.equal((await read(backEnd, page.path)).owner.subject, owner.subject)
  for (const answer of [await server.api().get(page.path), await guest.get(page.path), await owner.get(`${page.path}/shares`)]) {
    assert.doesNotMatch(JSON.stringify(expectStatus(answer, 200)), /subject/)
  }
  assert.deepEqual(await read(backEnd, '/api/accounts?subject=never-seen'), [])
  expectError(await owner.delete(`${page.path}/shares?subject=never-seen`), 404)
  expectError(await owner.delete(`${page.path}/shares`), 400)
  expectError(await guest.delete(`${page.path}/shares?subject=${guest.subject}`), 403)
})

test("an id of the app's own needs the API key, and one that is taken changes nothing", async () => {
  const user = await server.user()
  const [page, note] = [await user.createPage({ content: tiptapDoc('kept') }), await user.createNote()]
  expectError(await user.post('/api/pages', { id: randomUUID() }), 403)
  for (const table of ['pages', 'notes']) {
    for (const { id } of [page, note]) expectError(await backEnd.post(`/api/${table}`, { id, content: tiptapDoc('other') }), 409, 'ID_TAKEN')
  }
  assert.deepEqual(await user.lines(page), ['kept'])
})

test('Accept chooses the format of content unless the query does', async () => {
  const page = await backEnd.createPage({ content: tiptapDoc('text') })
  const typeOf = async (accept, query = '') => (await backEnd.get(`${page.path}/content${query}`, { accept })).headers.get('content-type').split(';')[0]
  for (const [accept, type] of Object.entries({
    'text/markdown': 'text/markdown', 'text/html;q=0.5, Text/Plain': 'text/plain', 'application/octet-stream': 'application/octet-stream',
    'application/json, text/plain, */*': 'application/json', '*/*': 'application/json', 'text/html;q=0': 'application/json',
  })) assert.equal(await typeOf(accept), type)
  assert.equal(await typeOf('text/markdown', '?format=html'), 'text/html')
})

test("an error names the field, and not a parser's line and column", async () => {
  for (const [body, start] of [[{ visibility: 'secret' }, /^visibility: /], [{ title: 7 }, /^title: /], [{ tilte: 'a' }, /tilte/], ['{"title": }', /^body: invalid JSON/]]) {
    const message = expectError(await backEnd.post('/api/pages', body), 400)
    assert.match(message, start)
    assert.doesNotMatch(message, /line \d/)
  }
})
