// A view's name, on the page and in the tab.

import { type ReactNode, useEffect } from 'react'

export function useTitle(title: string) {
  useEffect(() => {
    document.title = `${title} · Inkroom`
  }, [title])
}

export function Heading({ title, lead, children }: { title: string; lead?: string; children?: ReactNode }) {
  useTitle(title)
  return (
    <div className="heading">
      <div className="grow">
        <h1>{title}</h1>
        {lead && <p className="faint">{lead}</p>}
      </div>
      {children}
    </div>
  )
}
