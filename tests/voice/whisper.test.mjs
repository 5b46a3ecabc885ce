// For real: espeak-ng speaks, Chromium records, and openai/whisper-tiny listens behind `transformers serve`.
import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { test } from 'node:test'
import { launchBrowser, openWindow } from '../support/clients/browser.mjs'
import { expectStatus, startServer } from '../support/index.mjs'
import { titles } from '../support/scenes/sharing.mjs'
import { attach, formOf, quiet, recordInBrowser, transcribeInto, wav } from '../support/scenes/voice.mjs'
import { program, speechServer } from '../support/services/programs.mjs'
import { startWhisper } from '../support/services/speech.mjs'

const [transformers, espeak, ffmpeg] = [speechServer(), program('espeak-ng'), program('ffmpeg')]
const SLOW = 240_000

function spoken(text) {
  const input = execFileSync(espeak.path, ['-v', 'en-us', '-s', '130', '--stdout', text])
  const samples = execFileSync(ffmpeg.path, ['-v', 'error', '-i', 'pipe:0', '-ar', '16000', '-f', 's16le', 'pipe:1'], { input })
  return Uint8Array.from(samples)
}

/** Not through the REST client, which gives up sooner than a model on a busy machine may answer. */
async function heardBy({ url, token }, audio) {
  const { raw, headers } = await formOf({ audio })
  const response = await fetch(`${url}/api/voice/transcribe`, { method: 'POST', body: raw, headers: { ...headers, authorization: `Bearer ${token}` } })
  return expectStatus({ status: response.status, body: await response.json() }, 200).transcript.text
}

test('Whisper hears what was said', { skip: transformers.skip || espeak.skip || ffmpeg.skip }, async (t) => {
  const env = await startWhisper(transformers.path)
  const server = await startServer({ env: { ...env, INKROOM_SPEECH_FFMPEG: ffmpeg.path } })
  const user = await server.user()
  // The word that counts comes twice, since a browser on a busy machine records with gaps.
  const [morning, weather] = [spoken('Good morning. It is a very good morning.'), spoken('The weather is very nice today.')]
  const window = await openWindow(await launchBrowser(), 'about:blank')

  // First, since it waits for the model to be loaded.
  await t.test('a voice note that a browser has recorded as WebM is found by search', async () => {
    const page = await user.createPage({ title: 'Voice note' })
    const upload = await attach(user, page, await recordInBrowser(window, 'audio/webm;codecs=opus', wav(morning, quiet(0.5))))
    assert.equal((await transcribeInto(user, upload, {}, SLOW)).error, null)
    assert.deepEqual(await titles(user, '/api/search?q=morning'), ['Voice note'], await user.content(page, 'text'))
  })

  await t.test('MP4 is heard too', async () => {
    assert.match(await heardBy(user, await recordInBrowser(window, 'audio/mp4', wav(morning, quiet(0.5)))), /morning/i)
  })

  await t.test('nothing is lost after 30 s, and nothing is heard in silence', async () => {
    const page = await user.createPage()
    const { transcript } = await transcribeInto(user, await attach(user, page, wav(morning, quiet(30), weather)), {}, SLOW)
    assert.match(await user.content(page, 'text'), /morning.*today/i)
    assert.ok(transcript.segments.at(-1).end > 35)
    assert.equal(await heardBy(user, wav(quiet(3))), '')
  })

  await t.test('a WAV file needs no ffmpeg', async () => {
    const plain = await (await startServer({ db: server.db, env })).user()
    assert.match(await heardBy(plain, wav(weather)), /today/i)
  })
})
