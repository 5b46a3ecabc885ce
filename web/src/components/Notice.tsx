// A whole page that says one thing.

import type { ReactNode } from 'react'

export function Notice({ title, children }: { title: string; children?: ReactNode }) {
  return (
    <main className="notice">
      <img src="/icon.svg" alt="" width="44" height="44" />
      <h1>{title}</h1>
      {children}
    </main>
  )
}
