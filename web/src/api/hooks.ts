// The API as React hooks. They use the share link that the visitor came by, if there is one, and else the login.
// After every change, whatever is on screen is read again.

import { createContext, use, useEffect, useMemo } from 'react'
import useSWR, { type SWRConfiguration } from 'swr'
import useSWRInfinite from 'swr/infinite'
import { isRefusal, type Options, request, withQuery } from './client'
import { useSession } from './session'

export const LinkToken = createContext<string | null>(null)

export function useToken() {
  const session = useSession()
  return use(LinkToken) ?? session?.token ?? ''
}

/** The account that requests are made as. A link has none. */
export function useAccount() {
  const session = useSession()
  return use(LinkToken) === null ? session?.account : undefined
}

const readers = new Set<() => Promise<unknown>>()

export async function refresh() {
  await Promise.allSettled([...readers].map((read) => read()))
}

function useRefresh(read: () => Promise<unknown>) {
  useEffect(() => {
    readers.add(read)
    return () => void readers.delete(read)
  }, [read])
}

/** Gives a function that makes a change, and resolves to the answer once the screen shows it. */
export function useSend() {
  const token = useToken()
  return useMemo(
    () =>
      async <T = unknown>(method: string, path: string, body?: unknown, options?: Options): Promise<T> => {
        const response = await request(token, method, path, { body, ...options })
        const answer = response.status === 204 ? undefined : await response.json()
        await refresh()
        return answer
      },
    [token],
  )
}

export interface Query<T> {
  data: T | undefined
  error: Error | undefined
  retry: () => Promise<unknown>
}

type Key = [path: string, token: string, workspace: string | null | undefined]

const read = async ([path, token, workspace]: Key) => (await request(token, 'GET', path, { workspace })).json()
const DEFAULTS = { dedupingInterval: 0, shouldRetryOnError: (error: Error) => !isRefusal(error) }

/** Reads the field `name` of an answer. A null `path` reads nothing. */
export function useOne<T>(path: string | null, name: string, options?: SWRConfiguration): Query<T> {
  const token = useToken()
  const key = path === null ? null : [path, token, null]
  const { data, error, mutate } = useSWR<Record<string, T>, Error>(key, read, { ...DEFAULTS, ...options })
  useRefresh(mutate)
  return { data: data?.[name], error, retry: mutate }
}

export interface List<T> extends Query<T[]> {
  /** Reads the next part, if there is one. */
  more: (() => void) | undefined
}

type Part<T> = Record<string, T[]> & { next_cursor?: string | null }

/** Reads the list `name`, a part at a time. With `all`, it goes on to the end by itself. */
export function useList<T>(
  path: string | null,
  name: string,
  { workspace, all }: { workspace?: string | null; all?: boolean } = {},
): List<T> {
  const token = useToken()
  const key = (_: number, previous: Part<T> | null): Key | null => {
    if (path === null || (previous && !previous.next_cursor)) return null
    return [withQuery(path, { cursor: previous?.next_cursor }), token, workspace]
  }
  const options = { ...DEFAULTS, revalidateOnMount: true }
  const { data: parts, error, mutate, setSize } = useSWRInfinite<Part<T>, Error>(key, read, options)
  useRefresh(mutate)

  const data = useMemo(() => parts?.flatMap((part) => part[name] ?? []), [parts, name])
  const nextSize = parts?.at(-1)?.next_cursor ? parts.length + 1 : 0
  const more = useMemo(() => (nextSize ? () => void setSize(nextSize) : undefined), [nextSize, setSize])
  useEffect(() => {
    if (all) more?.()
  }, [all, more])
  return { data, error, retry: mutate, more }
}
