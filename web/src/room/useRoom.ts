// A room's connection as React state.

import { useEffect, useEffectEvent, useState } from 'react'
import { Connection, type Entry, type RoomState } from './connection'

export function useRoom({ name, token, holder, mayWrite, label }: Entry): RoomState {
  const [state, setState] = useState<RoomState>({})
  const currentLabel = useEffectEvent(label)
  // `mayWrite` is only the first guess: from then on the server tells the connection.
  const connect = useEffectEvent(
    () => new Connection({ name, token, holder, mayWrite, label: () => currentLabel() }, setState),
  )

  useEffect(() => {
    const connection = connect()
    return () => {
      connection.close()
      setState({})
    }
  }, [name, token, holder])

  return state
}
