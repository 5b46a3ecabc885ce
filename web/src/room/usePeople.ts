// Who is in a room, from its awareness states.

import type { HocuspocusProvider } from '@hocuspocus/provider'
import { useEffect, useState } from 'react'
import { type Person, toPerson } from './person'

export interface Present extends Person {
  clientId: number
  isMe: boolean
  /** Where they point on a canvas. */
  pointer: { x: number; y: number } | undefined
}

export function usePeople({ awareness }: HocuspocusProvider): Present[] {
  const [people, setPeople] = useState<Present[]>([])

  useEffect(() => {
    if (!awareness) return undefined
    const publish = () =>
      setPeople(
        [...awareness.getStates()].flatMap(([clientId, state]) => {
          const person = toPerson(state.user)
          const pointer =
            Number.isFinite(state.cursor?.x) && Number.isFinite(state.cursor?.y) ? state.cursor : undefined
          return person ? [{ ...person, clientId, pointer, isMe: clientId === awareness.clientID }] : []
        }),
      )
    publish()
    awareness.on('change', publish)
    return () => awareness.off('change', publish)
  }, [awareness])

  return people
}
