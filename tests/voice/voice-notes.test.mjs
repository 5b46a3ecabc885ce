// An attachment is transcribed into its document exactly once, whatever happens meanwhile.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { API_KEY, expectError, expectStatus, startServer, tiptapDoc, until, untilEqual } from '../support/index.mjs'
import { read, titles, users } from '../support/scenes/sharing.mjs'
import { attach, jobOf, SHORT, transcribeInto, untilEnded } from '../support/scenes/voice.mjs'
import { latch, named, never, startApp } from '../support/services/app.mjs'
import { diarized, heard, refusal, startMockSpeech } from '../support/services/speech.mjs'

const speech = await startMockSpeech()
const env = { ...speech.env, INKROOM_MAX_AUDIO_BYTES: '10000', INKROOM_SPEECH_TIMEOUT_MS: '60000' }
const server = await startServer({ env: { ...env, ...(await startApp()).env } })

async function voiceNote(on = server, fields = { content: tiptapDoc('Before') }) {
  const owner = await on.user()
  const page = await owner.createPage({ title: 'Voice note', ...fields })
  return { owner, page, upload: await attach(owner, page) }
}

/** Starts a job, and holds the speech server's answer back until the function that this gives is called. */
async function startHeld(user, upload, answer) {
  const gate = latch()
  const forms = speech.answerWith(() => gate.opened.then(() => answer))
  expectStatus(await user.post(upload.job), 202)
  await until(() => forms.length > 0)
  return gate.open
}

/** Saves waiting for a lease or a pause to end. */
const makeDue = ({ db }) => db.sql('UPDATE inkroom.transcriptions SET due_at = now()')

test('the words are appended as text after what was typed meanwhile, and search finds them', async () => {
  const { owner, page, upload } = await voiceNote()
  const client = await server.join('hocuspocus-4', page, owner.token)
  const answer = await startHeld(owner, upload, heard('# Order <b>saffron</b>', 'and *rice*.'))
  assert.equal((await jobOf(owner, upload)).status, 'running')
  client.write('Typed meanwhile')
  await client.untilSaved()
  answer()

  const job = await untilEnded(owner, upload)
  assert.deepEqual([job.status, job.error, job.transcript.segments.length], ['done', null, 2])
  const lines = ['Before', 'Typed meanwhile', '# Order <b>saffron</b> and *rice*.']
  assert.deepEqual(await server.db.lines(page), lines)
  assert.deepEqual(await titles(owner, '/api/search?q=saffron'), ['Voice note'])
  await untilEqual(() => client.lines(), lines)
})

test('asking again, also at the same moment, appends nothing more', async () => {
  const forms = speech.answerWith(heard('Once.'))
  const { owner, page, upload } = await voiceNote()
  for (const answer of await Promise.all([1, 2, 3].map(() => owner.post(upload.job)))) expectStatus(answer, 202)
  await untilEnded(owner, upload)
  assert.equal(expectStatus(await owner.post(upload.job), 202).transcription.status, 'done')
  expectError(await owner.post(upload.job, { language: 'de' }), 409, 'ALREADY_TRANSCRIBED')
  assert.deepEqual([await owner.lines(page), forms.length], [['Before', 'Once.'], 1])
})

test('a long transcript becomes paragraphs, and a diarized one a paragraph for each turn', async () => {
  const owner = await server.user()
  const note = await owner.createNote()
  const sentences = Array.from({ length: 40 }, (_, index) => `This is sentence number ${index}.`)
  speech.answerWith(heard(...sentences))
  await transcribeInto(owner, await attach(owner, note))
  const paragraphs = await owner.lines(note)
  assert.deepEqual([paragraphs.length, paragraphs.join(' ')], [3, sentences.join(' ')])

  const forms = speech.answerWith(diarized(['A', 'Ready?'], ['B', 'Yes.'], ['B', 'Go on.'], ['A', 'Good.']))
  await transcribeInto(owner, await attach(owner, note), { diarize: true, language: 'en' })
  assert.deepEqual((await owner.lines(note)).slice(3), ['A: Ready?', 'B: Yes. Go on.', 'A: Good.'])
  assert.equal(forms[0].language, 'en')
})

test("the words take the form of the document's editor", async () => {
  speech.answerWith(heard('In a block.'))
  const { owner, page, upload } = await voiceNote(server, { schema: 'blocknote' })
  await transcribeInto(owner, upload)
  const client = await server.join('y-websocket', page, owner.token)
  assert.match(client.doc.getXmlFragment('document-store').toString(), /^<blockgroup><blockcontainer [^>]+><paragraph[^>]*>In a block\.</)
})

test('a failure names its cause and keeps the recording, and the job can be started again', async () => {
  const { owner, page, upload } = await voiceNote()
  for (const [answer, cause] of [[refusal(500, 'Out of memory.'), /500.*Out of memory/], [heard(''), /no speech was heard/]]) {
    speech.answerWith(answer)
    const job = await transcribeInto(owner, upload)
    assert.equal(job.status, 'failed')
    assert.match(job.error, cause)
  }
  assert.deepEqual((await owner.get(upload.url)).body, SHORT)
  speech.answerWith(heard('At last.'))
  assert.equal((await transcribeInto(owner, upload, { language: 'en' })).status, 'done')

  assert.match((await transcribeInto(owner, await attach(owner, page, 'a text'))).error, /no audio in this file/)
  const large = await attach(owner, page, Buffer.concat([SHORT], 10_001))
  assert.match(expectError(await owner.post(large.job), 413), /max-audio-bytes/)
  const unset = (await startServer({ db: server.db })).api(owner.token)
  expectError(await unset.post(large.job), 503, 'SPEECH_NOT_CONFIGURED')
  assert.equal((await read(owner, `${page.path}/uploads`)).length, 3)
  assert.deepEqual(await owner.lines(page), ['Before', 'At last.'])
})

