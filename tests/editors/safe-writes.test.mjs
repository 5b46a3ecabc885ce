// Writes that must not lose anything: restores of every root, unread typing, conditions, and kept deletions.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import * as Y from 'yjs'
import { textAt } from '../support/clients/typing.mjs'
import { append, replace } from '../support/content/formats.mjs'
import { saveVersion, versionsOf } from '../support/content/history.mjs'
import { addParagraph, docFrom, expectError, expectStatus, NO_TIMED_SNAPSHOTS, startServer, tiptapDoc, untilEqual } from '../support/index.mjs'

const server = await startServer({ env: { INKROOM_COMMIT_INTERVAL_MS: '5' } })
const other = await startServer({ db: server.db })
const owner = await server.user()
const etagOf = async ({ path }) => (await owner.get(`${path}/content`)).headers.get('etag')

async function openPage(fields) {
  const page = await owner.createPage(fields)
  return [page, await server.join('hocuspocus-4', page, owner.token)]
}

const everyRoot = (doc) => ({
  body: doc.getXmlFragment('default').toJSON(),
  title: doc.getXmlFragment('title').toJSON(),
  quill: doc.getText('notes').toDelta(),
  settings: doc.getMap('settings').toJSON(),
  rows: doc.getArray('rows').toJSON(),
  later: doc.getText('later').toJSON(),
})

test('a restore, and a PUT of a Yjs state, make every root equal to the source', async () => {
  const [page, { doc }] = await openPage({ content: tiptapDoc('body') })
  addParagraph(doc, 'Old title', 'title')
  doc.getText('notes').applyDelta([{ insert: 'red', attributes: { color: 'red' } }, { insert: { image: '/a' } }, { insert: ' 📊\n' }])
  const nested = doc.getMap('settings').set('nested', new Y.Map([['list', Y.Array.from([1, 'two', { three: 3 }])], ['text', new Y.Text('deep')]]))
  doc.getArray('rows').push([1, new Y.Map([['id', 1]]), new Uint8Array([7]), null])
  const live = async (target) => everyRoot(docFrom(await owner.content(target, 'yjs')))
  const before = everyRoot(doc)
  await untilEqual(() => live(page), before)
  const version = await saveVersion(owner, page)

  doc.getXmlFragment('title').get(0).get(0).insert(0, 'Not the ')
  doc.getText('notes').applyDelta([{ retain: 3, attributes: { color: 'blue' } }, { delete: 1 }, { insert: 'more' }])
  nested.get('list').delete(1)
  nested.set('text', 5)
  doc.getArray('rows').get(1).set('id', 2)
  doc.getArray('rows').insert(1, ['new'])
  doc.getText('later').insert(0, 'added')
  const after = everyRoot(doc)
  await untilEqual(() => live(page), after)
  const state = Y.encodeStateAsUpdate(doc)

  expectStatus(await owner.post(`${version.path}/restore`), 200)
  await untilEqual(() => everyRoot(doc), before)
  assert.equal(doc.getMap('settings').get('nested'), nested, 'what stays keeps its identity')
  const unrelated = await owner.createPage({ content: tiptapDoc('Old text') })
  for (const target of [page, unrelated]) {
    expectStatus(await replace(owner, target, 'yjs', state), 200)
    assert.deepEqual(await live(target), after)
  }
})

test("a Slate document's text is in the columns, and a title field is not taken for the content", async () => {
  const [slate, { doc }] = await openPage()
  const element = (type, ...inserts) => {
    const text = new Y.XmlText()
    text.setAttribute('type', type)
    text.applyDelta(inserts.map((insert) => ({ insert })))
    return text
  }
  const blocks = [element('p', 'see ', element('a', 'this')), element('ul', element('li', 'one'), element('li', 'two'))]
  doc.get('content', Y.XmlText).applyDelta(blocks.map((insert) => ({ insert })))
  await untilEqual(() => server.db.lines(slate), ['see this', 'one', 'two'])
  expectError(await append(owner, slate, 'markdown', 'more'), 409, 'FORMAT_NOT_WRITABLE')

  const [titled, client] = await openPage()
  addParagraph(client.doc, 'A title', 'title')
  await client.untilSaved()
  expectStatus(await replace(owner, titled, 'text', 'body'), 200)
  await untilEqual(() => [client.lines(), client.doc.getXmlFragment('title').toJSON()], [['body'], '<paragraph>A title</paragraph>'])
})

test("Quill's formats and embeds stay when its text is changed", async () => {
  const [page, client] = await openPage()
  const delta = (word) => [{ insert: 'a ' }, { insert: word, attributes: { bold: true } }, { insert: { image: '/a' } }, { insert: ' end' }, { insert: '\n', attributes: { header: 1 } }]
  client.doc.getText('quill').applyDelta(delta('cat'))
  await client.untilSaved()
  expectStatus(await replace(owner, page, 'text', 'a dog end\n'), 200)
  await untilEqual(() => client.doc.getText('quill').toDelta(), delta('dog'))
})

