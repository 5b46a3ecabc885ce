// A whole view that says or asks one thing.

import type { ReactNode } from 'react'
import { useTitle } from './Heading'

export function Notice({ title, children }: { title: string; children?: ReactNode }) {
  useTitle(title)
  return (
    <div className="notice">
      <img src="/icon.svg" alt="" width="44" height="44" />
      <h1>{title}</h1>
      {children}
    </div>
  )
}
