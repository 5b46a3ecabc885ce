// Demo workspaces and their reset.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { draw, JsonClient, putShapes, shapeMap, shapesOf } from '../support/clients/canvas.mjs'
import { CLIENTS, expectError, expectStatus, startServer, tiptapDoc, untilEqual } from '../support/index.mjs'
import { change, createWorkspace, levelOn, read, sortedTitles, titles, users } from '../support/scenes/sharing.mjs'
import { createIn } from '../support/scenes/spaces.mjs'

const server = await startServer()
const second = await startServer({ db: server.db })
const [owner, visitor] = await users(server, 2)
const save = async ({ path }) => expectStatus(await owner.put(`${path}/demo`), 200).workspace
const reset = async ({ path }, on = server) => expectStatus(await on.api().post(`${path}/reset`), 204)
const attach = async (user, { id }) => expectStatus(await user.post(`/api/uploads?note_id=${id}`, 'a file', { 'content-type': 'text/plain' }), 201).upload
const openWorkspace = () => createWorkspace(owner, { visibility: 'public' })

test('a reset needs no login, and those who are in a document see it, on any server', async () => {
  const demo = await openWorkspace()
  const [page, canvas] = [await createIn(demo, owner, 'pages', { content: tiptapDoc('Welcome') }), await createIn(demo, owner, 'pages', { kind: 'canvas' })]
  await putShapes(owner, canvas, { id: 'a', type: 'card', x: 1 }, { id: 'b', type: 'card' })
  const shapes = await shapesOf(owner, canvas)
  assert.equal((await save(demo)).is_demo, true)

  const writers = await Promise.all(CLIENTS.map((kind) => second.join(kind, page, '')))
  const [painter, watcher] = [await second.join('hocuspocus-4', canvas, ''), await JsonClient.join(server, canvas, '')]
  writers[0].doc.getXmlFragment('default').delete(0, 1)
  writers[0].write('Graffiti')
  shapeMap(painter).get('a').set('x', 99)
  shapeMap(painter).delete('b')
  draw(painter, 'c', { type: 'card' })
  await painter.untilSaved()
  await untilEqual(() => owner.lines(page), ['Graffiti'])

  await reset(demo)
  for (const writer of writers) await untilEqual(() => writer.lines(), ['Welcome'])
  await untilEqual(() => shapeMap(painter).toJSON(), shapes)
  await untilEqual(() => watcher.shapes(), shapes)
  assert.equal((await server.db.row(page)).content_text, 'Welcome')
  writers[0].write('Again')
  await untilEqual(() => owner.lines(page), ['Welcome', 'Again'])
})

test('a reset removes what visitors added, and restores what they changed or trashed', async () => {
  const demo = await openWorkspace()
  const note = await createIn(demo, owner, 'notes', { title: 'Tour', description: 'Start here' })
  const pages = []
  for (const title of ['One', 'Two', 'Three', 'Old']) pages.push(await owner.createPage({ title, note_id: note.id, content: tiptapDoc(title) }))
  const [one, two, three, old] = pages
  expectStatus(await owner.delete(old.path), 204)
  const kept = await attach(owner, note)
  await save(demo)

  await change(visitor, note, { title: 'Mine now', description: null, cover_color: '#000' })
  await change(visitor, one, { kind: 'code', content: tiptapDoc('Spoiled') })
  expectStatus(await visitor.delete(one.path), 204)
  expectStatus(await visitor.delete(`${note.path}/pages/${two.id}`), 204)
  const added = [await visitor.createPage({ note_id: note.id }), await createIn(demo, visitor, 'notes', { visibility: 'private' })]
  expectStatus(await visitor.put(`${note.path}/page-order`, { page_ids: [added[0].id, three.id] }), 204)
  const junk = await attach(visitor, note)
  expectError(await visitor.delete(kept.url), 409, 'SAVED_IN_DEMO')
  const inAdded = await server.join('y-websocket', added[0], visitor.token)
  await server.db.sql("INSERT INTO inkroom.pages (owner_id, workspace_id, visibility) SELECT $1, $2, 'members' FROM generate_series(1, 250)", visitor.id, demo.id)

  await reset(demo)
  const { title, description, cover_color: color } = await read(server.api(), note.path)
  assert.deepEqual([title, description, color], ['Tour', 'Start here', null])
  assert.deepEqual(await titles(server.api(), `${note.path}/pages`), ['One', 'Two', 'Three'])
  assert.deepEqual([await visitor.lines(one), (await read(visitor, one.path)).kind], [['One'], 'note'])
  assert.deepEqual(await sortedTitles(visitor, `${demo.path}/contents`), ['One', 'Three', 'Tour', 'Two'])
  for (const target of added) assert.equal(await levelOn(visitor, target), null)
  await inAdded.untilRefused()
  assert.deepEqual([(await visitor.get(kept.url)).status, (await visitor.get(junk.url)).status], [200, 404])
  expectStatus(await owner.post(`${old.path}/restore`), 200)
})

