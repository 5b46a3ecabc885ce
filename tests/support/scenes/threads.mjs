// Threads, made and read over REST.
import * as Y from 'yjs'
import { expectStatus } from '../clients/api.mjs'

/** A new thread, which also has its `path`. `fields` is a quote, or the whole request. */
export async function startThread(user, { path }, fields) {
  const body = { body: 'A remark', ...(typeof fields === 'string' ? { quote: fields } : fields) }
  const { thread } = expectStatus(await user.post(`${path}/threads`, body), 201)
  return { ...thread, path: `${path}/threads/${thread.id}` }
}

export const readThread = async (user, { path }) => expectStatus(await user.get(path), 200).thread

export async function reply(user, { path }, body, fields) {
  const { comment } = expectStatus(await user.post(`${path}/comments`, { body, ...fields }), 201)
  return { ...comment, path: `${path}/comments/${comment.id}` }
}

/** The text in which a client finds a thread, with brackets around its range; null if it is detached. */
export function bracketed(doc, { anchor }) {
  if (!anchor) return null
  const [from, to] = [anchor.from, anchor.to].map((json) =>
    Y.createAbsolutePositionFromRelativePosition(Y.createRelativePositionFromJSON(json), doc))
  const text = from.type.toDelta().map(({ insert }) => (typeof insert === 'string' ? insert : '*')).join('')
  return `${text.slice(0, from.index)}[${text.slice(from.index, to.index)}]${text.slice(to.index)}`
}