test('a busy speech server is tried again, six times in all', async () => {
  const { owner, page, upload } = await voiceNote()
  const waitsAgain = async () => {
    await until(async () => (await jobOf(owner, upload)).error)
    const job = await jobOf(owner, upload)
    assert.deepEqual([job.status, job.error], ['queued', 'the speech server answered 429 Too Many Requests: Slow down.'])
  }
  speech.answerWith(refusal(429, 'Slow down.'))
  expectStatus(await owner.post(upload.job), 202)
  await waitsAgain()
  await server.db.sql('UPDATE inkroom.transcriptions SET attempts = 5, due_at = now() WHERE upload = $1', upload.name)
  assert.match((await untilEnded(owner, upload)).error, /Slow down/)

  expectStatus(await owner.post(upload.job), 202)
  await waitsAgain()
  speech.answerWith(heard('Later.'))
  await makeDue(server)
  assert.deepEqual([(await untilEnded(owner, upload)).error, await owner.lines(page)], [null, ['Before', 'Later.']])
})

test('editors start a job and viewers read it, and one whose editor has lost access writes nothing', async () => {
  const { owner, page, upload } = await voiceNote()
  const [editor, viewer, stranger] = await users(server, 3)
  const link = await owner.link(page, 'editor')
  const share = await owner.share(page, editor, 'editor')
  await owner.share(page, viewer, 'viewer')
  expectError(await viewer.post(upload.job), 403)
  expectError(await server.api(link.token).post(upload.job), 403)
  expectError(await stranger.post(upload.job), 404)
  expectError(await viewer.get(upload.job), 404)

  const answer = await startHeld(editor, upload, heard('Too late.'))
  expectError(await stranger.get(upload.job), 404)
  expectStatus(await owner.delete(`${page.path}/shares/${share.id}`), 204)
  answer()
  assert.match((await untilEnded(viewer, upload)).error, /may no longer edit/)
  assert.deepEqual(await owner.lines(page), ['Before'])

  assert.equal((await transcribeInto(server.api(API_KEY), upload)).status, 'done')
  expectStatus(await owner.delete(upload.url), 204)
  assert.deepEqual(await server.db.sql('SELECT id FROM inkroom.transcriptions WHERE upload = $1', upload.name), [])
})

test("an editor whom the app's hook lets into a named room can transcribe there", async () => {
  speech.answerWith(heard('By name.'))
  const [room, editor] = [named(), server.api('writer:editor')]
  expectStatus(await editor.put(`${room.path}/content`, tiptapDoc('Before')), 200)
  const upload = await attach(editor, room)
  expectError(await server.api('reader:viewer').post(upload.job), 403)
  assert.equal((await transcribeInto(editor, upload)).error, null)
  assert.deepEqual(await editor.lines(room), ['Before', 'By name.'])
})

test('a job survives a crash while the speech server works', async () => {
  const own = await startServer({ env })
  const { owner, page, upload } = await voiceNote(own)
  await startHeld(owner, upload, never())
  await own.kill()
  speech.answerWith(heard('Survived.'))
  await makeDue(own)
  await own.start()
  assert.deepEqual([(await untilEnded(owner, upload)).status, await owner.lines(page)], ['done', ['Before', 'Survived.']])
})

test("after a crash between the write and the job's end, the words are there once", async () => {
  const own = await startServer({ env })
  const { owner, page, upload } = await voiceNote(own, {})
  const forms = speech.answerWith(heard('Once.'))
  await own.db.sql('ALTER TABLE inkroom.transcriptions ADD CONSTRAINT endless CHECK (finished_at IS NULL)')
  expectStatus(await owner.post(upload.job), 202)
  await untilEqual(() => own.db.lines(page), ['Once.'])
  expectStatus(await owner.put(`${page.path}/content`, tiptapDoc('Once, corrected.', 'After')), 200)
  assert.equal((await jobOf(owner, upload)).status, 'running')
  await own.kill()
  await own.db.sql('ALTER TABLE inkroom.transcriptions DROP CONSTRAINT endless')
  await makeDue(own)
  await own.start()
  assert.equal((await untilEnded(owner, upload)).status, 'done')
  assert.deepEqual([await owner.lines(page), forms.length], [['Once, corrected.', 'After'], 1])
})

test('words that reached an editor but not the database are there once when that editor returns', async () => {
  const own = await startServer({ env })
  const { owner, page, upload } = await voiceNote(own)
  const client = await own.join('hocuspocus-4', page, owner.token)
  speech.answerWith(heard('Once.'))
  const { release } = await own.db.blockWrites('document_updates')
  expectStatus(await owner.post(upload.job), 202)
  await untilEqual(() => client.lines(), ['Before', 'Once.'])
  await client.goOffline()
  await own.kill()
  await own.db.sql("SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'")
  await release()
  client.write('Typed offline')

  await own.db.sql("UPDATE inkroom.transcriptions SET due_at = now() + interval '1 hour'")
  await own.start()
  assert.deepEqual(await owner.lines(page), ['Before'])
  await makeDue(own)
  assert.equal((await untilEnded(owner, upload)).status, 'done')
  assert.deepEqual(await owner.lines(page), ['Before', 'Once.'])
  await client.goOnline()
  for (const lines of [() => owner.lines(page), () => client.lines()]) await untilEqual(lines, ['Before', 'Once.', 'Typed offline'])
})
