// Keeps a Y.Doc in its offline copy, and keeps the copy marked while it holds edits that the server may lack.

import { IndexeddbPersistence } from 'y-indexeddb'
import type * as Y from 'yjs'
import { addMark, marksOf, rememberSlug, removeMarks } from './copies'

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

  get isStoring() {
    return this.#store?.synced ?? false
  }

  edited() {
    if (!this.#store) this.#open()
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
    // Another tab may delete the database. The next edit then stores the whole document again.
    void store.whenSynced.then(() => store.db?.addEventListener('versionchange', () => this.close()))
    return (this.#store = store)
  }
}
