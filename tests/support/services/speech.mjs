// Speech servers on loopback: a mock with OpenAI's formats, and Whisper itself behind `transformers serve`.
import { dirname, join } from 'node:path'
import { Child, freePort } from '../harness/child.mjs'
import { defer } from '../harness/cleanup.mjs'
import { until } from '../harness/until.mjs'
import { json } from './app.mjs'
import { serveHttp } from './local-http.mjs'

export const SPEECH_KEY = 'sk-hunter2-0123456789abcdef'

/** An answer as `verbose_json`, with a segment of two seconds for each text. */
export function heard(...texts) {
  const segments = texts.map((text, id) => ({ id, seek: 0, start: 2 * id, end: 2 * id + 2, text: ` ${text}`, tokens: [1], no_speech_prob: 0.01 }))
  return json({ language: 'english', duration: 2 * texts.length, text: texts.join(' '), segments })
}

/** An answer as `diarized_json`, from pairs of a speaker and a text. */
export function diarized(...turns) {
  const segments = turns.map(([speaker, text], index) => ({ type: 'transcript.text.segment', id: `seg_${index}`, start: index, end: index + 1, speaker, text }))
  return json({ task: 'transcribe', duration: turns.length, text: turns.map(([, text]) => text).join(' '), segments })
}

export const refusal = (status, message) => json({ error: { message, type: 'invalid_request_error' } }, status)

const usual = (form) => (form.response_format === 'diarized_json' ? diarized(['A', 'Hello.']) : heard('Hello.'))

/** `answerWith(answer)` sets what a form is answered with from now on, and gives the list that those forms go into. */
export async function startMockSpeech() {
  let [answer, forms] = [usual, []]
  const url = await serveHttp(async ({ url: { pathname }, headers, body }) => {
    if (pathname !== '/v1/audio/transcriptions') return json({ detail: 'Not Found' }, 404)
    if (headers.authorization !== `Bearer ${SPEECH_KEY}`) return refusal(401, `Wrong key: ${headers.authorization}`)
    const form = Object.fromEntries(await new Response(body, { headers }).formData())
    forms.push(form)
    return answer(form)
  })
  const answerWith = (next = usual) => {
    answer = typeof next === 'function' ? next : () => next
    forms = []
    return forms
  }
  return { answerWith, env: { INKROOM_SPEECH_URL: `${url}/v1`, INKROOM_SPEECH_KEY: SPEECH_KEY } }
}

/** Gives the settings that point a server at it. The model is the one that scripts/install-programs has fetched. */
export async function startWhisper(program) {
  const port = await freePort()
  const env = { ...process.env, HF_HUB_CACHE: join(dirname(program), '../models'), HF_HUB_OFFLINE: '1', OMP_NUM_THREADS: '1' }
  const child = new Child(program, ['serve', '--host', '127.0.0.1', '--port', String(port), '--device', 'cpu'], { env })
  defer(() => child.stop('SIGKILL'))
  await until(async () => child.exit ?? (await fetch(`http://127.0.0.1:${port}/health`)).ok, 'transformers to start', 240_000)
  if (child.exit) throw new Error(`transformers ended:\n${child.stderr}`)
  return { INKROOM_SPEECH_URL: `http://127.0.0.1:${port}/v1`, INKROOM_SPEECH_MODEL: 'openai/whisper-tiny' }
}
