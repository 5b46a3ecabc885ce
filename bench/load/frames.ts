// The messages that stock clients send. Both protocols share them; Hocuspocus puts the room's name in front.
import * as encoding from 'lib0/encoding'

export const [SYNC, AWARENESS, AUTH, CLOSE, SYNC_STATUS] = [0, 1, 2, 7, 8] as const
export const [STEP_1, STEP_2, UPDATE] = [0, 1, 2] as const
export const DENIED = 1

/** Numbers as variable-length integers; strings and bytes behind their length. */
export function encode(...parts: (number | string | Uint8Array)[]): Uint8Array {
  const encoder = encoding.createEncoder()
  for (const part of parts) {
    if (typeof part === 'number') encoding.writeVarUint(encoder, part)
    else if (typeof part === 'string') encoding.writeVarString(encoder, part)
    else encoding.writeVarUint8Array(encoder, part)
  }
  return encoding.toUint8Array(encoder)
}

/** A Yjs client id, as wide on the wire as the random ones that real clients draw. */
export const clientIdOf = (person: number) => 3_000_000_000 + person

/** The awareness message of TipTap's caret extension. */
export function presence(person: number, clock: number, caret?: unknown): Uint8Array {
  const state = { user: { name: `Person ${person}`, color: '#3a7bd5' }, cursor: caret ? { anchor: caret, head: caret } : null }
  return encode(AWARENESS, encode(1, clientIdOf(person), clock, JSON.stringify(state)))
}
