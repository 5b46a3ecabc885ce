// The whole text of the page that a card stands for. It is never cached, since writing it back replaces the page's.

import { useEffect, useState } from 'react'
import { request } from '../api/client'
import { type Query, useToken } from '../api/hooks'
import type { Resource } from '../api/types'

export async function readText(token: string, pageId: string) {
  return (await request(token, 'GET', `/api/pages/${encodeURIComponent(pageId)}/content?format=text`)).text()
}

async function readEditableText(token: string, pageId: string) {
  const { page }: { page: Resource } = await (
    await request(token, 'GET', `/api/pages/${encodeURIComponent(pageId)}`)
  ).json()
  return page.kind === 'canvas' ? null : readText(token, pageId)
}

/** Gives null for a canvas, whose text is that of its shapes and can't be written back. */
export function usePageText(pageId: string | undefined): Query<string | null> {
  const token = useToken()
  const [state, setState] = useState<{ data?: string | null; error?: Error }>({})
  const [attempts, setAttempts] = useState(0)
  useEffect(() => {
    if (pageId === undefined) return undefined
    let isCurrent = true
    readEditableText(token, pageId).then(
      (data) => isCurrent && setState({ data }),
      (error: Error) => isCurrent && setState({ error }),
    )
    return () => void (isCurrent = false)
  }, [token, pageId, attempts])
  return { data: state.data, error: state.error, retry: async () => setAttempts(attempts + 1) }
}