test("a line of Quill's that is moved takes its formats and embeds along", async () => {
  const lines = {
    Title: [{ insert: 'Title' }, { insert: '\n', attributes: { header: 1 } }],
    'see this': [{ insert: 'see ' }, { insert: 'this', attributes: { comment: 'c1' } }, { insert: { image: '/a' } }, { insert: '\n', attributes: { list: 'bullet' } }],
    'last 📊': [{ insert: 'last 📊', attributes: { bold: true } }, { insert: '\n', attributes: { align: 'right' } }],
  }
  const [page, client] = await openPage()
  const quill = client.doc.getText('quill')
  quill.applyDelta(Object.values(lines).flat())
  await client.untilSaved()
  for (const order of [['see this', 'last 📊', 'Title'], ['Title', 'last 📊', 'see this'], ['see this', 'Title', 'last 📊']]) {
    expectStatus(await replace(owner, page, 'text', `${order.join('\n')}\n`), 200)
    await untilEqual(() => quill.toDelta(), order.flatMap((line) => lines[line]))
  }
  expectStatus(await replace(owner, page, 'text', 'last 📊\nsee this\nTitles'), 200)
  await untilEqual(() => quill.toDelta(), [...lines['last 📊'], ...lines['see this'], { insert: 'Titles' }])
})

test('a write that removes typing its caller had not read leaves a version, by REST and by SQL', async () => {
  const writes = [
    (page) => replace(owner, page, 'markdown', 'first!\n\nsecond'),
    (page) => server.db.sql('UPDATE inkroom.pages SET content_tiptap = $2 WHERE id = $1', page.id, tiptapDoc('first!', 'second')),
  ]
  for (const write of writes) {
    const [page, client] = await openPage({ content: tiptapDoc('first', 'second') })
    textAt(client, 1).insert(6, ' typed')
    await untilEqual(() => server.db.lines(page), ['first', 'second typed'])
    await write(page)
    assert.deepEqual(await owner.lines(page), ['first!', 'second'])
    const [version] = await versionsOf(owner, page, 'deletion')
    assert.deepEqual(await owner.lines(version), ['first', 'second typed'])
  }
})

test('no version is kept for a write under If-Match, nor for ending a task list', async () => {
  const [page, client] = await openPage()
  expectStatus(await replace(owner, page, 'markdown', '- [ ] one\n- [ ] <span></span>'), 200)
  await untilEqual(() => client.doc.getXmlFragment('default').get(0)?.length, 2)
  client.doc.transact(() => {
    client.doc.getXmlFragment('default').get(0).delete(1)
    client.write('typed')
  })
  await client.untilSaved()
  expectStatus(await replace(owner, page, 'markdown', '- [ ] one\n\nchanged', { 'if-match': await etagOf(page) }), 200)
  assert.deepEqual(await versionsOf(owner, page, 'deletion'), [])
})

/** The statuses of the same append, sent twice to each of two servers at once. */
async function race(page, headers) {
  const users = [server, other, server, other].map((node) => node.api(owner.token))
  const answers = await Promise.all(users.map((user) => append(user, page, 'markdown', 'template', headers)))
  return answers.map(({ status }) => status).toSorted((a, b) => a - b)
}

test('the same If-Match on two servers at once succeeds once', async () => {
  const page = await owner.createPage()
  for (let round = 1; round <= 4; round++) {
    assert.deepEqual(await race(page, { 'if-match': await etagOf(page) }), [200, 412, 412, 412])
    assert.equal((await owner.lines(page)).length, round)
  }
})

test("If-None-Match: * lands a template once, also over an editor's empty paragraph", async () => {
  const page = await owner.createPage({ content: { type: 'doc', content: [{ type: 'paragraph' }] } })
  assert.deepEqual(await race(page, { 'if-none-match': '*' }), [200, 412, 412, 412])
  assert.deepEqual(await owner.lines(page), ['template'])
})

test('the lease of a server that has died runs out', async () => {
  const page = await owner.createPage()
  await server.db.sql("INSERT INTO inkroom.write_leases VALUES ($1, gen_random_uuid(), now() + interval '0.2 s')", page.id)
  expectStatus(await replace(owner, page, 'text', 'through', { 'if-none-match': '*' }), 200)
})

test('keep_deleted lets Y.snapshot show deleted text, across a restart, until it is turned off', async () => {
  const own = await startServer()
  const user = await own.user()
  for (const isSetLater of [false, true]) {
    const page = await user.createPage({ content: tiptapDoc('was here'), keep_deleted: !isSetLater })
    const client = await own.join('hocuspocus-4', page, user.token)
    if (isSetLater) assert.equal(expectStatus(await user.patch(page.path, { keep_deleted: true }), 200).page.keep_deleted, true)
    const snapshot = Y.snapshot(client.doc)
    textAt(client, 0).delete(0, 4)
    await client.untilSaved()
    client.destroy()
    await own.restart()
    await own.db.sql('UPDATE inkroom.pages SET content_tiptap = $2 WHERE id = $1', page.id, tiptapDoc('gone'))
    expectStatus(await append(user, page, 'text', 'later'), 200)

    const doc = new Y.Doc({ gc: false })
    Y.applyUpdate(doc, await user.content(page, 'yjs'))
    assert.equal(Y.createDocFromSnapshot(doc, snapshot).getXmlFragment('default').toJSON(), '<paragraph>was here</paragraph>')
    expectStatus(await user.patch(page.path, { keep_deleted: false }), 200)
    assert.equal((await user.content(page, 'yjs')).includes('was '), false)
  }
})

