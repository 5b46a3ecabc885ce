// A search result's snippet with its matches marked. Every piece of it is rendered as text.

import { Fragment } from 'react'
import type { Resource } from '../api/types'

export function Snippet({ resource: { snippet = '', highlights = [] } }: { resource: Resource }) {
  return (
    <>
      {highlights.map(({ start, end }, index) => (
        <Fragment key={start}>
          {snippet.slice(highlights[index - 1]?.end ?? 0, start)}
          <mark>{snippet.slice(start, end)}</mark>
        </Fragment>
      ))}
      {snippet.slice(highlights.at(-1)?.end ?? 0)}
    </>
  )
}
