// Puts documents into a server the one way that all of them accept: as a client's update.
import type { Deployment } from '../servers/deployment.ts'
import type { Client } from './client.ts'
import { SYNC, UPDATE, encode } from './frames.ts'

/** Servers encode a document a little differently, but never a tenth shorter. */
const isWhole = (bytes: number, state: Uint8Array) => bytes > 0.9 * state.length

export function expectWhole(client: Client, state: Uint8Array): void {
  if (!isWhole(client.syncedBytes, state)) {
    throw new Error(`A client got ${client.syncedBytes} bytes of a document of ${state.length}.`)
  }
}

/**
 * Makes one room for each state and gives their names. A server with a store is then restarted, so
 * that it has saved everything and holds nothing in memory.
 */
export async function seed(deployment: Deployment, states: Uint8Array[]): Promise<string[]> {
  const { fleet } = deployment
  const rooms = await deployment.rooms(states.length)
  const writers = await fleet.joinAll(rooms.map((room) => deployment.address(room, 0)))
  const readers = await fleet.joinAll(rooms.map((room) => deployment.address(room, 1)))
  const missing = new Set(readers)
  for (const [index, state] of states.entries()) {
    const [writer, reader] = [writers[index]!, readers[index]!]
    reader.onUpdate = (update) => isWhole(update.length, state) && missing.delete(reader)
    writer.sendUpdate(writer.frame(encode(SYNC, UPDATE, state)))
  }
  await fleet.until(() => missing.size === 0, () => `${missing.size} documents to be accepted`)
  if (deployment.server.store === 'memory') fleet.disband()
  else await deployment.restart()
  return rooms
}
