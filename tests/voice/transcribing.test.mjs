// /api/voice against a mock: what the speech server is sent, what is made of its answers, and each way of failing.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { launchBrowser, openWindow } from '../support/clients/browser.mjs'
import { freePort, temporaryDirectory } from '../support/harness/child.mjs'
import { API_KEY, expectError, expectStatus, runInkroom, startServer } from '../support/index.mjs'
import { agentOf } from '../support/scenes/agents.mjs'
import { addMember, createWorkspace } from '../support/scenes/sharing.mjs'
import { attach, formOf, hum, postVoice, quiet, recordInBrowser, SHORT, wav } from '../support/scenes/voice.mjs'
import { json, never } from '../support/services/app.mjs'
import { program } from '../support/services/programs.mjs'
import { diarized, heard, refusal, SPEECH_KEY, startMockSpeech } from '../support/services/speech.mjs'

const speech = await startMockSpeech()
const server = await startServer({ env: { ...speech.env, RUST_LOG: 'inkroom=trace' } })
const user = await server.user()
const ffmpeg = program('ffmpeg')

const transcriptOf = async (...request) => expectStatus(await postVoice(...request), 200).transcript
const userWith = async (env) => (await startServer({ db: server.db, env: { ...speech.env, ...env } })).user()
const bytesOf = async (file) => Buffer.from(await file.arrayBuffer())

test('a recording is sent as the reference says, and comes back as text with segments', async () => {
  const forms = speech.answerWith(heard('Bom dia.', 'Tudo\u0000 bem?'))
  assert.deepEqual(await transcriptOf(user, { audio: SHORT, language: 'pt-BR' }), {
    text: 'Bom dia. Tudo bem?',
    segments: [{ start: 0, end: 2, text: 'Bom dia.' }, { start: 2, end: 4, text: 'Tudo bem?' }],
  })
  const [{ file, ...fields }] = forms
  assert.deepEqual(fields, { model: 'whisper-1', response_format: 'verbose_json', language: 'pt' })
  assert.deepEqual([file.name, file.type, await bytesOf(file)], ['audio.wav', 'audio/wav', SHORT])
})

test('diarizing asks for chunks and names each speaker, and a server that names none is a failure', async () => {
  const forms = speech.answerWith(diarized(['A', 'Ready?'], ['B', 'Yes.']))
  const { segments } = await transcriptOf(user, { audio: SHORT, language: '' }, { route: 'diarize' })
  assert.deepEqual(segments, [{ start: 0, end: 1, text: 'Ready?', speaker: 'A' }, { start: 1, end: 2, text: 'Yes.', speaker: 'B' }])
  const [{ file: _, ...fields }] = forms
  assert.deepEqual(fields, { model: 'gpt-4o-transcribe-diarize', response_format: 'diarized_json', chunking_strategy: 'auto' })

  speech.answerWith(json({ text: 'Ready? Yes.' }))
  assert.match(expectError(await postVoice(user, undefined, { route: 'diarize' }), 503, 'SPEECH_FAILED'), /names no speakers/)
})

test('a model without verbose_json is asked for json from then on, and its text is one segment', async () => {
  const forms = speech.answerWith((form) =>
    form.response_format === 'json' ? json({ text: ' Plain.' }) : refusal(400, "response_format 'verbose_json' is not for this model"),
  )
  const other = await userWith({ INKROOM_SPEECH_MODEL: 'plain' })
  for (let round = 0; round < 2; round++) {
    assert.deepEqual(await transcriptOf(other), { text: 'Plain.', segments: [{ start: 0, end: null, text: 'Plain.' }] })
  }
  assert.deepEqual(forms.map((form) => `${form.model} ${form.response_format}`), ['plain verbose_json', 'plain json', 'plain json'])

  speech.answerWith(json({ text: 'Timed.', duration: '1.5', segments: null }))
  assert.deepEqual((await transcriptOf(user)).segments, [{ start: 0, end: 1.5, text: 'Timed.' }])
  speech.answerWith(heard(''))
  assert.deepEqual(await transcriptOf(user), { text: '', segments: [] })
})

