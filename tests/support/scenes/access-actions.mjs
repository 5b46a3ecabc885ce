// Every action that touches access, each with those whom it names. A new level or action belongs here.
//
// An action makes a request and, if that succeeded, gives `names(reader, document)`: who may have gained what.
// With `selfServed`, those whom it names have let themselves in, and gain no history from before.
import assert from 'node:assert/strict'
import { tiptapDoc } from '../content/documents.mjs'
import { signJwt } from '../server/jwt.mjs'
import { named as roomNamed } from '../services/app.mjs'
import { RANKS } from './access-world.mjs'
import { levelOn } from './sharing.mjs'
import { attach, untilEnded } from './voice.mjs'

const LEVELS = ['viewer', 'commenter', 'contributor', 'editor', 'editor', 'owner']
const VISIBILITIES = ['private', 'private', 'private', 'invite', 'unlisted', 'members', 'public', 'public']
const ROLES = ['admin', 'moderator', 'member', 'viewer']
const STAFF = ['owner', 'admin', 'moderator']
const NOBODY = { names: () => false }

const succeeded = ({ status }) => status < 300
const covers = (target, document) => document === target || document.notes.has(target)
const only = (reader, target) => ({ names: (other, document) => other === reader && covers(target, document) })

/** The readers who have one of `roles` in a workspace, as members or as outsiders. */
async function inWorkspace(world, id, roles = [...STAFF, 'member', 'viewer']) {
  if (!id) return []
  const roleOf = async (reader) => (await reader.get(`/api/workspaces/${id}`)).body.workspace?.role
  const held = await Promise.all(world.readers.map(roleOf))
  return world.readers.filter((_, index) => roles.includes(held[index]))
}

/** Those whom the choice of a visibility names, shares and links aside. */
function audience(world, visibility, workspaceId) {
  if (visibility === 'private') return []
  if (visibility === 'public') return world.readers
  return inWorkspace(world, workspaceId, visibility === 'members' ? undefined : STAFF)
}

async function sharesOf({ server }, { id }) {
  return server.db.sql('SELECT * FROM inkroom.shares WHERE resource_id = $1 ORDER BY created_at', id)
}

const holdersOf = (world, share) =>
  share.shared_with_group_id ? [...world.group.members] : world.accounts.filter(({ id }) => id === share.shared_with_user_id)

/** Whoever can have a workspace's content deleted or overwritten is an owner of all of it. */
async function assertOwnsAll(world, { id, owner }, before) {
  for (const document of world.documents.filter(({ awaitedBy }) => !awaitedBy)) {
    if ((await world.server.db.row(document)).workspace_id === id) assert.equal(before(owner, document).rank, RANKS.owner, document.name)
  }
}

/** Makes a page a named room. Gives that room, and the account as the auth hook lets it in there at `level`. */
async function throughHook({ server }, page, account, level) {
  if (page.table !== 'pages' || page.awaitedBy || !account.subject) return undefined
  await server.db.sql('UPDATE inkroom.pages SET room_name = id WHERE id = $1', page.id)
  return { room: roomNamed(page.id), admitted: server.api(`${account.subject}:${level}`) }
}

