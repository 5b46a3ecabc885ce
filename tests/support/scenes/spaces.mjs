// Spaces: their files, and requests to their hosts. Every request goes to loopback, and only its `Host` differs.
import { randomUUID } from 'node:crypto'
import { request } from 'node:http'
import { WebSocket } from 'ws'
import { Api, expectStatus, resource } from '../clients/api.mjs'

export const newSlug = () => `s${randomUUID().slice(0, 8)}`

/** A space's content, with a new slug. */
export function spaceOf(meta, shapes = { a: { type: 'folk-markdown', x: 40, y: 40, width: 300, height: 200, content: 'Beans' } }) {
  return { meta: { name: 'Garden', slug: newSlug(), createdAt: '2024-05-01T12:00:00.000Z', visibility: 'members_only', ownerDID: null, ...meta }, shapes }
}

/** `fetch` sets `Host` itself. */
class HostApi extends Api {
  request(method, path, body, headers) {
    const all = { host: this.host, ...(this.token && { authorization: `Bearer ${this.token}` }), ...(body && { 'content-type': 'application/json' }), ...headers }
    return new Promise((resolve, reject) => {
      const read = async (response) => {
        const text = Buffer.concat(await response.toArray()).toString()
        resolve({ status: response.statusCode, body: response.headers['content-type']?.includes('json') ? JSON.parse(text) : text })
      }
      request(this.url + path, { method, headers: all, agent: false }, read).on('error', reject).end(JSON.stringify(body))
    })
  }
}

/** The same caller on another host. */
export const onHost = (host, { url, token }) => Object.assign(new HostApi(url, token), { host })

/** A WebSocket class for a stock client. */
export function socketOnHost(host) {
  return class extends WebSocket {
    constructor(url, protocols) {
      super(url, protocols, { headers: { host } })
      this.on('error', () => {})
    }
  }
}

/** Creates a note or page in a workspace, for its members unless `fields` say otherwise. */
export async function createIn({ header }, user, table, fields) {
  const body = expectStatus(await user.post(`/api/${table}`, { title: 'Untouched', visibility: 'members', ...fields }, header), 201)
  return resource(table, body.note ?? body.page)
}
