// A page in a mounted editor, on which a commenter starts threads.
import * as Y from 'yjs'
import { expectStatus } from '../clients/api.mjs'
import { docFrom } from '../content/documents.mjs'
import { replace } from '../content/formats.mjs'
import { until } from '../harness/until.mjs'
import { read, users } from '../scenes/sharing.mjs'
import { readThread, startThread } from '../scenes/threads.mjs'
import { API_KEY } from '../server/jwt.mjs'
import { NO_TIMED_SNAPSHOTS, startServer } from '../server/server.mjs'
import { startEditors } from './mount.mjs'
import { definitionOf, EXTENSIONS } from './tiptap.mjs'

/** The schema that each editor's documents are given. Only `custom` has a mark for comments. */
const SCHEMAS = { 'tiptap': 'tiptap', 'tiptap-custom': 'custom', 'prosemirror': 'prosemirror', 'blocknote': 'blocknote' }

/** No snapshot comes by itself, so the server looks at an anchor only when a test asks: many edits may lie between. */
export async function startReviewing() {
  const server = await startServer({ env: { INKROOM_COMMIT_INTERVAL_MS: '5', ...NO_TIMED_SNAPSHOTS } })
  const [[owner, commenter], mount] = await Promise.all([users(server, 2), startEditors(server)])
  expectStatus(await server.api(API_KEY).put('/api/schemas/custom', definitionOf(EXTENSIONS.custom)), 200)

  async function open(kind, markdown) {
    const page = await owner.createPage({ schema: SCHEMAS[kind] })
    const put = async (text) => expectStatus(await replace(owner, page, 'markdown', text), 200)
    await Promise.all([put(markdown), owner.share(page, commenter, 'commenter')])
    const editor = await mount(kind, page, owner.token)
    const agree = async () => {
      const [shown, stored] = await Promise.all([editor.call('snapshot'), owner.content(page, 'yjs')])
      return Y.equalSnapshots(Y.decodeSnapshot(Uint8Array.from(shown)), Y.snapshot(docFrom(stored)))
    }
    const settle = () => until(agree, 'the editor and the server to agree')
    return {
      page,
      editor,
      settle,
      /** `where` has brackets around the range, whose positions the editor's own binding gives. */
      async comment(where, fields) {
        await settle()
        const thread = await startThread(commenter, page, { ...(await editor.call('positionsOf', where)), ...fields })
        await settle()
        return thread
      },
      /** One of the acts in reviewing.mjs, or `put` with a function of the Markdown. */
      async act(name, ...rest) {
        if (name !== 'put') return editor.call('act', [name, ...rest])
        await settle()
        await put(rest[0](await owner.content(page, 'markdown')))
        return settle()
      },
      /** The editor's text with brackets where it places the thread, or null if that is detached. */
      async find(thread) {
        await settle()
        const { anchor } = await readThread(commenter, thread)
        return anchor && editor.call('bracketed', anchor)
      },
      /** The same for all threads, by their ids. */
      async findAll() {
        await settle()
        const place = async ({ id, anchor }) => [id, anchor && (await editor.call('bracketed', anchor))]
        return new Map(await Promise.all((await read(commenter, `${page.path}/threads`)).map(place)))
      },
    }
  }
  return { owner, commenter, mount, open }
}
