// What a level allows.

import type { Level, Resource } from './types'

const ORDER: Level[] = ['viewer', 'commenter', 'contributor', 'editor', 'owner']

export const reaches = (level: Level, needed: Level) => ORDER.indexOf(level) >= ORDER.indexOf(needed)

export const mayEdit = ({ permission_level: level }: { permission_level: Level }) => reaches(level, 'editor')

/** Whether its socket takes edits. A contributor's takes shapes, on a canvas. */
export const mayWriteIn = ({ kind, permission_level: level }: Resource) =>
  reaches(level, kind === 'canvas' ? 'contributor' : 'editor')