test("a browser's recording is named by its bytes, and one of a picture alone has no audio", async () => {
  const window = await openWindow(await launchBrowser(), 'about:blank')
  for (const container of ['webm', 'mp4']) {
    const forms = speech.answerWith()
    const audio = await recordInBrowser(window, `audio/${container}`, wav(hum(0.5)))
    await transcriptOf(user, { audio })
    assert.deepEqual([forms[0].file.name, await bytesOf(forms[0].file)], [`audio.${container}`, audio])

    const picture = await recordInBrowser(window, `video/${container}`)
    assert.match(expectError(await postVoice(user, { audio: picture }), 400, 'NO_AUDIO'), /no sound track/)
  }
})

test('a file without audio, and a wrong form, are refused by name before the speech server is asked', async () => {
  const forms = speech.answerWith()
  for (const [fields, code, cause] of [
    [{ audio: Buffer.alloc(0) }, 'NO_AUDIO', /empty/],
    [{ audio: Buffer.from('\ufeffa text', 'utf16le') }, 'NO_AUDIO', /not WebM, MP4/],
    [{ audio: wav() }, 'NO_AUDIO', /no sound track, or an empty one/],
    [{ language: 'en' }, 'INVALID_INPUT', /^audio:/],
    [{ file: SHORT }, 'INVALID_INPUT', /found `file`/],
    [{ audio: SHORT, language: 'English' }, 'INVALID_INPUT', /^language:/],
  ]) {
    assert.match(expectError(await postVoice(user, fields), 400, code), cause)
  }
  assert.match(expectError(await user.post('/api/voice/transcribe', {}), 400), /multipart\/form-data/)
  const { raw, headers } = await formOf({ audio: SHORT })
  assert.match(expectError(await user.post('/api/voice/transcribe', raw.subarray(0, 999), headers), 400), /invalid form/)
  assert.equal(forms.length, 0)
})

test('a recording may have 25 MiB and no more', async () => {
  const forms = speech.answerWith()
  const ofSize = (size) => ({ audio: Buffer.concat([SHORT], size) })
  await transcriptOf(user, ofSize(25 << 20))
  assert.equal(forms[0].file.size, 25 << 20)
  for (const size of [(25 << 20) + 1, 26 << 20]) {
    assert.match(expectError(await postVoice(user, ofSize(size)), 413, 'TOO_LARGE'), /max-audio-bytes \(26214400\)/)
  }
})

test('it takes an account that may write, or the API key', async () => {
  speech.answerWith()
  const link = await user.link(await user.createPage(), 'editor')
  expectError(await postVoice(server.api()), 401)
  expectError(await postVoice(server.api(link.token)), 403)
  expectError(await postVoice(server.api((await agentOf(user, 'editor')).token)), 403)
  await transcriptOf(server.api(API_KEY))

  const [workspace, viewer] = [await createWorkspace(user), await server.user()]
  await addMember(user, workspace, viewer, 'viewer')
  expectError(await postVoice(viewer, undefined, { headers: workspace.header }), 403)
  await transcriptOf(user, undefined, { headers: workspace.header })
})

test('an account has one rate for recordings and attachments', async () => {
  speech.answerWith()
  const limited = await startServer({ env: { ...speech.env, INKROOM_RATE_LIMIT: 'on', INKROOM_TRANSCRIPTIONS_PER_MINUTE: '1' } })
  const eager = await limited.user()
  const upload = await attach(eager, await eager.createPage())
  await transcriptOf(eager)
  for (const answer of [await postVoice(eager), await eager.post(upload.job)]) {
    assert.match(expectError(answer, 429, 'RATE_LIMITED'), /transcriptions-per-minute/)
    assert.ok(answer.headers.get('retry-after') > 0)
  }
  await transcriptOf(await limited.user())
})

