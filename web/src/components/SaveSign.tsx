// Says whether the server has stored what was typed.

import type { SaveState } from '../room/useRoom'

const WORDING: Record<SaveState, [label: string, detail: string]> = {
  saved: ['Saved', 'Everything you typed is in the database.'],
  saving: ['Saving', 'Waiting for the database to confirm your changes.'],
  offline: ['Offline', 'Keep this window open. Your changes are sent when the connection returns.'],
  refused: ['No access', 'Changes in this window are not saved.'],
}

export function SaveSign({ state }: { state: SaveState }) {
  const [label, detail] = WORDING[state]
  return (
    <span role="status" className="save-sign" data-state={state} title={detail}>
      {label}
    </span>
  )
}
