// Clears up after access is lost: deletes the offline copies in a scope, but offers those with unsaved edits.

import { lazy, useEffect } from 'react'
import { Boundary } from '../components/Boundary'
import { forgetSavedCopies, unsavedCopies } from '../room/copies'

// Reading a copy takes Yjs, which is seldom needed here.
const StrandedEdits = lazy(() => import('./RescueOffer'))

export function LostCopies({ scope }: { scope: string }) {
  useEffect(() => void forgetSavedCopies(scope), [scope])
  if (unsavedCopies(scope).length === 0) return null
  return (
    <Boundary>
      <StrandedEdits scope={scope} />
    </Boundary>
  )
}