test("the speech server's failure is passed on in its own words, but never with the key", async () => {
  for (const [answer, status, code, cause] of [
    [refusal(400, 'The audio is too short.'), 400, 'SPEECH_REFUSED', /400 Bad Request: The audio is too short\.$/],
    [refusal(401, `Wrong key ${SPEECH_KEY.slice(0, 10)}***`), 503, 'SPEECH_FAILED', /401.*INKROOM_SPEECH_KEY/],
    [refusal(403, `"${SPEECH_KEY.slice(2, 14)}…" has no credit`), 503, 'SPEECH_FAILED', /\[hidden\] has no credit/],
    [{ status: 500, body: `Bearer ${SPEECH_KEY}\n${'trace '.repeat(999)}` }, 503, 'SPEECH_FAILED', /500.{100,230}$/],
    [{ status: 307, headers: { location: '/v1/audio/transcriptions' } }, 503, 'SPEECH_FAILED', /307/],
    [{ body: '<h1>Welcome</h1>' }, 503, 'SPEECH_FAILED', /no transcript: <h1>Welcome/],
    [json({ error: `could not read it, ${SPEECH_KEY}` }), 503, 'SPEECH_FAILED', /could not read it/],
  ]) {
    const forms = speech.answerWith(answer)
    const message = expectError(await postVoice(user), status, code)
    assert.match(message, cause)
    assert.doesNotMatch(message, /hunter2/)
    assert.equal(forms.length, 1)
  }
  assert.match(server.logs, /has no credit/)
  assert.doesNotMatch(server.logs, /hunter2/)
})

test('a speech server that hangs, is down or is not set is named as the cause', async () => {
  speech.answerWith(never)
  for (const [env, code, cause] of [
    [{ INKROOM_SPEECH_TIMEOUT_MS: '200' }, 'SPEECH_TIMEOUT', /speech-timeout-ms \(200\)/],
    [{ INKROOM_SPEECH_URL: `http://127.0.0.1:${await freePort()}/v1?key=hunter2` }, 'SPEECH_FAILED', /can't be reached.*refused[^?]*$/],
    [{ INKROOM_SPEECH_URL: '' }, 'SPEECH_NOT_CONFIGURED', /INKROOM_SPEECH_URL/],
  ]) {
    assert.match(expectError(await postVoice(await userWith(env)), 503, code), cause)
  }
})

test('with ffmpeg a long recording is cut at its pauses, and silence is not sent', { skip: ffmpeg.skip }, async () => {
  const other = await userWith({ INKROOM_SPEECH_FFMPEG: ffmpeg.path })
  const forms = speech.answerWith(() => json({ text: `Part ${forms.length}.` }))
  const { text, segments } = await transcriptOf(other, { audio: wav(hum(24), quiet(1), hum(22), quiet(45), hum(3)) })
  assert.equal(text, 'Part 1. Part 2. Part 3.')
  assert.deepEqual(segments.map(({ start, end }) => [start, end]), [[0, 24.2], [24.2, 47.2], [67.4, 95]])
  assert.deepEqual(forms.map(({ file }) => (file.size - 44) / 32_000), [24.2, 23, 27.6])

  assert.deepEqual(await transcriptOf(other, { audio: wav(quiet(2)) }), { text: '', segments: [] })
  assert.match(expectError(await postVoice(other, { audio: Buffer.from('OggS and no more') }), 400, 'NO_AUDIO'), /can't decode/)
  assert.equal(forms.length, 3)
})

test('the doctor tries the speech server, and names the setting at fault', async () => {
  speech.answerWith()
  for (const [env, line] of [
    [{}, /^ok {4}speech: it transcribes/m],
    [{ INKROOM_SPEECH_KEY: 'hunter2' }, /^FAIL {2}speech: .*401.*INKROOM_SPEECH_KEY/m],
    [{ INKROOM_SPEECH_KEY: 'hunter2\nand more' }, /^FAIL {2}speech: INKROOM_SPEECH_KEY/m],
    [{ INKROOM_SPEECH_URL: speech.env.INKROOM_SPEECH_URL.slice(0, -3) }, /^FAIL {2}speech: .*404.*ends in \/v1/m],
    [{ INKROOM_SPEECH_URL: speech.env.INKROOM_SPEECH_URL.replace('//', '//me:hunter2@') }, /^FAIL {2}speech: .*no user or password/m],
    [{ INKROOM_SPEECH_FFMPEG: `${temporaryDirectory()}/ffmpeg` }, /^FAIL {2}speech: INKROOM_SPEECH_FFMPEG could not be run/m],
  ]) {
    const run = runInkroom(['doctor'], { ...server.env, INKROOM_PUBLIC_URL: server.url, INKROOM_DATA_DIR: server.dataDir, ...env })
    await run.ended()
    assert.match(run.stdout, line)
    assert.doesNotMatch(run.stdout + run.stderr, /hunter2/)
  }
})
