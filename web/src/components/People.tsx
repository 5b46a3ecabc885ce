// Who is here, as initials in their cursors' colours.

import type { HocuspocusProvider } from '@hocuspocus/provider'
import { usePeople } from '../room/usePeople'

const MOST_SHOWN = 6

function initials(name: string) {
  const words = name.split(/\s+/, 2)
  return words
    .map(([first]) => first)
    .join('')
    .toUpperCase()
}

export function People({ provider }: { provider: HocuspocusProvider }) {
  const people = usePeople(provider)
  return (
    <ul className="people" aria-label="Who is here">
      {people.slice(0, MOST_SHOWN).map(({ clientId, name, color, isMe }) => {
        const label = isMe ? `${name} (you)` : name
        return (
          <li key={clientId} title={label} aria-label={label} style={{ backgroundColor: color }}>
            {initials(name)}
          </li>
        )
      })}
      {people.length > MOST_SHOWN && <li>+{people.length - MOST_SHOWN}</li>}
    </ul>
  )
}
