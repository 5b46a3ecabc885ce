// Says whether the server has stored what was typed.

import type { SaveState } from '../room/connection'

const WORDING: Record<SaveState, [label: string, detail: string]> = {
  saved: ['Saved', 'Everything you typed is in the database.'],
  saving: ['Saving', 'Waiting for the database to confirm your changes.'],
  offline: ['Offline', 'Your changes are kept in this browser, and sent when this document is next open and online.'],
}

export function SaveSign({ state }: { state: SaveState }) {
  const [label, detail] = WORDING[state]
  return (
    <span role="status" className="save-sign" data-state={state} title={detail}>
      {label}
    </span>
  )
}
