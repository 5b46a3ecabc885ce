// A connection to one room, as React state. The server acknowledges an edit only after its commit, so "saved" here
// means that Postgres has everything typed in this window.

import { HocuspocusProvider, WebSocketStatus } from '@hocuspocus/provider'
import { useEffect, useState } from 'react'

export type SaveState = 'saved' | 'saving' | 'offline' | 'refused'

export interface Room {
  provider: HocuspocusProvider
  saveState: SaveState
  writable: boolean
}

const EVENTS = ['status', 'close', 'authenticated', 'synced', 'unsyncedChanges']

function saveStateOf(provider: HocuspocusProvider): SaveState {
  const connected = provider.configuration.websocketProvider.status === WebSocketStatus.Connected
  if (!connected || !provider.isAuthenticated) return 'offline'
  return provider.synced && !provider.hasUnsyncedChanges ? 'saved' : 'saving'
}

/** Null until the document has arrived, so that nobody types into a page that only looks empty. */
export function useRoom(name: string, token: string): Room | 'refused' | null {
  const [room, setRoom] = useState<Room | 'refused' | null>(null)

  useEffect(() => {
    const url = `${location.protocol === 'https:' ? 'wss' : 'ws'}://${location.host}/hocuspocus`
    const provider = new HocuspocusProvider({ url, name, token })
    let loaded = false
    let refused = false

    const publish = () => {
      loaded ||= provider.synced
      if (!loaded) return setRoom(refused ? 'refused' : null)
      const writable = !refused && provider.authorizedScope === 'read-write'
      setRoom({ provider, writable, saveState: refused ? 'refused' : saveStateOf(provider) })
    }
    for (const event of EVENTS) provider.on(event, publish)
    provider.on('authenticationFailed', () => {
      refused = true
      // A refusal is final, but the provider would keep trying.
      provider.disconnect()
      publish()
    })

    const warnIfUnsaved = (event: BeforeUnloadEvent) => {
      if (loaded && !refused && provider.hasUnsyncedChanges) event.preventDefault()
    }
    addEventListener('beforeunload', warnIfUnsaved)

    return () => {
      removeEventListener('beforeunload', warnIfUnsaved)
      for (const event of EVENTS) provider.off(event, publish)
      provider.destroy()
      setRoom(null)
    }
  }, [name, token])

  return room
}
