// Share links: what a link's token opens.

import { ApiError, get } from './client'

export interface Link {
  resource_type: 'page' | 'note'
  resource_id: string
  permission_level: 'viewer' | 'editor'
  title: string
}

const REFUSALS = new Set([401, 403, 404])

/** Resolves to null if the token opens nothing, and rejects if the server could not say. */
export async function findLink(token: string, signal: AbortSignal): Promise<Link | null> {
  if (!/^[!-~]+$/.test(token)) return null
  try {
    return (await get<{ link: Link }>('/api/link', token, signal)).link
  } catch (error) {
    if (error instanceof ApiError && REFUSALS.has(error.status)) return null
    throw error
  }
}
