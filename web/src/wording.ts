// How the API's values are put into words.

import type { Kind, Level, Person, Visibility } from './api/types'

export const LEVELS_BELOW_OWNER = {
  viewer: 'Can view',
  commenter: 'Can comment',
  contributor: 'Can add their own',
  editor: 'Can edit',
}

export const LEVELS: Record<Level, string> = { ...LEVELS_BELOW_OWNER, owner: 'Can manage' }

export const VISIBILITIES: Record<Visibility, string> = {
  private: 'Private',
  invite: 'Invited people',
  unlisted: 'Anyone with a link',
  members: 'Workspace members',
  public: 'Public',
}

export const KINDS: Record<Kind, string> = {
  note: 'Text',
  clip: 'Clip',
  bookmark: 'Bookmark',
  code: 'Code',
  image: 'Image',
  file: 'File',
  audio: 'Audio',
  canvas: 'Canvas',
}

export const COLORS: Record<string, string> = {
  '#6366f1': 'Indigo',
  '#0ea5e9': 'Blue',
  '#10b981': 'Green',
  '#f59e0b': 'Amber',
  '#ef4444': 'Red',
  '#ec4899': 'Pink',
}

/** A colour from the API or a document, if it is nothing but a colour. */
export const safeColor = (color: unknown) =>
  typeof color === 'string' && /^#([\da-f]{3}){1,2}$/i.test(color) ? color : undefined

export const titleOf = ({ title }: { title: string }) => title || 'Untitled'

export const nameOf = (person: Person) => person.display_name || person.username || `Account ${person.id.slice(0, 8)}`

export const count = (amount: number, noun: string) =>
  `${amount.toLocaleString('en')} ${noun}${amount === 1 ? '' : 's'}`

export const moment = (time: string) => new Date(time).toLocaleString('en', { dateStyle: 'medium', timeStyle: 'short' })

export function ago(time: string) {
  const minutes = Math.floor((Date.now() - Date.parse(time)) / 60_000)
  if (minutes < 1) return 'just now'
  if (minutes < 60) return `${minutes} min ago`
  if (minutes < 24 * 60) return `${count(Math.floor(minutes / 60), 'hour')} ago`
  return new Date(time).toLocaleDateString('en', { dateStyle: 'medium' })
}

export function bytes(size: number) {
  if (size < 1024) return count(size, 'byte')
  return size < 2 ** 20 ? `${Math.round(size / 1024)} KiB` : `${Number((size / 2 ** 20).toFixed(1))} MiB`
}
