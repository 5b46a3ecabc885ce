// Documents' offline copies: an IndexedDB database for each holder (an account or a link) and room.

const PREFIX = 'inkroom/'

export const linkHolder = (token: string) => `link-${token.slice(0, 6)}`
export const copyName = (holder: string, room: string) => `${PREFIX}${holder}/${room}`

/** Deletes all copies, or those of one holder, or one of those. */
export async function forgetCopies(holder?: string, room = '') {
  const start = holder ? copyName(holder, room) : PREFIX
  try {
    if (room) return void indexedDB.deleteDatabase(start)
    for (const { name } of await indexedDB.databases()) if (name?.startsWith(start)) indexedDB.deleteDatabase(name)
  } catch {
    // With storage turned off, there are none.
  }
}
