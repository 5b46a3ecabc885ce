// What time does to an installation: a workspace that grows, a page that is rewritten again and again, and rooms
// that come and go.
import { setTimeout } from 'node:timers/promises'
import { documentOf, prose, wordSource } from '../load/documents.ts'
import { SYNC, UPDATE, encode } from '../load/frames.ts'
import { request } from '../load/rest.ts'
import { scaled } from '../options.ts'
import { middle, ratio, show, timed, under, type Figures, type Scenario } from '../scenario.ts'
import { inkroom } from '../servers/contenders.ts'
import { deploy, type Deployment } from '../servers/deployment.ts'
import { memory } from '../servers/usage.ts'

const REPEATS = 15

async function typical(work: () => Promise<unknown>): Promise<number> {
  const times: number[] = []
  while (times.length < REPEATS) times.push(await timed(work))
  return middle(times)
}

async function measureWorkspace(deployment: Deployment, pages: number): Promise<Figures> {
  const { db } = deployment
  await db.sql(
    `with people as (
       insert into inkroom.accounts (subject) values ('person-0'), ('person-1') returning id, subject
     ), workspace as (
       insert into inkroom.workspaces (name) values ('All of us') returning id
     ), members as (
       insert into inkroom.workspace_members (workspace_id, account_id) select workspace.id, people.id from workspace, people
     )
     insert into inkroom.pages (owner_id, workspace_id, title, visibility, updated_at)
     select people.id, workspace.id, 'Page ' || n, 'members', now() - interval '100 days' * random()
     from people, workspace, generate_series(1, $1) n where subject = 'person-1'`,
    pages,
  )
  await db.sql('truncate inkroom.search_queue')
  const poll = async (cursor: string): Promise<{ next_cursor: string; has_more: boolean }> =>
    JSON.parse(await request(deployment, 0, `/api/changes?limit=200&cursor=${cursor}`))
  let feed = await poll('')
  while (feed.has_more) feed = await poll(feed.next_cursor)
  await db.sql('vacuum analyze')
  return { list: await typical(() => request(deployment, 0, '/api/pages')), poll: await typical(() => poll(feed.next_cursor)) }
}

export const growth: Scenario = {
  name: 'growth',
  description: `A member of a workspace that holds all pages. A run takes the median of ${REPEATS} requests of each kind.`,
  rows: Object.entries({ small: scaled(3000), large: scaled(30_000) }).map(([id, pages]) => ({
    id,
    label: `${show(pages)} pages`,
    server: inkroom,
    measure: () => deploy(inkroom, {}, (deployment) => measureWorkspace(deployment, pages)),
  })),
  columns: [
    { key: 'list', label: 'First page of the list, ms' },
    { key: 'poll', label: 'Empty poll of the change feed, ms' },
  ],
  targets: [ratio('List, large against small', 'list', 'large', 'small', 2), ratio('Poll, large against small', 'poll', 'large', 'small', 2)],
}

const PUTS = scaled(300)

/** Gives the last paragraphs. */
export async function rewriteOften(deployment: Deployment, room: string): Promise<string[]> {
  const path = `/api/${room.replace(':', '/')}/content`
  const word = wordSource(1)
  const rewrite = (text: string) => text.split(' ').map((old, index) => (index % 2 ? word() : old)).join(' ')
  let paragraphs = prose(20 * 400)
  for (let put = 0; put <= PUTS; put++) {
    paragraphs = paragraphs.map(rewrite)
    const content = paragraphs.map((text) => ({ type: 'paragraph', content: [{ type: 'text', text }] }))
    await request(deployment, 0, path, Buffer.from(JSON.stringify({ type: 'doc', content })))
  }
  return paragraphs
}

async function measureRewrites(deployment: Deployment): Promise<Figures> {
  const [room = ''] = await deployment.rooms(1)
  const paragraphs = await rewriteOften(deployment, room)
  const { syncedBytes } = await deployment.fleet.join(deployment.address(room, 1))
  return { state: syncedBytes / 1000, share: syncedBytes / paragraphs.join('').length }
}

export const rewrites: Scenario = {
  name: 'rewrites',
  description: `${PUTS} PUTs that each rewrite every other word of 20 paragraphs.`,
  rows: [{ id: 'inkroom', label: 'Inkroom', server: inkroom, measure: () => deploy(inkroom, {}, measureRewrites) }],
  columns: [
    { key: 'state', label: 'State, KB' },
    { key: 'share', label: 'State ÷ text' },
  ],
  targets: [under('State against its text', 'share', 'inkroom', 50, '×')],
}

const ROUNDS = Array.from({ length: 10 }, (_, index) => index + 1)
const ROOMS_A_ROUND = scaled(500)

/** The lowest over two seconds: freed memory goes back within one, and a job such as indexing may be under way. */
async function settledMemory(pid: number): Promise<number> {
  const samples: number[] = []
  while (samples.length < 20) {
    await setTimeout(100)
    samples.push(memory(pid, 'VmRSS') / 1024)
  }
  return Math.min(...samples)
}

async function measureRounds(deployment: Deployment): Promise<Figures> {
  const { fleet } = deployment
  const names = await deployment.rooms(ROOMS_A_ROUND * ROUNDS.length)
  const update = encode(SYNC, UPDATE, documentOf(23_000))
  const metric = async (name: string) => {
    const lines = (await request(deployment, 0, '/metrics')).split('\n')
    return Number(lines.find((line) => line.startsWith(`${name} `))?.slice(name.length))
  }
  const figures: Figures = {}
  for (const round of ROUNDS) {
    const clients = await fleet.joinAll(names.splice(0, ROOMS_A_ROUND).map((room) => deployment.address(room, 0)))
    for (const client of clients) client.sendUpdate(client.frame(update))
    const written = () => deployment.db.number("select count(*) from inkroom.pages where length(content_text) > 20000")
    await fleet.until(async () => (await written()) === round * ROOMS_A_ROUND, () => `the columns of round ${round}`, undefined, 250)
    fleet.disband()
    await fleet.until(async () => (await metric('inkroom_rooms')) === 0, () => 'the rooms to be unloaded', undefined, 250)
    figures[round] = await settledMemory(deployment.pid)
  }
  return figures
}

export const rounds: Scenario = {
  name: 'rounds',
  description:
    `Resident memory, in MiB, after each round in which ${ROOMS_A_ROUND} new rooms get 23 KB of text and are unloaded again: ` +
    'the lowest in the next two seconds.',
  rows: [{ id: 'inkroom', label: 'Inkroom', server: inkroom, measure: () => deploy(inkroom, {}, measureRounds) }],
  columns: ROUNDS.map((round) => ({ key: String(round), label: String(round) })),
  targets: [
    {
      text: 'The highest round, against the second',
      value: (median) => Math.max(...ROUNDS.map((round) => median('inkroom', String(round)))) / median('inkroom', '2'),
      limit: 1.25,
      inclusive: true,
      unit: '×',
    },
  ],
}
