// Recordings, and the requests that have them transcribed.
import { expectStatus } from '../clients/api.mjs'
import { until } from '../harness/until.mjs'

const RATE = 16_000

export const hum = (seconds) => Int16Array.from({ length: seconds * RATE }, (_, index) => 5000 * Math.sin(index / 9))
export const quiet = (seconds) => new Int16Array(seconds * RATE)

/** A WAV file of these samples, one part after another. */
export function wav(...parts) {
  const data = Buffer.concat(parts.map((part) => Buffer.from(part.buffer)))
  const header = Buffer.from('RIFF....WAVEfmt ....................data....')
  const numbers = { 4: data.length + 36, 16: 16, 20: 0x1_0001, 24: RATE, 28: RATE * 2, 32: 0x10_0002, 40: data.length }
  for (const [offset, number] of Object.entries(numbers)) header.writeUInt32LE(number, Number(offset))
  return Buffer.concat([header, data])
}

export const SHORT = wav(hum(0.1))

/** A form as a browser sends it, where bytes become a file called `blob`. Gives its `raw` body and its `headers`. */
export async function formOf(fields) {
  const form = new FormData()
  for (const [name, value] of Object.entries(fields)) form.append(name, typeof value === 'string' ? value : new Blob([value]))
  const encoded = new Response(form)
  return { raw: Buffer.from(await encoded.arrayBuffer()), headers: Object.fromEntries(encoded.headers) }
}

export async function postVoice(user, fields = { audio: SHORT }, { route = 'transcribe', headers } = {}) {
  const form = await formOf(fields)
  return user.post(`/api/voice/${route}`, form.raw, { ...form.headers, ...headers })
}

/** Gives the attachment, with the path of its `job`. */
export async function attach(user, target, bytes = SHORT) {
  const query = target.id ? `${target.resource_type}_id=${target.id}` : `room=${target.room}`
  const { upload } = expectStatus(await user.post(`/api/uploads?${query}`, bytes, { 'content-type': 'audio/webm' }), 201)
  return { ...upload, job: `${upload.url}/transcription${target.id ? '' : `?${query}`}` }
}

export const jobOf = async (user, upload) => expectStatus(await user.get(upload.job), 200).transcription

export function untilEnded(user, upload, timeout) {
  const ended = () => jobOf(user, upload).then((job) => job.finished_at && job)
  return until(ended, 'the transcription to end', timeout)
}

export async function transcribeInto(user, upload, body, timeout) {
  expectStatus(await user.post(upload.job, body), 202)
  return untilEnded(user, upload, timeout)
}

/** What the window's MediaRecorder makes of a sound file, or without one of a picture alone. */
export async function recordInBrowser(window, mimeType, sound) {
  const record = async ([type, base64]) => {
    let [stream, play] = []
    if (base64) {
      const context = new AudioContext({ latencyHint: 'playback' })
      const buffer = await context.decodeAudioData(Uint8Array.from(atob(base64), (it) => it.charCodeAt(0)).buffer)
      const [source, microphone] = [new AudioBufferSourceNode(context, { buffer }), context.createMediaStreamDestination()]
      source.connect(microphone)
      stream = microphone.stream
      play = () => new Promise((resolve) => {
        source.addEventListener('ended', resolve)
        source.start(context.currentTime + 0.3)
      })
    } else {
      const canvas = document.body.appendChild(document.createElement('canvas'))
      stream = canvas.captureStream()
      play = async () => {
        for (let frame = 0; frame < 30; frame++) {
          canvas.getContext('2d').fillRect(frame, frame, 9, 9)
          await new Promise(requestAnimationFrame)
        }
      }
    }
    const [recorder, chunks] = [new MediaRecorder(stream, { mimeType: type }), []]
    recorder.addEventListener('dataavailable', ({ data }) => chunks.push(data))
    recorder.start(250)
    await play()
    await new Promise((resolve) => {
      recorder.addEventListener('stop', resolve)
      recorder.stop()
    })
    return [...new Uint8Array(await new Blob(chunks).arrayBuffer())]
  }
  return Buffer.from(await window.evaluate(record, [mimeType, sound?.toString('base64')]))
}