/** Each gets the world, a source of randomness, a `target` document, its `actor`, another account, and the state `before`. */
export const ACTIONS = {
  async create({ world, random, other: actor, before }) {
    if (world.documents.length >= 6) return undefined
    const notes = world.documents.filter(({ table }) => table === 'notes')
    const table = notes.length === 0 || (notes.length === 1 && random.chance(0.4)) ? 'notes' : 'pages'
    const note = table === 'pages' && random.chance(0.8) ? random.pick(notes) : undefined
    const creator = note && random.chance(0.7) ? note.owner : actor
    // Joining needs a public note, which chance alone gives too seldom.
    const usual = table === 'notes' && random.chance(0.3) ? 'public' : undefined
    const visibility = random.chance(0.6) ? usual : random.pick(VISIBILITIES)
    const body = { visibility, kind: table === 'pages' ? 'canvas' : undefined, note_id: note?.id, content: tiptapDoc('a secret') }
    const answer = await creator.post(`/api/${table}`, body, random.chance(0.7) ? world.workspaces[0].header : {})
    if (note && before(creator, note).rank < RANKS.contributor) assert.ok(!succeeded(answer), `${creator.name} added to ${note.name}`)
    if (!succeeded(answer)) return undefined
    const made = await world.add(creator, table, answer.body.note ?? answer.body.page)
    const isInNote = note && visibility !== 'private'
    if (isInNote) made.notes.add(note)
    const followsNote = note && !['members', 'public'].includes(visibility)
    const named = [creator, ...(followsNote ? [] : await audience(world, visibility ?? 'private', made.workspace_id))]
    return { names: (reader, document) => document === made && (named.includes(reader) || (isInNote && before(reader, note).rank > 0)) }
  },

  async share({ random, target, actor, other }) {
    const answer = await actor.post(`${target.path}/shares`, { account_id: other.id, permission_level: random.pick(LEVELS) })
    return succeeded(answer) && only(other, target)
  },

  async shareWithGroup({ world: { group }, random, target, actor }) {
    const answer = await actor.post(`${target.path}/shares`, { group_id: group.id, permission_level: random.pick(LEVELS) })
    return succeeded(answer) && { names: (reader, document) => group.members.has(reader) && covers(target, document) }
  },

  async changeShare({ world, random, target, actor }) {
    const share = random.pick(await sharesOf(world, target))
    if (!share) return undefined
    const path = `${target.path}/shares/${share.id}`
    const answer = await (random.chance(0.5) ? actor.delete(path) : actor.patch(path, { permission_level: random.pick(LEVELS) }))
    return succeeded(answer) && { names: (reader, document) => holdersOf(world, share).includes(reader) && covers(target, document) }
  },

  async changeGroup({ world: { group }, other }) {
    if (group.members.delete(other)) return succeeded(await group.owner.delete(`${group.path}/members/${other.id}`)) && NOBODY
    group.members.add(other)
    return succeeded(await group.owner.post(`${group.path}/members`, { account_id: other.id })) && { names: (reader) => reader === other }
  },

  async link({ world, random, target, actor }) {
    const answer = await actor.post(`${target.path}/links`, { permission_level: random.pick(LEVELS) })
    if (!succeeded(answer)) return undefined
    const { link } = answer.body
    const holder = Object.assign(world.server.api(link.token), { name: `link ${world.step}`, link, target, since: world.step })
    world.links = [...world.links.slice(-1), holder]
    return { ...only(holder, target), selfServed: true }
  },

  async revoke({ world, random }) {
    const holder = random.pick(world.links)
    return holder && succeeded(await holder.target.owner.delete(`${holder.target.path}/links/${holder.link.id}`)) && NOBODY
  },

  async joinByLink({ world, random, other }) {
    const holder = random.pick(world.links)
    if (!holder || !succeeded(await other.post('/api/link/join', { token: holder.token }))) return undefined
    other.since ??= world.step
    return { ...only(other, holder.target), selfServed: holder.link.permission_level !== 'owner' }
  },

  async joinPublicNote({ world, other }) {
    for (const note of world.documents.filter(({ table }) => table === 'notes')) {
      if (!succeeded(await other.post(`${note.path}/join`))) continue
      other.since ??= world.step
      return { ...only(other, note), selfServed: true }
    }
    return undefined
  },

  // Until it is accepted, an invitation opens nothing.
  async invite({ world, random, target, actor }) {
    const answer = await actor.post(`${target.path}/invitations`, { email: `${world.step}@example.com`, permission_level: random.pick(LEVELS) })
    if (!succeeded(answer)) return undefined
    world.invitations = [...(world.invitations ?? []).slice(-1), { target, token: answer.body.invitation.url.split('#')[1] }]
    return NOBODY
  },

  async acceptInvitation({ world, random, other }) {
    const { target, token } = random.pick(world.invitations ?? []) ?? {}
    return token && succeeded(await other.post('/api/invitations/accept', { token })) && only(other, target)
  },

  async changeJoining({ random, target, actor }) {
    return succeeded(await actor.patch(target.path, { open_to_join: random.chance(0.7) })) && NOBODY
  },

  async leave({ world, random, target }) {
    const share = random.pick(await sharesOf(world, target))
    const holder = share && holdersOf(world, share)[0]
    return holder && succeeded(await holder.post(`${target.path}/leave`)) && NOBODY
  },

  async linkPage({ world, random, target, actor, before }) {
    const note = random.pick(world.documents.filter(({ table }) => table === 'notes'))
    if (!succeeded(await actor.post(`${note.path}/pages`, { page_id: target.id }))) return undefined
    target.notes.add(note)
    return { names: (reader, document) => document === target && before(reader, note).rank > 0 }
  },

  async unlinkPage({ random, target, actor }) {
    const note = random.pick([...target.notes])
    if (!note || !succeeded(await actor.delete(`${note.path}/pages/${target.id}`))) return undefined
    target.notes.delete(note)
    return NOBODY
  },

  async move({ world, random, target, actor }) {
    const id = random.pick([...world.workspaces, {}]).id ?? null
    const wasThere = (await world.server.db.row(target)).workspace_id === id
    if (!succeeded(await actor.patch(target.path, { workspace_id: id }))) return undefined
    const named = wasThere ? [] : await inWorkspace(world, id)
    return { names: (reader, document) => named.includes(reader) && covers(target, document) }
  },

  async transfer({ target, actor, other }) {
    if (!succeeded(await actor.post(`${target.path}/transfer-ownership`, { account_id: other.id }))) return undefined
    target.owner = other
    return only(other, target)
  },

  async changeVisibility({ world, random, target, actor }) {
    const [visibility, keep] = [random.pick(VISIBILITIES), random.chance(0.5)]
    const row = await world.server.db.row(target)
    if (!succeeded(await actor.patch(target.path, { visibility, keep_shares: keep }))) return undefined
    if (visibility === row.visibility) return NOBODY
    if (visibility === 'private') target.notes.clear()
    const widens = row.visibility === 'private' || ['members', 'public'].includes(visibility)
    const named = widens ? [...(await audience(world, visibility, row.workspace_id))] : []
    if (keep) {
      named.push(...(await sharesOf(world, target)).flatMap((share) => holdersOf(world, share)))
      named.push(...world.links.filter((holder) => holder.target === target))
    }
    return { names: (reader, document) => named.includes(reader) && covers(target, document) }
  },

  async trash({ world, target, actor, before }) {
    if (!succeeded(await actor.delete(target.path))) return undefined
    // Restoring names those who were in, and those whom any action has named meanwhile.
    target.awaitedBy = new Set(world.readers.filter((reader) => before(reader, target).rank > 0))
    return NOBODY
  },

  async restore({ world, random }) {
    const target = random.pick(world.documents.filter(({ awaitedBy }) => awaitedBy))
    if (!target || !succeeded(await target.owner.post(`${target.path}/restore`))) return undefined
    const named = target.awaitedBy
    target.awaitedBy = undefined
    const isNamed = (reader) => named.has(reader) || (reader.link && named.has(world.visitor))
    return { names: (reader, document) => isNamed(reader) && covers(target, document) }
  },

  async changeRole({ world, random, other }) {
    const { owner, path } = random.pick(world.workspaces)
    const role = random.pick(ROLES)
    const member = `${path}/members/${other.id}`
    const answer = await (random.chance(0.2) ? owner.delete(member) : owner.patch(member, { role }))
    if (answer.status === 404) {
      await owner.post(`${path}/members`, { account_id: other.id, role })
      await other.post(`${path}/join`)
    }
    return { names: (reader) => reader === other }
  },

  async openWorkspace({ world, random }) {
    const { owner, path } = random.pick(world.workspaces)
    const visibility = random.pick(['members_only', 'members_only', 'authenticated', 'authenticated', 'public_read', 'public'])
    if (!succeeded(await owner.patch(path, { visibility }))) return undefined
    const isAppUser = (reader) => world.accounts.includes(reader) && !reader.isRegistered
    const names = (reader) => visibility.startsWith('public') || (visibility === 'authenticated' && isAppUser(reader))
    return { names, selfServed: true }
  },

  // A mention names someone, and gives them nothing.
  async comment({ world, random, target, other, before }) {
    const reader = random.pick(world.readers)
    const answer = await reader.post(`${target.thread.path}/comments`, { body: 'A reply', mentions: [other.id] })
    const isAllowed = before(reader, target).rank >= RANKS.commenter
    if (!isAllowed || before(other, target).threads) assert.equal(succeeded(answer), isAllowed, `${reader.name} comments on ${target.name}`)
    return succeeded(answer) && NOBODY
  },

  async suggest({ world, random, target, actor, before }) {
    const answer = await actor.post(`${target.path}/threads`, { quote: world.word, replacement: `${world.word} ${world.step}` })
    assert.equal(succeeded(answer), before(actor, target).rank >= RANKS.commenter, `${actor.name} suggests on ${target.name}`)
    if (!succeeded(answer)) return undefined
    for (const reader of [...random.several(2, 2, () => random.pick(world.readers)), target.owner]) {
      const isAccepted = succeeded(await reader.post(`${target.path}/threads/${answer.body.thread.id}/accept`))
      assert.equal(isAccepted, before(reader, target).rank >= RANKS.editor, `${reader.name} accepts on ${target.name}`)
      if (isAccepted) break
    }
    return NOBODY
  },

  async changeMemberLevel({ world, random }) {
    const { owner, path, id } = random.pick(world.workspaces)
    if (!succeeded(await owner.patch(path, { member_level: random.pick(LEVELS) }))) return undefined
    const members = await inWorkspace(world, id, ['member'])
    return { names: (reader) => members.includes(reader) }
  },

  // Everyone adds a shape, and moves both that and the owner's.
  async draw({ world, target, before }) {
    const path = `${target.path}/shapes`
    if (!succeeded(await target.owner.post(path, { shapes: [{ id: `${world.step}`, type: 'box' }] }))) return undefined
    for (const [index, reader] of world.readers.entries()) {
      const [{ rank }, id] = [before(reader, target), `${world.step}-${index}`]
      const mayAdd = rank >= (reader === world.visitor ? RANKS.editor : RANKS.contributor)
      const answers = [
        await reader.post(path, { shapes: [{ id, type: 'box' }] }),
        await reader.patch(`${path}/${id}`, { x: 1 }),
        await reader.patch(`${path}/${world.step}`, { x: index }),
      ]
      assert.deepEqual(answers.map(succeeded), [mayAdd, mayAdd, rank >= RANKS.editor], `${reader.name} draws on ${target.name}`)
    }
    return NOBODY
  },

  async setExpiry({ world, random, before }) {
    const workspace = random.pick(world.workspaces)
    if (!succeeded(await workspace.owner.patch(workspace.path, { expires_at: '2999-01-01T00:00:00Z' }))) return undefined
    await assertOwnsAll(world, workspace, before)
    return succeeded(await workspace.owner.patch(workspace.path, { expires_at: null })) && NOBODY
  },

  // Against the moment of the save, a reset names nobody.
  async resetDemo({ world, target, before }) {
    const { workspace_id: id } = await world.server.db.row(target)
    const workspace = world.workspaces.find((it) => it.id === id)
    if (!workspace || !succeeded(await workspace.owner.put(`${workspace.path}/demo`))) return undefined
    await assertOwnsAll(world, workspace, before)
    await workspace.owner.delete(target.path)
    assert.ok(succeeded(await world.visitor.post(`${workspace.path}/reset`)))
    assert.equal(RANKS[await levelOn(workspace.owner, target)], before(workspace.owner, target).rank, `${target.name} after a reset`)
    return succeeded(await workspace.owner.delete(`${workspace.path}/demo`)) && NOBODY
  },

  // What the hook gives holds under the room's name alone: the account itself gains nothing.
  async enterByName({ world, random, target, other }) {
    const level = random.pick(LEVELS)
    const { room, admitted } = (await throughHook(world, target, other, level)) ?? {}
    if (!room) return undefined
    assert.equal(await levelOn(admitted, room), level)
    assert.equal(succeeded(await admitted.put(`${room.path}/content`, tiptapDoc(`${world.word} ${world.step}`))), RANKS[level] >= RANKS.editor)
    assert.equal(succeeded(await admitted.post(`${room.path}/threads/${target.thread.id}/comments`, { body: 'By name' })), level !== 'viewer')
    return NOBODY
  },

  async shareByName({ world, random, target, actor, other }) {
    const { room, admitted } = (await throughHook(world, target, actor, random.pick(['editor', 'owner', 'owner']))) ?? {}
    const answer = await admitted?.post(`${room.path}/shares`, { account_id: other.id, permission_level: random.pick(LEVELS) })
    return answer && succeeded(answer) && only(other, target)
  },

  async useClaims({ world, target, other, before }) {
    if (!other.subject) return undefined
    const capped = world.server.api(signJwt({ sub: other.subject, allowedDocumentNames: ['*'], readonlyDocumentNames: [target.room] }))
    for (const document of world.documents) {
      const most = document === target ? RANKS.viewer : RANKS.editor
      assert.equal(RANKS[await levelOn(capped, document)], Math.min(before(other, document).rank, most), `claims on ${document.name}`)
    }
    const reviewing = world.server.api(signJwt({ sub: other.subject, commentDocumentNames: [target.room] }))
    assert.equal(RANKS[await levelOn(reviewing, target)], Math.min(before(other, target).rank, RANKS.commenter))
    return NOBODY
  },

  async transcribe({ world, target, other, before }) {
    if (target.awaitedBy) return undefined
    const upload = await attach(target.owner, target)
    const isStarted = succeeded(await other.post(upload.job))
    assert.equal(isStarted, before(other, target).rank >= RANKS.editor, `${other.name} transcribes into ${target.name}`)
    if (!isStarted) return undefined
    assert.equal((await untilEnded(other, upload)).status, 'done')
    for (const reader of world.readers) {
      assert.equal(succeeded(await reader.get(upload.job)), before(reader, target).rank > 0, `${reader.name} on a transcript in ${target.name}`)
    }
    return NOBODY
  },

  async openSubdocument({ world, target, actor, before }) {
    const part = roomNamed(`${target.room}/part`)
    if (!succeeded(await actor.put(`${part.path}/content`, tiptapDoc('a part')))) return undefined
    for (const reader of world.readers) {
      assert.equal(RANKS[await levelOn(reader, part)], before(reader, target).rank, `${reader.name} on a part of ${target.name}`)
    }
    return NOBODY
  },
}
