// The name and colour that a person has in a room.

export interface Person {
  name: string
  color: string
}

const MOODS = ['Brave', 'Calm', 'Clever', 'Curious', 'Eager', 'Gentle', 'Jolly', 'Kind', 'Merry', 'Nimble'] as const
const ANIMALS = ['Badger', 'Crane', 'Fox', 'Hare', 'Heron', 'Koala', 'Lynx', 'Otter', 'Panda', 'Wren'] as const
// Each is dark enough for white text.
const COLORS = ['#b91c1c', '#c2410c', '#a16207', '#15803d', '#0f766e', '#0369a1', '#6d28d9', '#be185d'] as const

function pick(choices: readonly [string, ...string[]]) {
  return choices[Math.floor(Math.random() * choices.length)] ?? choices[0]
}

/** Who this window is without a login. */
export const guest: Person = { name: `${pick(MOODS)} ${pick(ANIMALS)}`, color: pick(COLORS) }

/** An account has the same colour everywhere. */
export function personFor(accountId: string, name: string): Person {
  return { name, color: COLORS[Number.parseInt(accountId.slice(-4), 16) % COLORS.length] ?? COLORS[0] }
}

/** Other clients can put anything in their awareness state. */
export function toPerson(user: unknown): Person | null {
  if (typeof user !== 'object' || user === null) return null
  const name = 'name' in user && typeof user.name === 'string' ? user.name.trim().slice(0, 60) : ''
  const color = 'color' in user && typeof user.color === 'string' ? user.color : ''
  return { name: name || 'Guest', color: /^#[\da-f]{6}$/i.test(color) ? color : '#57534e' }
}
