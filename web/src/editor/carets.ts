// Other people's carets. Any client, even a viewer, can put anything in its awareness state, and the caret extension
// throws on a `cursor` that is no text selection, such as a canvas's pointer. So it gets to see only sound states.

import { CollaborationCaret } from '@tiptap/extension-collaboration-caret'
import type { Awareness } from 'y-protocols/awareness'
import { createAbsolutePositionFromRelativePosition, createRelativePositionFromJSON, type Doc } from 'yjs'
import { type Person, toPerson } from '../room/person'

function isPosition(json: unknown, document: Doc) {
  try {
    const position = createRelativePositionFromJSON(json)
    // Looking up an unknown root would create it.
    if (position.tname !== null && position.tname !== 'default') return false
    return createAbsolutePositionFromRelativePosition(position, document) !== null
  } catch {
    return false
  }
}

export function carets(awareness: Awareness, user: Person) {
  const getStates = () =>
    new Map(
      [...awareness.getStates()].map(([client, { user: who, cursor, ...rest }]) => {
        const isSound = [cursor?.anchor, cursor?.head].every((end) => isPosition(end, awareness.doc))
        return [client, { ...rest, user: toPerson(who ?? {}), cursor: isSound ? cursor : null }]
      }),
    )
  const filtered = new Proxy(awareness, {
    get: (target, key) => (key === 'getStates' ? getStates : Reflect.get(target, key)),
  })
  return CollaborationCaret.configure({ provider: { awareness: filtered }, user })
}
