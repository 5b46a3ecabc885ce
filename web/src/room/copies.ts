// What this browser keeps of documents: an IndexedDB database for each holder (an account or a link) and room.
//
// A copy with edits that the server has not acknowledged has a mark in localStorage, and only the person deletes a
// marked copy. Every edit replaces its tab's mark with a new one, so a tab that removes the marks it knows of never
// removes one that stands for a later edit in another tab.

const PREFIX = 'inkroom/'
const LINK = 'link-'
const MARK = '#unsaved-'
const SLUG = '#slug'

export const linkHolder = (token: string) => `${LINK}${token.slice(0, 6)}`
export const isLinkHolder = (holder: string) => holder.startsWith(LINK)
/** Without a room, the scope of all the holder's copies. */
export const copyName = (holder: string, room = '') => `${PREFIX}${holder}/${room}`

/** A scope is one copy's name, or the start of several up to a slash. */
const isIn = (scope: string, name: string) => (scope.endsWith('/') ? name.startsWith(scope) : name === scope)

/** With storage turned off or full, nothing is kept, and the tab warns before it closes. */
function withStorage<T>(use: (storage: Storage) => T) {
  try {
    return use(localStorage)
  } catch {
    return undefined
  }
}

const keysFrom = (start: string) => withStorage(Object.keys)?.filter((key) => key.startsWith(start)) ?? []
const valueOf = (key: string) => withStorage((storage) => storage.getItem(key)) ?? ''
const copyOf = (key: string) => key.slice(0, key.indexOf('#'))

export const marksOf = (name: string) => keysFrom(name + MARK)
export const removeMarks = (keys: string[]) => keys.forEach((key) => withStorage((storage) => storage.removeItem(key)))

export function addMark(name: string, title: string) {
  const key = name + MARK + crypto.getRandomValues(new Uint32Array(2)).join('-')
  withStorage((storage) => storage.setItem(key, title))
  return key
}

/** A note that is refused under its slug has no known id to find its copy by. */
export const rememberSlug = (name: string, slug: string) => withStorage((storage) => storage.setItem(name + SLUG, slug))

export function copyWithSlug(holder: string, slug: string) {
  const key = keysFrom(copyName(holder)).find((it) => it.endsWith(SLUG) && valueOf(it) === slug)
  return key && copyOf(key)
}

export interface UnsavedCopy {
  name: string
  holder: string
  room: string
  title: string
}

export function unsavedCopies(scope = PREFIX): UnsavedCopy[] {
  const marks = keysFrom(scope).filter((key) => key.includes(MARK) && isIn(scope, copyOf(key)))
  return [...new Map(marks.map((key) => [copyOf(key), valueOf(key)]))].map(([name, title]) => {
    const [, holder = '', room = ''] = name.split('/')
    return { name, holder, room, title }
  })
}

export function forgetIfSaved(name: string) {
  if (marksOf(name).length > 0) return
  withStorage((storage) => {
    storage.removeItem(name + SLUG)
    indexedDB.deleteDatabase(name)
  })
}

export async function forgetSavedCopies(scope = PREFIX) {
  try {
    for (const { name } of await indexedDB.databases()) if (name && isIn(scope, name)) forgetIfSaved(name)
  } catch {
    // With storage turned off, there are none.
  }
}

export function forgetAllCopies() {
  removeMarks(keysFrom(PREFIX))
  return forgetSavedCopies()
}
