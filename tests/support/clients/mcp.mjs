// The official MCP clients behind one interface, for both protocol versions.
import assert from 'node:assert/strict'
import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client'
import { Client as Client1 } from '@modelcontextprotocol/sdk/client/index.js'
import { StreamableHTTPClientTransport as Transport1 } from '@modelcontextprotocol/sdk/client/streamableHttp.js'
import { defer } from '../harness/cleanup.mjs'

export const MCP_CLIENTS = {
  'sdk 1': { classes: [Client1, Transport1], version: '2025-11-25' },
  'sdk 2': { classes: [Client, StreamableHTTPClientTransport], version: '2025-11-25' },
  'sdk 2, negotiating': { classes: [Client, StreamableHTTPClientTransport], version: '2026-07-28', options: { versionNegotiation: { mode: 'auto' } } },
}

export async function connectMcp({ url }, token, kind = 'sdk 2, negotiating') {
  const { classes: [McpClient, Transport], options } = MCP_CLIENTS[kind]
  const versions = []
  const transport = new Transport(new URL(`${url}/mcp`), {
    requestInit: { headers: { authorization: `Bearer ${token}` } },
    fetch: (address, init) => {
      versions.push(new Headers(init.headers).get('mcp-protocol-version'))
      return fetch(address, init)
    },
  })
  const client = new McpClient({ name: 'test', version: '1' }, options)
  await client.connect(transport)
  defer(() => client.close())

  async function run(name, args, shouldFail) {
    const { content, isError } = await client.callTool({ name, arguments: args })
    assert.equal(isError, shouldFail, content[0].text)
    return { ...JSON.parse(content[0].text), ...(content[1] && { text: content[1].text }) }
  }
  return {
    client,
    /** The version that the last request has named. */
    version: () => versions.at(-1),
    /** The result's JSON, with the `text` that follows it. */
    call: (name, args) => run(name, args, false),
    /** The error of a call that must fail. */
    refusal: async (name, args) => (await run(name, args, true)).error,
  }
}
