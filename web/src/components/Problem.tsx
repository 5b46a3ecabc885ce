// Shows the error of an action that has no form of its own to show it in.

import { useSyncExternalStore } from 'react'
import { Icon } from './Icon'

let message = ''
const listeners = new Set<() => void>()

export function showProblem(text: string) {
  message = text
  listeners.forEach((notify) => notify())
}

function subscribe(notify: () => void) {
  listeners.add(notify)
  return () => void listeners.delete(notify)
}

export const messageOf = (error: unknown) => (error instanceof Error ? error.message : String(error))

export async function attempt(action: () => unknown) {
  showProblem('')
  try {
    await action()
  } catch (error) {
    showProblem(messageOf(error))
  }
}

export function Problem() {
  const text = useSyncExternalStore(subscribe, () => message)
  if (!text) return null
  return (
    <div className="problem">
      <p role="alert">{text}</p>
      <button type="button" className="plain" aria-label="Dismiss" onClick={() => showProblem('')}>
        <Icon name="close" />
      </button>
    </div>
  )
}