test("a reset removes visitors' threads and replies, and a saved suggestion can be accepted again", async () => {
  const demo = await openWorkspace()
  const page = await createIn(demo, owner, 'pages', { content: tiptapDoc('We ship the release by Friday, if all goes well') })
  const start = async (user, fields) => expectStatus(await user.post(`${page.path}/threads`, fields), 201).thread
  const { id } = await start(owner, { quote: 'by Friday', replacement: 'next Monday', body: 'Try accepting this' })
  await save(demo)
  for (let round = 0; round < 2; round++) {
    await start(visitor, { quote: 'ship', body: 'Spam' })
    expectStatus(await visitor.post(`${page.path}/threads/${id}/comments`, { body: 'More spam' }), 201)
    expectStatus(await visitor.post(`${page.path}/threads/${id}/accept`), 200)
    assert.deepEqual(await owner.lines(page), ['We ship the release next Monday, if all goes well'])
    await reset(demo)
    const threads = await read(owner, `${page.path}/threads`)
    assert.deepEqual(threads.map(({ status, comments }) => [status, comments.map(({ body }) => body)]), [['open', ['Try accepting this']]])
  }
})

test('a reset harms nothing that came from elsewhere or has left, and reopens nothing', async () => {
  const demo = await openWorkspace()
  const [note, leaving, doomed] = [await createIn(demo, owner, 'notes'), await createIn(demo, owner, 'pages'), await createIn(demo, owner, 'pages')]
  const hidden = await owner.createPage({ note_id: note.id })
  await save(demo)
  const [movedIn, linked] = [await visitor.createNote({ content: tiptapDoc('Years of work') }), await visitor.createPage()]
  await change(visitor, movedIn, { workspace_id: demo.id, visibility: 'members' })
  expectStatus(await visitor.put(`/api/rooms/${encodeURIComponent(`${movedIn.room}/part`)}/content`, tiptapDoc('A part')), 200)
  expectStatus(await visitor.post(`${note.path}/pages`, { page_id: linked.id }), 201)
  await change(owner, leaving, { workspace_id: null, title: 'Left', content: tiptapDoc('Since') })
  expectStatus(await owner.post(`${doomed.path}/purge`), 204)
  expectStatus(await owner.delete(`${note.path}/pages/${hidden.id}`), 204)
  for (const visibility of ['private', 'invite']) await change(owner, hidden, { visibility })

  await reset(demo)
  assert.deepEqual([(await read(visitor, movedIn.path)).workspace_id, await visitor.lines(movedIn)], [null, ['Years of work']])
  assert.deepEqual(await visitor.lines({ path: `/api/rooms/${encodeURIComponent(`${movedIn.room}/part`)}` }), ['A part'])
  assert.deepEqual([await levelOn(visitor, linked), await levelOn(server.api(), linked), await levelOn(visitor, hidden)], ['owner', null, null])
  assert.deepEqual([(await read(owner, leaving.path)).title, await owner.lines(leaving)], ['Left', ['Since']])
  assert.deepEqual(await server.db.sql('SELECT FROM inkroom.demo_documents WHERE document_id = $1', doomed.id), [])
})

