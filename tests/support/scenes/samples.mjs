// A request that succeeds for every route of the OpenAPI document, in a scene that has one of everything.
import { randomUUID } from 'node:crypto'
import { putShapes } from '../clients/canvas.mjs'
import { tiptapDoc, updatesWriting } from '../content/documents.mjs'
import { saveVersion } from '../content/history.mjs'
import { API_KEY } from '../server/jwt.mjs'
import { agentOf } from './agents.mjs'
import { postZip, zipOf } from './archives.mjs'
import { addMember, createGroup, createWorkspace, users } from './sharing.mjs'
import { formOf, SHORT } from './voice.mjs'

const PASSWORD = 'long enough'
const update = Buffer.from(updatesWriting('sample')[0]).toString('base64')
const zip = await zipOf({ 'a.md': 'sample' })
const made = async (answer) => Object.values((await answer).body)[0]

async function furnish(owner, guest, target) {
  const [share, link, version, upload] = await Promise.all([
    owner.share(target, guest, 'editor'),
    owner.link(target, 'editor'),
    saveVersion(owner, target, 'sample'),
    made(owner.post(`/api/uploads?${target.resource_type}_id=${target.id}&filename=a.txt`, 'bytes')),
    owner.get(target.path),
  ])
  return { ...target, share, link, version, upload }
}

export async function buildScene(server) {
  const [owner, guest, other] = await users(server, 3)
  const fields = { title: 'sample', visibility: 'public', content: tiptapDoc('sample') }
  const note = await furnish(owner, guest, await owner.createNote({ ...fields, slug: randomUUID() }))
  const page = await furnish(owner, guest, await owner.createPage({ ...fields, kind: 'canvas', note_id: note.id }))
  const [group, workspace, tag, loose] = await Promise.all([
    createGroup(owner, guest), createWorkspace(owner), made(owner.post('/api/tags', { name: 'sample' })), owner.createPage(),
    putShapes(owner, page, { id: 'box', type: 'folk-notebook', noteId: note.id }),
  ])
  await Promise.all([addMember(owner, workspace, guest), ...[note, page].map(({ path }) => owner.put(`${path}/tags/${tag.id}`))])
  await server.db.sql('UPDATE inkroom.pages SET room_name = id WHERE id = $1', page.id)
  return { server, owner, guest, other, note, page, group, workspace, tag, loose }
}

const credentials = () => ({ username: randomUUID(), password: PASSWORD })

async function localAccount({ server }) {
  const body = credentials()
  return { body, token: (await made(server.api().post('/api/auth/register', body))).token }
}

const SCHEMA = { root: 'body', version: 2, min_version: 1, nodes: [{ name: 'doc', content: 'text*' }, { name: 'text' }], marks: [{ name: 'em' }] }

async function registeredSchema({ server, page }) {
  await made(server.api(API_KEY).put(`/api/schemas/${page.upload.name}`, SCHEMA))
  return { token: API_KEY }
}

const INVITATION = { email: 'sample@example.com', permission_level: 'viewer' }
const invite = (owner, { path }) => made(owner.post(`${path}/invitations`, INVITATION))

/** Each of these routes gets a suggestion of its own, on words that it has just added. */
async function withThread({ owner, note, page }, { method, path }) {
  const [target, quote] = [path.startsWith('/api/notes') ? note : page, randomUUID()]
  await owner.post(`${target.path}/content`, tiptapDoc(quote))
  const body = { body: 'sample', mentions: [owner.id], quote, replacement: 'better' }
  if (method === 'POST' && path.endsWith('/threads')) return { body }
  const thread = await made(owner.post(`${target.path}/threads`, body))
  const ids = { thread_id: thread.id, comment_id: thread.comments[0].id }
  return { ids, ...(method !== 'DELETE' && path.includes('/comments') && { body: { body: 'sample', mentions: [owner.id] } }) }
}

async function withChange({ owner, note, page }, { path }) {
  const { body } = await owner.post(`${(path.startsWith('/api/notes') ? note : page).path}/content`, tiptapDoc('undone'))
  return { ids: { change_id: body.change.id }, body: {} }
}

