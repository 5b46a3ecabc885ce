// Requests to Inkroom's REST API.
import { tokenOf } from '../servers/contenders.ts'
import type { Deployment } from '../servers/deployment.ts'

/** The text of a successful answer to `person`. With `json` the request is a PUT. */
export async function request(deployment: Deployment, person: number, path: string, json?: Uint8Array): Promise<string> {
  const response = await fetch(deployment.origin + path, {
    headers: { authorization: `Bearer ${tokenOf(person)}`, 'content-type': 'application/json' },
    signal: AbortSignal.timeout(60_000),
    ...(json && { method: 'PUT', body: json }),
  })
  const text = await response.text()
  if (!response.ok) throw new Error(`${path} answered ${response.status}: ${text}`)
  return text
}
