// Requests that wait while the person is asked for their password again. One question serves all of them.

import { useSyncExternalStore } from 'react'

let waiting: ((isElevated: boolean) => void)[] = []
const listeners = new Set<() => void>()

function subscribe(notify: () => void) {
  listeners.add(notify)
  return () => void listeners.delete(notify)
}

/** True once the login is elevated, and false if the person declines. */
export function askForPassword() {
  return new Promise<boolean>((resolve) => {
    waiting.push(resolve)
    listeners.forEach((notify) => notify())
  })
}

export function stopAsking(isElevated: boolean) {
  for (const resolve of waiting) resolve(isElevated)
  waiting = []
  listeners.forEach((notify) => notify())
}

export const useIsAsking = () => useSyncExternalStore(subscribe, () => waiting.length > 0)