/** By route, what differs from a bare request by the owner: its `body`, `query` or `token`. The first match counts. */
const SAMPLES = [
  [/\/threads/, withThread],
  [/^POST \/api\/auth\/setup/, ({ server }) => ({ body: { ...credentials(), token: /setup#(\S+)/.exec(server.process.stdout)[1] } })],
  [/^POST \/api\/auth\/register/, () => ({ body: credentials() })],
  [/^POST \/api\/auth\/login/, async (scene) => ({ body: (await localAccount(scene)).body })],
  [/^POST \/api\/auth\/logout/, async (scene) => ({ token: (await localAccount(scene)).token })],
  [/^POST \/api\/auth\/password/, async (scene) => ({ ...(await localAccount(scene)), body: { current_password: PASSWORD, new_password: PASSWORD } })],
  [/^POST \/api\/auth\/elevate/, async (scene) => ({ ...(await localAccount(scene)), body: { password: PASSWORD } })],
  [/^POST \/api\/accounts/, () => ({ token: API_KEY, body: credentials() })],
  [/^POST \/api\/agent-tokens/, ({ note }) => ({ body: { name: 'sample', permission_level: 'editor', note_id: note.id } })],
  [/^DELETE \/api\/agent-tokens/, async ({ owner }) => ({ parameters: { id: (await agentOf(owner, 'viewer')).id } })],
  [/^PATCH \/api\/me/, () => ({ body: { display_name: 'sample' } })],
  [/^PATCH \/api\/accounts/, () => ({ token: API_KEY, body: { disabled: false } })],
  [/^GET \/api\/(accounts|audit)/, () => ({ token: API_KEY })],
  [/^PUT \/api\/schemas/, () => ({ token: API_KEY, body: SCHEMA })],
  [/^GET \/api\/schemas/, registeredSchema],
  [/^GET \/api\/link$/, ({ page }) => ({ token: page.link.token })],
  [/^POST \/api\/link\/join/, ({ page, other }) => ({ token: other.token, body: { token: page.link.token } })],
  [/^POST .*\/join$/, ({ other }) => ({ token: other.token })],
  [/^POST .*\/reset$/, ({ owner, workspace }) => owner.put(`${workspace.path}/demo`).then(() => ({ token: undefined }))],
  [/^POST .*\/leave$/, ({ guest }) => ({ token: guest.token })],
  [/^POST \/api\/(notes|pages)$/, () => ({ body: { title: 'sample' } })],
  [/^(POST|PATCH) \/api\/(groups|workspaces|tags)(\/\{\w+\})?$/, () => ({ body: { name: randomUUID() } })],
  [/^POST .*\/(members|transfer-ownership)$/, ({ other }) => ({ body: { account_id: other.id } })],
  [/^PATCH .*\/members\//, () => ({ body: { role: 'viewer' } })],
  [/^POST .*\/shares$/, ({ other }) => ({ body: { account_id: other.id, permission_level: 'viewer' } })],
  [/^(POST .*\/links$|PATCH .*\/shares\/)/, () => ({ body: { permission_level: 'editor' } })],
  [/^POST \/api\/notes\/.*\/pages$/, ({ loose }) => ({ body: { page_id: loose.id } })],
  [/^PUT .*\/page-order$/, ({ page }) => ({ body: { page_ids: [page.id] } })],
  [/^PUT .*\/canvas$/, ({ page }) => ({ body: { page_id: page.id } })],
  [/^(PUT|POST) .*\/content$/, () => ({ body: { type: 'doc', content: [{ type: 'heading', attrs: { level: 1 }, content: [{ type: 'text', text: 'a' }] }] } })],
  [/\/undo$/, withChange],
  [/\/rollback$/, ({ guest }) => ({ body: { account_id: guest.id, since: '2020-01-01T00:00:00Z' } })],
  [/\/erase-deleted$/, () => ({ body: {} })],
  [/^POST .*\/edits$/, () => ({ body: { base: '', content: 'added' } })],
  [/^POST .*\/collab-save$/, ({ page }) => ({ body: { pageId: page.id, update } })],
  [/^POST \/api\/sync\/pull/, ({ page }) => ({ body: { documents: [{ room: page.room, state_vector: 'AA==' }] } })],
  [/^POST \/api\/sync\/push/, ({ page }) => ({ body: { documents: [{ room: page.room, update }] } })],
  [/^POST .*\/recheck$/, () => ({ token: API_KEY, body: { subject: 'sample' } })],
  [/^DELETE .*\/shares$/, ({ guest }) => ({ query: { subject: guest.subject } })],
  [/^POST .*\/broadcast$/, () => ({ body: { payload: 'sample' } })],
  [/^POST .*\/shapes$/, ({ loose }) => ({ body: { shapes: [{ id: 'new', type: 'folk-note', x: 1, content: 'a', pageId: loose.id, card: { title: 'a' } }] } })],
  [/^PATCH .*\/shapes\//, () => ({ body: { x: 1, own: 'field' } })],
  [/^POST \/api\/voice/, () => formOf({ audio: SHORT })],
  [/^POST .*\/transcription$/, () => ({ body: { language: 'en' } })],
  [/^GET .*\/transcription$/, ({ owner, page }) => owner.post(`${page.upload.url}/transcription`).then(() => ({}))],
  [/^POST \/api\/uploads/, ({ page }) => ({ query: { page_id: page.id, filename: 'a.json' }, body: {} })],
  [/^POST \/api\/imports/, async ({ server }) => ({ token: (await server.user()).token, raw: zip })],
  [/^GET \/api\/imports\//, async ({ owner }) => ({ parameters: { import_id: (await made(postZip(owner, zip))).id } })],
  [/^POST .*\/invitations$/, () => ({ body: INVITATION })],
  [/^POST \/api\/invitations\/accept/, async ({ owner, guest, page }) => ({ token: guest.token, body: { token: (await invite(owner, page)).url.split('#')[1] } })],
  [/^DELETE \/api\/notes.*\/invitations/, async ({ owner, note }) => ({ parameters: { id: note.id, invitation_id: (await invite(owner, note)).id } })],
  [/^DELETE .*\/invitations/, async ({ owner, page }) => ({ parameters: { id: page.id, room: page.id, invitation_id: (await invite(owner, page)).id } })],
  [/^GET .*slug-availability/, () => ({ query: { slug: 'new' } })],
  [/^GET \/api\/search/, () => ({ query: { q: 'sample' } })],
  [/^(PATCH |POST .*\/versions$)/, () => ({ body: {} })],
]

/** Gives `{token, parameters, query, body}`, where `parameters` are those of the path. */
export async function sampleFor(scene, { method, path }) {
  const { owner, guest, note, page, group, workspace, tag } = scene
  const target = path.startsWith('/api/notes') ? note : page
  const values = {
    id: ({ groups: group, workspaces: workspace, tags: tag, accounts: guest }[path.split('/')[2]] ?? target).id,
    room: page.id, slug: note.slug, page_id: page.id, account_id: guest.id, tag_id: tag.id, shape_id: 'box', name: page.upload.name,
    share_id: target.share.id, link_id: target.link.id, version_id: target.version.id,
  }
  const [, make] = SAMPLES.find(([route]) => route.test(`${method} ${path}`)) ?? []
  const { ids, ...sample } = (await make?.(scene, { method, path })) ?? {}
  const parameters = Object.fromEntries([...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => [name, ids?.[name] ?? values[name]]))
  return { token: owner.token, parameters, query: {}, ...sample }
}

/** Parameters and the query go into the URL as they are. */
export function sendSample(server, { method, path }, { token, parameters, query, body, raw, headers }) {
  const search = Object.entries(query).map((pair) => pair.join('=')).join('&')
  const filled = path.replaceAll(/\{(\w+)\}/g, (_, name) => parameters[name])
  return server.api(token).request(method, `${filled}?${search}`, raw ?? body, { connection: 'keep-alive', ...headers })
}

/** Whether a route's success spoils the scene for the next. */
export const spoilsScene = ({ method, path }) =>
  (method === 'DELETE' && !/(pin|favorite|tag_id\})$/.test(path)) || /(purge|transfer-ownership|leave|join)$/.test(path)
