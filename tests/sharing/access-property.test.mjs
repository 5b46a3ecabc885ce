// Random sequences of every action that touches access: after each, only those whom it names have gained anything,
// and every way of reading agrees. INKROOM_SEED picks other sequences, and INKROOM_SOAK makes more of them.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { Random, SEED } from '../support/harness/random.mjs'
import { startServer } from '../support/index.mjs'
import { ACTIONS } from '../support/scenes/access-actions.mjs'
import { RANKS, World } from '../support/scenes/access-world.mjs'
import { appRole } from '../support/scenes/sharing.mjs'
import { startApp } from '../support/services/app.mjs'
import { startMockSpeech } from '../support/services/speech.mjs'

const SEQUENCES = process.env.INKROOM_SOAK ? 40 : 4
const STEPS = 40
// Leaving `private` is where access has side effects, so the actions around it come up more often.
const CHOICES = [...Object.keys(ACTIONS), 'share', 'share', 'invite', 'acceptInvitation', 'link', 'linkPage', 'changeVisibility', 'changeVisibility', 'changeVisibility']

const { INKROOM_AUTH_URL, INKROOM_WEBHOOK_SECRET } = (await startApp()).env
const server = await startServer({ env: { ...(await startMockSpeech()).env, INKROOM_AUTH_URL, INKROOM_WEBHOOK_SECRET, INKROOM_COMMIT_INTERVAL_MS: '5' } })
const asApp = await appRole(server.db)
const done = new Set()

function assertOnlyNamedGained(world, { names, selfServed }, before, after) {
  for (const reader of world.readers) {
    for (const document of world.documents) {
      const [was, is, who] = [before(reader, document), after(reader, document), `${reader.name} on ${document.name}`]
      const isNamed = names(reader, document)
      if (isNamed) document.awaitedBy?.add(reader)
      assert.ok(is.rank <= was.rank || isNamed, `${who} went from level ${was.rank} to ${is.rank}`)
      assert.ok(!is.threads || was.threads || isNamed, `${who} gained the threads`)
      assert.ok(reader !== world.visitor || is.threads === is.rank > RANKS.viewer, `${who} sees threads as a mere reader`)
      const mayGainHistory = isNamed && (!selfServed || reader.since < document.step)
      assert.ok(!is.history || was.history || mayGainHistory, `${who} gained the history`)
    }
  }
}

async function assertAllWaysAgree(world, reader, target, before, after) {
  const hasCredential = reader === world.visitor || (await reader.get('/api/instance')).status === 200
  const listings = hasCredential ? await world.listings(reader) : {}
  for (const document of world.documents) {
    const { rank } = after(reader, document)
    const who = `${reader.name} on ${document.name}, at level ${rank}`
    for (const [way, ids] of Object.entries(listings)) assert.ok(rank > 0 || !ids.has(document.id), `${way} shows ${who}`)
    if (document !== target && rank === before(reader, document).rank) continue
    for (const [way, opens] of Object.entries(await world.openings(reader, document))) assert.equal(opens, rank > 0, `${way}: ${who}`)
    for (const [way, shows] of Object.entries(await world.threadViews(reader, document))) {
      assert.equal(shows, after(reader, document).threads && !document.awaitedBy, `threads by ${way}: ${who}`)
    }
    if (rank === 0) assert.notEqual((await reader.get(document.versionPath)).status, 200, `history: ${who}`)
  }
}

/** The owner's list has each account that gets in, or an entry that stands for it, at no lower a level. */
async function assertListed(world, document, after) {
  const answer = await document.owner.get(`${document.path}/access`)
  if (document.awaitedBy) return assert.equal(answer.status, 404)
  for (const reader of world.readers) {
    const { rank } = after(reader, document)
    const own = answer.body.access.find(({ account }) => account && account.id === reader.id)
    if (own) assert.equal(RANKS[own.level], rank, `the listed level of ${reader.name} on ${document.name}`)
    const standsFor = ({ kind, link_id: link }) =>
      kind === 'everyone' || (reader.id && ['others', 'signed_in'].includes(kind)) || (link && link === reader.link?.id)
    const isCovered = answer.body.access.some((entry) => standsFor(entry) && RANKS[entry.level] >= rank)
    assert.ok(rank === 0 || own || isCovered, `${reader.name} is missing from the list of ${document.name}`)
  }
}

async function takeStep(world, random, name, before, trail) {
  world.step++
  const target = random.pick(world.documents)
  const [actor, other] = [random.chance(0.8) && target ? target.owner : random.pick(world.accounts), random.pick(world.accounts)]
  const outcome = await ACTIONS[name]({ world, random, target, actor, other, before })
  if (!outcome) return undefined
  done.add(name)
  trail.push(`${name}: ${actor.name}, ${target?.name}, ${other.name}`)
  const after = await world.observe()
  assertOnlyNamedGained(world, outcome, before, after)
  await Promise.all(world.readers.map((reader) => assertAllWaysAgree(world, reader, target, before, after)))
  if (target) await assertListed(world, target, after)
  return after
}

for (let seed = SEED * 1000; seed < SEED * 1000 + SEQUENCES; seed++) {
  test(`only those whom an action names gain anything, sequence ${seed}`, async () => {
    const [world, random, trail] = [await World.create(server, asApp), new Random(seed), []]
    let before = await world.observe()
    try {
      while (trail.length < STEPS) {
        // An action that hasn't succeeded yet is tried more often, so that adding one doesn't crowd out another.
        const untried = CHOICES.filter((choice) => !done.has(choice))
        const choices = untried.length > 0 && random.chance(0.4) ? untried : CHOICES
        const name = world.documents.length < 4 ? 'create' : random.pick(choices)
        // Most random attempts are refused. A few more keep the rarer actions from being crowded out.
        let after
        for (let attempt = 0; attempt < 6 && !after; attempt++) after = await takeStep(world, random, name, before, trail)
        before = after ?? before
      }
    } catch (error) {
      throw new Error(`${error.message}\nafter these actions (actor, target, other account):\n${trail.join('\n')}`, { cause: error })
    }
  })
}

test('the sequences have made every action succeed', { skip: SEED !== 1 && 'another seed may miss one' }, () => {
  assert.deepEqual(Object.keys(ACTIONS).filter((name) => !done.has(name)), [])
})