test('only an owner who may delete everything makes a demo, saves it again, or ends it', async () => {
  const demo = await openWorkspace()
  const page = await createIn(demo, owner, 'pages', { content: tiptapDoc('First') })
  expectError(await server.api().post(`${demo.path}/reset`), 409, 'NOT_A_DEMO')
  expectError(await visitor.post(`${(await createWorkspace(owner)).path}/reset`), 404)
  const diary = await createIn(demo, visitor, 'notes', { visibility: 'private' })
  assert.match(expectError(await owner.put(`${demo.path}/demo`), 403), /may not delete/)
  await change(visitor, diary, { workspace_id: null })
  await save(demo)
  for (const method of ['put', 'delete']) expectError(await visitor[method](`${demo.path}/demo`), 403)

  const scribble = await createIn(demo, visitor, 'notes', { visibility: 'private' })
  await change(owner, page, { content: tiptapDoc('Second') })
  await save(demo)
  await change(visitor, page, { content: tiptapDoc('Third') })
  await reset(demo)
  assert.deepEqual([await owner.lines(page), await levelOn(visitor, scribble)], [['Second'], null])

  expectStatus(await owner.delete(`${demo.path}/demo`), 204)
  expectError(await server.api().post(`${demo.path}/reset`), 409, 'NOT_A_DEMO')
})

test('resets on two servers at once put the text back once', async () => {
  const demo = await openWorkspace()
  const page = await createIn(demo, owner, 'pages', { content: tiptapDoc('Welcome') })
  await save(demo)
  await second.join('y-websocket', page, '')
  for (let round = 0; round < 3; round++) {
    await change(visitor, page, { content: tiptapDoc('Gone') })
    await Promise.all([reset(demo), reset(demo, second)])
    assert.deepEqual(await owner.lines(page), ['Welcome'])
  }
})

test('the rate of resets holds for all servers together, and for each demo by itself', async () => {
  const limited = await Promise.all([0, 1].map(() => startServer({ db: server.db, env: { INKROOM_RATE_LIMIT: 'on' } })))
  const [demo, other] = [await openWorkspace(), await openWorkspace()]
  await Promise.all([save(demo), save(other)])
  const answers = await Promise.all([...limited, ...limited].map((on) => on.api().post(`${demo.path}/reset`)))
  assert.deepEqual(answers.map(({ status }) => status).toSorted(), [204, 429, 429, 429])
  for (const { headers } of answers.filter(({ status }) => status === 429)) assert.ok(headers.get('retry-after') > 30 && headers.get('retry-after') <= 61)
  await reset(other, limited[0])
  await server.db.sql("UPDATE inkroom.demo_resets SET reset_at = reset_at - interval '1 minute'")
  await reset(demo, limited[1])
})

test('a reset leaves a note that was moved in or out its pages, and removes new named versions', async () => {
  const demo = await openWorkspace()
  const saved = await createIn(demo, owner, 'pages')
  await save(demo)
  const [leaving, visiting] = [await createIn(demo, visitor, 'notes'), await visitor.createNote()]
  await change(visitor, visiting, { workspace_id: demo.id })
  for (const note of [leaving, visiting]) await visitor.createPage({ title: 'Mine', note_id: note.id })
  await change(visitor, leaving, { workspace_id: null })
  expectStatus(await owner.post(`${saved.path}/versions`, { name: 'Spam' }), 201)
  await reset(demo)
  for (const note of [leaving, visiting]) assert.deepEqual(await titles(visitor, `${note.path}/pages`), ['Mine'])
  assert.deepEqual((await read(owner, `${saved.path}/versions`)).filter(({ name }) => name), [])
})
