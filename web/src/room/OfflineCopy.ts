// Keeps a Y.Doc in its offline copy, and keeps the copy marked while it holds edits that the server may lack.

import { IndexeddbPersistence } from 'y-indexeddb'
import type * as Y from 'yjs'
import { addMark, marksOf, rememberSlug, removeMarks } from './copies'

/** The object store to which y-indexeddb writes. */
const UPDATES = 'updates'

export interface Label {
  title: string
  slug: string | null
}

export class OfflineCopy {
  readonly whenRead: Promise<unknown>
  readonly #name: string
  readonly #document: Y.Doc
  readonly #label: () => Label
  #store: IndexeddbPersistence | undefined
  #edits = 0
  #writtenEdits = 0
  #hasFailed = false
  #ownMarks: string[] = []
  /** The marks of other tabs and earlier visits, once their edits are in this document. */
  #readMarks: string[] = []

  constructor(name: string, document: Y.Doc, label: () => Label) {
    this.#name = name
    this.#document = document
    this.#label = label
    // Listed before the copy is read, so that none stands for an edit that comes too late to be read.
    const marks = marksOf(name)
    this.whenRead = this.#open().whenSynced.then(() => (this.#readMarks = marks))
  }

  /** Whether the window could close now and lose nothing. A write that is still queued would be dropped. */
  get hasAllEdits() {
    return this.#store !== undefined && !this.#hasFailed && this.#writtenEdits === this.#edits
  }

  edited() {
    const edit = ++this.#edits
    // y-indexeddb doesn't say when it has written, but a read waits for all writes before it.
    void (this.#store ?? this.#open()).whenSynced.then(({ db }) => {
      const read = db?.transaction(UPDATES).objectStore(UPDATES).get(0)
      read?.addEventListener('success', () => (this.#writtenEdits = Math.max(this.#writtenEdits, edit)))
    })
    const earlier = this.#ownMarks
    this.#ownMarks = [addMark(this.#name, this.#label().title)]
    removeMarks(earlier)
  }

  /** The server has acknowledged all that is in the document. */
  saved() {
    removeMarks([...this.#ownMarks.splice(0), ...this.#readMarks.splice(0)])
  }

  close() {
    void this.#store?.destroy()
    this.#store = undefined
  }

  #open() {
    const store = new IndexeddbPersistence(this.#name, this.#document)
    const { slug } = this.#label()
    if (slug) rememberSlug(this.#name, slug)
    this.#hasFailed = false
    void store.whenSynced.then(({ db }) => {
      db?.addEventListener('abort', () => (this.#hasFailed = true))
      // Another tab may delete the database. The next edit then stores the whole document again.
      db?.addEventListener('versionchange', () => this.close())
    })
    return (this.#store = store)
  }
}
