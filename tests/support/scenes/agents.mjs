// Tokens for agents.
import { expectStatus } from '../clients/api.mjs'

/** A REST client for a new agent of `user`, which also has its `id` and `token`. */
export async function agentOf(user, level, fields) {
  const answer = await user.post('/api/agent-tokens', { name: 'Scribe', permission_level: level, ...fields })
  const { id, token } = expectStatus(answer, 201).agent_token
  return Object.assign(new user.constructor(user.url, token), { id })
}

/** Posts pairs of `[find, replace]` as one batch, and returns the answer, whatever it is. */
export const postEdits = (user, { path }, pairs, fields) =>
  user.post(`${path}/edits`, { edits: pairs.map(([find, replace]) => ({ find, replace })), ...fields })