test('turning keep_deleted on brings back nothing, wherever the deletion is stored, and an SQL write still merges', async () => {
  const filler = 'long '.repeat(2000).trim()
  const own = await startServer({ env: NO_TIMED_SNAPSHOTS })
  const user = await own.user()
  const keep = async (page, keep_deleted) => expectStatus(await user.patch(page.path, { keep_deleted }), 200)
  const create = (fields) => user.createPage({ content: tiptapDoc('hunter2 stays', filler), ...fields })
  const [inTail, inLog, keptBefore] = [await create(), await create(), await create({ keep_deleted: true })]
  for (const page of [inTail, keptBefore]) expectStatus(await replace(user, page, 'json', tiptapDoc('stays', filler)), 200)
  assert.ok(await own.db.value('SELECT tail_bytes > 0 FROM inkroom.documents WHERE id = $1', inTail.id))
  const client = await own.join('hocuspocus-4', inLog, user.token)
  textAt(client, 0).delete(0, 8)
  await client.untilSaved()

  await keep(keptBefore, false)
  for (const page of [inTail, inLog, keptBefore]) await keep(page, true)
  await own.kill()
  client.destroy()
  const added = tiptapDoc('from SQL').content[0]
  await own.db.sql(`UPDATE inkroom.pages SET content_tiptap = jsonb_insert(content_tiptap, '{content,-1}', $1, true)`, added)
  const fresh = (await startServer({ db: own.db })).api(user.token)
  for (const page of [inTail, inLog, keptBefore]) {
    assert.deepEqual(await fresh.lines(page), ['stays', filler, 'from SQL'])
    assert.equal((await fresh.content(page, 'yjs')).includes('hunter2'), false)
  }
})

test('a very large write is shared out among client ids, and stock Yjs reads and replaces it', async () => {
  const [page, client] = await openPage()
  const texts = (word, index) => [{ type: 'text', text: `${word.repeat(50)} ` }, { type: 'text', text: `${index}`, marks: [{ type: 'bold' }] }]
  for (const [type, word] of [['paragraph', 'first'], ['heading', 'second']]) {
    const content = Array.from({ length: 1000 }, (_, index) => ({ type, content: texts(word, index) }))
    expectStatus(await replace(owner, page, 'json', { type: 'doc', content }), 200)
    assert.deepEqual(await owner.content(page), { type: 'doc', content })
    await untilEqual(() => client.lines(), content.map((block) => block.content.map(({ text }) => text).join('')))
  }
  assert.ok(client.doc.store.clients.size > 2)
})

test("a root with an app's own name is still written after it has been emptied", async () => {
  const [code, coder] = await openPage()
  const source = coder.doc.getText('source')
  source.insert(0, 'old')
  source.delete(0, 3)
  const [field, writer] = await openPage()
  addParagraph(writer.doc, 'old', 'body')
  await Promise.all([coder.untilSaved(), writer.untilSaved()])
  for (const page of [code, field]) {
    for (const text of ['first', '', 'second']) expectStatus(await replace(owner, page, 'text', text), 200)
  }
  await untilEqual(() => [source.toJSON(), writer.doc.getXmlFragment('body').toJSON()], ['second', '<paragraph>second</paragraph>'])
})

test('the columns and a comparison cover every Y.Text of a document', async () => {
  const [page, client] = await openPage()
  client.doc.getText('main.js').insert(0, 'the longest file')
  await client.untilSaved()
  const version = await saveVersion(owner, page)
  client.doc.getText('other.js').insert(0, 'short')
  await untilEqual(() => server.db.lines(page), ['the longest file', 'short'])
  const { kind, text } = expectStatus(await owner.get(`${version.path}/compare`), 200).changes.at(-1)
  assert.deepEqual({ kind, text }, { kind: 'inserted', text: '\nshort' })
  assert.equal(await owner.content(page, 'text'), 'the longest file')
})

test('If-None-Match: * lands a Yjs template once, whichever roots it fills', async () => {
  const template = new Y.Doc()
  template.getMap('board').set('columns', 3)
  for (const write of [replace, append]) {
    const page = await owner.createPage({ content: { type: 'doc', content: [{ type: 'paragraph' }] } })
    const send = () => write(owner, page, 'yjs', Y.encodeStateAsUpdate(template), { 'if-none-match': '*' })
    assert.deepEqual([(await send()).status, (await send()).status], [200, 412])
  }
})
