// The notes that hold a page. Their readers get it too, unless it was made private there.

import { Link } from 'wouter'
import { pathOf } from '../api/client'
import { useList, useOne, useSend } from '../api/hooks'
import { mayEdit } from '../api/levels'
import type { Resource } from '../api/types'
import { Action } from '../components/buttons'
import { addressOf } from '../resource/Card'
import { titleOf, VISIBILITIES } from '../wording'

const CLOSED = 'Its readers do not get this page'

export function ThroughNotes({ page }: { page: Resource }) {
  const send = useSend()
  const path = `${pathOf(page)}/notes`
  const notes = useList<Resource>(path, 'notes', { all: true }).data ?? []
  const hiddenIds = useOne<string[]>(path, 'hidden_note_ids').data ?? []
  const closedIds = useOne<string[]>(path, 'closed_note_ids').data ?? []
  const ids = [...notes.map(({ id }) => id), ...hiddenIds]
  if (ids.length === 0) return null
  const isAnyClosed = ids.some((id) => closedIds.includes(id))

  return (
    <div className="callout">
      <p>{isAnyClosed ? 'This page is in these notes:' : 'Whoever can open these notes can open this page too:'}</p>
      <ul className="rows">
        {notes.map((note) => (
          <li key={note.id}>
            <span id={`note-${note.id}`} className="grow">
              <Link href={addressOf(note)}>{titleOf(note)}</Link>
              <small>{closedIds.includes(note.id) ? CLOSED : VISIBILITIES[note.visibility]}</small>
            </span>
            {closedIds.includes(note.id) && mayEdit(note) && (
              <Action
                aria-describedby={`note-${note.id}`}
                run={() => send('POST', `${pathOf(note)}/pages`, { page_id: page.id })}
              >
                Let them in
              </Action>
            )}
          </li>
        ))}
        {hiddenIds.map((id) => (
          <li key={id}>
            <span id={`note-${id}`} className="grow">
              A note that you cannot see
              <small>{closedIds.includes(id) ? CLOSED : `Note ${id.slice(-8)}`}</small>
            </span>
            <Action aria-describedby={`note-${id}`} run={() => send('DELETE', `/api/notes/${id}/pages/${page.id}`)}>
              Take the page out
            </Action>
          </li>
        ))}
      </ul>
    </div>
  )
}
