// A few accounts, notes, pages and workspaces for the access property test, and what each reader can get at.
import { randomUUID } from 'node:crypto'
import { expectStatus, resource } from '../clients/api.mjs'
import { message, PROTOCOLS, RawSocket } from '../clients/raw.mjs'
import { tiptapDoc } from '../content/documents.mjs'
import { until } from '../harness/until.mjs'
import { createGroup, createWorkspace, levelOn, users, walk } from './sharing.mjs'
import { startThread } from './threads.mjs'

export const RANKS = { null: 0, viewer: 1, commenter: 2, contributor: 3, editor: 4, owner: 5 }

export class World {
  /** Notes and pages. A page's `notes` are those that it was put into and has not been made private in since. */
  documents = []
  /** Readers who hold a link, each with its `target`. */
  links = []
  step = 0

  static async create(server, asApp) {
    const world = Object.assign(new World(), { server, asApp, word: `w${randomUUID().replaceAll('-', '')}` })
    const { session } = expectStatus(await server.api().post('/api/auth/register', { username: world.word, password: 'long enough' }), 201)
    const registered = Object.assign(server.api(session.token), { id: session.account.id, name: 'the registered', isRegistered: true })
    world.accounts = [...(await users(server, 3)).map((user, index) => Object.assign(user, { name: `user ${index}` })), registered]
    world.visitor = Object.assign(server.api(), { name: 'the visitor' })
    const [boss, worker] = world.accounts
    world.workspaces = [{ ...(await createWorkspace(boss)), owner: boss }, { ...(await createWorkspace(worker)), owner: worker }]
    expectStatus(await boss.post(`${world.workspaces[0].path}/members`, { account_id: worker.id }), 201)
    expectStatus(await worker.post(`${world.workspaces[0].path}/join`), 200)
    world.group = { ...(await createGroup(worker)), owner: worker, members: new Set([worker]) }
    return world
  }

  get readers() {
    return [...this.accounts, this.visitor, ...this.links]
  }

  /** Gives a new note or page an attachment, a thread, and a version with a secret that has been deleted since. */
  async add(owner, table, row) {
    const document = { ...resource(table, row), owner, notes: new Set(), step: this.step, name: `${table} ${this.documents.length}` }
    const { version } = expectStatus(await owner.post(`${document.path}/versions`), 201)
    expectStatus(await owner.put(`${document.path}/content`, tiptapDoc(this.word)), 200)
    const target = `${row.resource_type}_id=${row.id}`
    const { upload } = expectStatus(await owner.post(`/api/uploads?${target}`, 'a file', { 'content-type': 'text/plain' }), 201)
    document.thread = await startThread(owner, document, this.word)
    this.documents.push(Object.assign(document, { versionPath: `${document.path}/versions/${version.id}/content`, fileUrl: upload.url }))
    return document
  }

  /** For each reader and document: the `rank` of their level, and whether they can read the `history` and the `threads`. */
  async observe() {
    const seen = new Map()
    const look = async (reader, document) => {
      const rank = RANKS[await levelOn(reader, document)]
      const history = rank > 0 && (await reader.get(document.versionPath)).status === 200
      const threads = rank > RANKS.viewer || (rank > 0 && (await reader.get(document.thread.path)).status === 200)
      seen.set(`${reader.name} on ${document.name}`, { rank, history, threads })
    }
    await Promise.all(this.readers.flatMap((reader) => this.documents.map((document) => look(reader, document))))
    // Someone who gets a new link was a visitor until then.
    const find = (reader, document) => seen.get(`${reader.name} on ${document.name}`)
    return (reader, document) => find(reader, document) ?? find(this.visitor, document) ?? { rank: 0, history: false, threads: false }
  }

  /** The ids that each way of listing shows a reader, trash aside. */
  async listings(reader) {
    const ids = (rows) => new Set(rows.map(({ id }) => id))
    const scope = reader === this.visitor ? '&scope=public' : ''
    const found = { search: ids(await walk(reader, `/api/search?q=${this.word}${scope}`, 200)) }
    if (!this.links.includes(reader)) {
      const query = 'SELECT id FROM inkroom.resources WHERE id = ANY ($1) AND deleted_at IS NULL'
      found['row-level security'] = ids(await this.asApp(reader.id ? reader : null, query, this.documents.map(({ id }) => id)))
    }
    if (reader !== this.visitor) found['the change feed'] = await readFeed(reader)
    return found
  }

  /** Whether each way of reading shows a reader the thread of one document. */
  async threadViews(reader, { path, thread }) {
    const views = { 'the list': (await reader.get(`${path}/threads?limit=1`)).body.threads?.length > 0 }
    if (!this.links.includes(reader)) {
      const rows = await this.asApp(reader.id ? reader : null, 'SELECT FROM inkroom.comments WHERE thread_id = $1', thread.id)
      views['row-level security'] = rows.length > 0
    }
    return views
  }

  /** Whether each way of opening one document lets a reader in. */
  async openings(reader, document) {
    const gets = async (path) => (await reader.get(path)).status === 200
    const protocol = PROTOCOLS[this.step % PROTOCOLS.length]
    const raw = await RawSocket.open(this.server, protocol, document, reader.token ?? '')
    raw.send(message.step1())
    await until(() => raw.received('step2')[0] ?? raw.received('denied')[0] ?? raw.closed, 'a verdict')
    raw.ws.terminate()
    return {
      [protocol]: raw.received('step2').length > 0,
      REST: await gets(`${document.path}/content`),
      'an attachment': await gets(document.fileUrl),
    }
  }
}

/** Follows the feed as a device does, and gives what that device then holds. */
async function readFeed(reader) {
  reader.held ??= new Set()
  for (let hasMore = true; hasMore; ) {
    const answer = await reader.get(`/api/changes?limit=200&cursor=${reader.cursor ?? ''}`)
    const { changes, next_cursor: cursor, has_more: more } = expectStatus(answer, 200)
    for (const { id, removed } of changes) reader.held[removed ? 'delete' : 'add'](id)
    reader.cursor = cursor
    hasMore = more
  }
  return reader.held
}
