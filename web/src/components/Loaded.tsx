// The loading, error and empty states of anything that is read from the API.

import { type ReactNode, useEffect, useRef } from 'react'
import type { List, Query } from '../api/hooks'

export const Loading = ({ children = 'Loading…' }: { children?: string }) => <p className="loading">{children}</p>

export function Failure({ error, retry }: { error: Error; retry: () => unknown }) {
  return (
    <div className="empty">
      <p role="alert">{error.message}</p>
      <button type="button" onClick={() => retry()}>
        Try again
      </button>
    </div>
  )
}

export function Loaded<T>({ query, children }: { query: Query<T>; children: (data: T) => ReactNode }) {
  if (query.data !== undefined) return children(query.data)
  return query.error ? <Failure error={query.error} retry={query.retry} /> : <Loading />
}

interface ItemsProps<T> {
  list: List<T>
  empty: string
  className?: string
  children: (item: T) => ReactNode
}

/** A list that grows as its end scrolls into view. */
export function Items<T>({ list, empty, className = 'rows', children }: ItemsProps<T>) {
  return (
    <Loaded query={list}>
      {(items) => (
        <>
          {items.length > 0 ? <ul className={className}>{items.map(children)}</ul> : <p className="empty">{empty}</p>}
          {list.more && (list.error ? <Failure error={list.error} retry={list.retry} /> : <More load={list.more} />)}
        </>
      )}
    </Loaded>
  )
}

function More({ load }: { load: () => void }) {
  const button = useRef<HTMLButtonElement>(null)
  useEffect(() => {
    const observer = new IntersectionObserver((entries) => entries.some((entry) => entry.isIntersecting) && load())
    if (button.current) observer.observe(button.current)
    return () => observer.disconnect()
  }, [load])

  return (
    <button ref={button} type="button" className="more" onClick={load}>
      Show more
    </button>
  )
}
