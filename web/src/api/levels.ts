// What a level allows.

import type { Level } from './types'

const ORDER: Level[] = ['viewer', 'commenter', 'editor', 'owner']

export const reaches = (level: Level, needed: Level) => ORDER.indexOf(level) >= ORDER.indexOf(needed)

export const mayEdit = ({ permission_level: level }: { permission_level: Level }) => reaches(level, 'editor')
