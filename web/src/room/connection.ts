// One window's connection to a room, with the document's offline copy.
//
// The server acknowledges an edit only after its commit, so "saved" means that Postgres has everything typed here.
// Only an editor has a copy. An edit that the server refused would be sent again at every reconnection, so losing the
// right to write discards both the copy and the Y.Doc.

import { HocuspocusProvider, HocuspocusProviderWebsocket, WebSocketStatus } from '@hocuspocus/provider'
import { IndexeddbPersistence } from 'y-indexeddb'
import * as Y from 'yjs'
import { copyName, forgetCopies } from './copies'

export type SaveState = 'saved' | 'saving' | 'offline'

export interface Room {
  provider: HocuspocusProvider
  saveState: SaveState
  writable: boolean
}

export interface RoomState {
  /** Absent until the document has arrived, so that nobody types into a page that only looks empty. */
  room?: Room
  /** The server's reason for turning this window away. */
  refusal?: string
  /** The document's text as it was here, if edits had to be discarded. */
  unsavedText?: string
}

export interface Entry {
  name: string
  token: string
  /** Whose offline copy to use. */
  holder: string
  mayWrite: boolean
}

const LEVEL_CHANGED = 4205
const COPY_WAIT_MS = 2000
const EVENTS = ['status', 'synced', 'unsyncedChanges']

export class Connection {
  #state: RoomState = {}
  #close = () => {}
  readonly #entry: Entry
  readonly #listener: (state: RoomState) => void

  constructor(entry: Entry, listener: (state: RoomState) => void) {
    this.#entry = entry
    this.#listener = listener
    this.#open(entry.mayWrite)
  }

  close() {
    this.#close()
  }

  #publish(change: RoomState) {
    this.#state = { ...this.#state, ...change }
    this.#listener(this.#state)
  }

  #open(mayWrite: boolean) {
    const { name, token, holder } = this.#entry
    const document = new Y.Doc()
    const url = `${location.protocol === 'https:' ? 'wss' : 'ws'}://${location.host}/hocuspocus`
    const socket = new HocuspocusProviderWebsocket({
      url,
      autoConnect: false,
      delay: 300,
      minDelay: 300,
      maxDelay: 4000,
    })
    const provider = new HocuspocusProvider({ websocketProvider: socket, name, token, document })
    const openCopy = () => new IndexeddbPersistence(copyName(holder, name), document)
    let copy = mayWrite ? openCopy() : undefined
    let [writable, loaded, unsaved, closed] = [mayWrite, false, false, false]
    if (!mayWrite) void forgetCopies(holder, name)

    const report = () => {
      loaded ||= provider.synced
      if (!loaded || closed) return
      const connected = socket.status === WebSocketStatus.Connected && provider.isAuthenticated
      const saved = connected && provider.synced && !provider.hasUnsyncedChanges
      if (saved) unsaved = false
      const saveState = saved ? 'saved' : connected && navigator.onLine ? 'saving' : 'offline'
      const shown = this.#state.room
      if (shown?.provider === provider && shown.saveState === saveState && shown.writable === writable) return
      this.#publish({ room: { provider, writable, saveState } })
    }
    const discard = () => {
      if (unsaved) this.#publish({ unsavedText: textOf(document.getXmlFragment('default')) })
      this.#close()
      void forgetCopies(holder, name)
    }
    const warnIfUnsaved = (event: BeforeUnloadEvent) => {
      if (unsaved && !copy?.synced) event.preventDefault()
    }

    document.on('update', (_: Uint8Array, origin: unknown) => {
      if (origin !== provider && origin !== copy) unsaved = true
    })
    for (const event of EVENTS) provider.on(event, report)
    provider.on('close', ({ event }: { event?: { code: number } }) => {
      // The new level is known only after the reconnection.
      if (event?.code === LEVEL_CHANGED) writable = false
      report()
    })
    provider.on('authenticated', () => {
      writable = provider.authorizedScope === 'read-write'
      if (writable) copy ??= openCopy()
      report()
      if (writable || !copy) return
      discard()
      this.#open(false)
    })
    provider.on('authenticationFailed', ({ reason }: { reason: string }) => {
      discard()
      this.#publish({ room: undefined, refusal: reason })
    })
    addEventListener('offline', report)
    addEventListener('beforeunload', warnIfUnsaved)

    this.#close = () => {
      if (closed) return
      closed = true
      removeEventListener('offline', report)
      removeEventListener('beforeunload', warnIfUnsaved)
      provider.destroy()
      socket.destroy()
      void copy?.destroy()
    }

    // The copy is read first, so that the handshake carries what was typed offline. Storage may also never answer.
    const patience = new Promise((resolve) => setTimeout(resolve, COPY_WAIT_MS))
    void Promise.race([copy?.whenSynced, patience]).then(() => {
      if (closed) return
      loaded = document.store.clients.size > 0
      provider.attach()
      socket.connect().catch(report)
      report()
    })
  }
}

function textOf(node: Y.XmlFragment | Y.XmlText | Y.XmlHook): string {
  if (node instanceof Y.XmlFragment) return node.toArray().map(textOf).join('\n')
  if (node instanceof Y.XmlHook) return ''
  const runs: { insert: unknown }[] = node.toDelta()
  return runs.map(({ insert }) => (typeof insert === 'string' ? insert : '')).join('')
}
