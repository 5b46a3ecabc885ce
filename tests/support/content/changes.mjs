// Authorship, changes and undo, in short forms.
import { expectStatus } from '../clients/api.mjs'
import { until } from '../harness/until.mjs'
import { read } from '../scenes/sharing.mjs'
import { replace } from './formats.mjs'

/** Makes a server compact a journal a moment after each snapshot. */
export const QUICK_COMPACTION = { INKROOM_VERSION_PAUSE_MS: '50' }

/** One account for each name, which `nameOf` then gives for it. */
export async function people(server, ...names) {
  const users = await Promise.all(names.map(() => server.user()))
  const nameOf = (author) => author && (names[users.findIndex(({ id }) => id === author.account?.id)] ?? author.kind)
  return [nameOf, ...users]
}

/** The text as `[author, text]`, without line breaks, and with an author's runs in a row joined. */
export async function authorship(user, { path }, nameOf) {
  const joined = []
  for (const run of await read(user, `${path}/authorship`)) {
    const [name, text] = [nameOf(run.author), run.text.replaceAll('\n', '')]
    if (joined.at(-1)?.[0] === name) joined.at(-1)[1] += text
    else if (text) joined.push([name, text])
  }
  return joined
}

export const changesOf = (user, { path }) => read(user, `${path}/changes`)

/** Replaces the Markdown, and gives the change. */
export async function rewrite(user, target, markdown) {
  return expectStatus(await replace(user, target, 'markdown', markdown), 200).change
}

export async function undo(user, { path }, change, body) {
  return expectStatus(await user.post(`${path}/changes/${change.id}/undo`, body), 200)
}

export async function rollBack(user, { path }, { id }, body) {
  return expectStatus(await user.post(`${path}/rollback`, { account_id: id, since: new Date(0), ...body }), 200)
}

/** Waits until the document's past is all in its record. */
export function untilCompacted(db, { id }) {
  const query = `SELECT journal_since IS NULL AND NOT EXISTS (SELECT FROM inkroom.document_updates WHERE document_id = $1)
    FROM inkroom.documents WHERE id = $1`
  return until(() => db.value(query, id), 'the journal to be compacted')
}
