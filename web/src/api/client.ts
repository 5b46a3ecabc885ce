// Requests to the REST API. An answer that is not a success becomes an `ApiError`.

import { BASE } from '../base'
import { askForPassword } from './elevation'
import { currentSession, endSession } from './session'
import type { Resource } from './types'

export class ApiError extends Error {
  /** 0 if no answer came. */
  readonly status: number

  constructor(status: number, message: string) {
    super(message)
    this.status = status
  }
}

export function isRefusal(error: unknown) {
  return error instanceof ApiError && [401, 403, 404].includes(error.status)
}

export interface Options {
  /** A file is sent as it is, and anything else as JSON. */
  body?: unknown
  workspace?: string | null
}

export async function request(token: string, method: string, path: string, options: Options = {}): Promise<Response> {
  const { body, workspace } = options
  const headers = new Headers()
  const isFile = body instanceof Blob
  if (token) headers.set('Authorization', `Bearer ${token}`)
  if (workspace) headers.set('x-workspace-id', workspace)
  if (body !== undefined)
    headers.set('Content-Type', isFile ? body.type || 'application/octet-stream' : 'application/json')

  // Nothing private may stay in the browser's cache after a log-out.
  const init: RequestInit = { method, headers, cache: 'no-store', body: isFile ? body : JSON.stringify(body) }
  const response = await fetch(BASE + path, init).catch(() => {
    throw new ApiError(0, 'The server cannot be reached. Check your connection and try again.')
  })
  if (response.ok) return response

  if (response.status === 401 && token === currentSession()?.token) {
    if (response.headers.get('WWW-Authenticate')?.includes('insufficient_user_authentication')) {
      if (await askForPassword()) return request(token, method, path, options)
      throw new ApiError(401, 'This needs your password again.')
    }
    // At /api/auth, 401 can also mean a mistyped password.
    if (!path.startsWith('/api/auth/')) endSession()
  }
  // A proxy's error page is not JSON.
  const answer: { error?: { message?: string } } | null = await response.json().catch(() => null)
  throw new ApiError(response.status, answer?.error?.message ?? `The server answered with status ${response.status}.`)
}

/** `path` with those of the parameters that have a value. */
export function withQuery(path: string, parameters: Record<string, string | null | undefined>) {
  const url = new URL(path, location.origin)
  for (const [name, value] of Object.entries(parameters)) if (value) url.searchParams.set(name, value)
  return url.pathname + url.search
}

type Target = Pick<Resource, 'resource_type' | 'id'>

export const pathOf = ({ resource_type, id }: Target) => `/api/${resource_type}s/${id}`
export const roomOf = ({ resource_type, id }: Target) => `${resource_type}s:${id}`
