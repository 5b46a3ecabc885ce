// Requests to the REST API. An answer that is not a success becomes an `ApiError`.

export class ApiError extends Error {
  readonly status: number

  constructor(status: number, message: string) {
    super(message)
    this.status = status
  }
}

export async function get<T>(path: string, token: string, signal: AbortSignal): Promise<T> {
  const response = await fetch(path, { headers: { Authorization: `Bearer ${token}` }, signal })
  if (response.ok) return response.json()
  // A proxy's error page is not JSON.
  const body: { error?: { message?: string } } | null = await response.json().catch(() => null)
  throw new ApiError(response.status, body?.error?.message ?? `The server answered with status ${response.status}.`)
}
