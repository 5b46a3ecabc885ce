// Trace: a real typing session, replayed as fast as the server passes it on. The recording is Joseph
// Gentle's, from github.com/josephg/editing-traces (CC BY 4.0).
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import * as Y from 'yjs'
import { paragraphOf } from '../load/documents.ts'
import { SYNC, UPDATE, clientIdOf, encode } from '../load/frames.ts'
import { options } from '../options.ts'
import { aheadOfNodeServers, rowsFor, timed, type Figures, type Scenario } from '../scenario.ts'
import { PEERS, inkroom } from '../servers/contenders.ts'
import { deploy, type Deployment } from '../servers/deployment.ts'

const FILE = 'seph-blog1.json.gz'
const PATH = process.env.INKROOM_TRACES ? join(process.env.INKROOM_TRACES, FILE) : ''
/** How far the writer may get ahead of the reader. y-sweet's queue for a socket holds 1,024 messages. */
const IN_FLIGHT = 500
const WRITER = clientIdOf(0)

interface Recording {
  txns: { time: string; patches: [position: number, deleted: number, inserted: string][] }[]
  endContent: string
}

export function prepare() {
  const { txns, endContent }: Recording = JSON.parse(gunzipSync(readFileSync(PATH)).toString())
  const doc = new Y.Doc()
  doc.clientID = WRITER
  const edits: { update: Uint8Array; message: Uint8Array; clock: number; time: string }[] = []
  let time = txns[0]?.time ?? ''
  doc.on('update', (update: Uint8Array) => edits.push({ update, message: encode(SYNC, UPDATE, update), clock: Y.getState(doc.store, WRITER), time }))

  const root = doc.getXmlFragment('default')
  const text = new Y.XmlText()
  root.insert(0, [paragraphOf(text)])
  for (const txn of txns.slice(0, Math.ceil(txns.length * options.scale))) {
    time = txn.time
    doc.transact(() => {
      for (const [position, deleted, inserted] of txn.patches) {
        text.delete(position, deleted)
        text.insert(position, inserted)
      }
    })
  }
  if (options.scale >= 1 && text.toString() !== endContent) throw new Error(`${FILE} doesn't give its own final text.`)
  // Deletions don't move the clock by which the reader's progress is told, so an insertion comes last.
  root.insert(1, [paragraphOf(new Y.XmlText())])
  return { edits, content: root.toString(), lastClock: Y.getState(doc.store, WRITER) }
}

let prepared: ReturnType<typeof prepare> | undefined

async function replay(deployment: Deployment): Promise<Figures> {
  const { edits, content, lastClock } = (prepared ??= prepare())
  const [room = ''] = await deployment.rooms(1)
  const writer = await deployment.fleet.join(deployment.address(room, 0))
  const reader = await deployment.fleet.join(deployment.address(room, 1))
  const frames = edits.map(({ message }) => writer.frame(message))
  const received: Uint8Array[] = []
  const done = Promise.withResolvers<void>()
  let [sent, clock] = [0, 0]

  const sendMore = () => {
    while (sent < frames.length && (edits[sent - IN_FLIGHT]?.clock ?? 0) <= clock) writer.sendUpdate(frames[sent++]!)
  }
  reader.onUpdate = (update) => {
    received.push(update)
    clock = Math.max(clock, Y.parseUpdateMeta(update).to.get(WRITER) ?? 0)
    if (clock === lastClock) done.resolve()
    else sendMore()
  }
  const meter = deployment.measure()
  const ms = await timed(() => {
    sendMore()
    return deployment.fleet.guard(done.promise, () => `the reader, after ${sent} of ${frames.length} edits`)
  })
  const cpu = meter().total / edits.length

  const copy = new Y.Doc()
  copy.transact(() => received.forEach((update) => Y.applyUpdate(copy, update)))
  if (copy.getXmlFragment('default').toString() !== content) throw new Error("The reader's text differs from the writer's.")
  return { ms, cpu }
}

export const trace: Scenario = {
  name: 'trace',
  description:
    `The seph-blog1 typing trace${options.scale < 1 ? ' (its first part)' : ''}, one update an edit, until a ` +
    `second client has it all. The writer stays at most ${IN_FLIGHT} edits ahead of the reader.`,
  skip: existsSync(PATH) ? undefined : `INKROOM_TRACES names no folder with ${FILE}.`,
  rows: rowsFor([inkroom, ...PEERS], (server) => deploy(server, {}, replay)),
  columns: [
    { key: 'ms', label: 'Time, ms', compare: true },
    { key: 'cpu', label: 'CPU µs an edit', compare: true },
  ],
  targets: aheadOfNodeServers('Time', 'ms'),
}
