// Lists: whether lists, search and access checks slow down as the database grows. Each database is
// filled once and serves all runs.
import { COMMON_WORD, RARE_WORD, fillLibrary, openToAll, roomThroughGroup } from '../load/library.ts'
import { request } from '../load/rest.ts'
import { scaled } from '../options.ts'
import { middle, ratio, show, timed, type Figures, type Scenario, type Target } from '../scenario.ts'
import { inkroom } from '../servers/contenders.ts'
import { Deployment } from '../servers/deployment.ts'

const REPEATS = 15
/** A search indexes this many waiting documents itself; the server works off the rest. */
const SEARCH_QUEUE = 1000

const REQUESTS = [
  { key: 'notes', label: 'List of notes', path: '/api/notes', field: 'notes' },
  { key: 'pages', label: 'List of pages', path: '/api/pages', field: 'pages' },
  { key: 'common', label: 'Search, common word', path: `/api/search?q=${COMMON_WORD}`, field: 'results' },
  { key: 'ranked', label: 'Search, common word, ranked', path: `/api/search?q=${COMMON_WORD}&sort=relevance`, field: 'results' },
  { key: 'rare', label: 'Search, rare word', path: `/api/search?q=${RARE_WORD}`, field: 'results' },
]
const TIMINGS = [...REQUESTS, { key: 'join', label: 'Join with its access check' }]

const deployments = new Map<string, Deployment>()

async function filled(accounts: number, isOneWorkspace: boolean): Promise<Deployment> {
  const key = `${process.env.INKROOM_BIN} ${accounts} ${isOneWorkspace}`
  const known = deployments.get(key)
  if (known) return known
  const deployment = new Deployment(inkroom)
  deployments.set(key, deployment)
  await deployment.start()
  const { db, fleet } = deployment
  console.error(`  filled in ${show(await timed(() => fillLibrary(db, accounts)))} ms; waiting for the search index`)
  if (isOneWorkspace) await openToAll(db)
  const waiting = () => db.number('select count(*) from (select from inkroom.search_queue limit $1) q', SEARCH_QUEUE + 1)
  await fleet.until(async () => (await waiting()) <= SEARCH_QUEUE, () => 'the search index', 300_000, 250)
  // Otherwise autovacuum would do this during the measurement.
  await db.sql('vacuum analyze')
  return deployment
}

async function measure(accounts: number, isOneWorkspace = false): Promise<Figures> {
  const deployment = await filled(accounts, isOneWorkspace)
  const callers = [0, 10, 20].filter((person) => person < accounts)
  /** The median time of `work`, by one caller after another, after each has done it once to warm up. */
  const typical = async (work: (person: number) => Promise<unknown>) => {
    for (const person of callers) await work(person)
    const times: number[] = []
    while (times.length < REPEATS) times.push(await timed(() => work(callers[times.length % callers.length]!)))
    return middle(times)
  }

  deployment.measure()
  const figures: Figures = {}
  for (const { key, path, field } of REQUESTS) {
    figures[key] = await typical(async (person) => {
      const answer: Record<string, unknown[]> = JSON.parse(await request(deployment, person, path))
      if (!answer[field]?.length) throw new Error(`${path} found nothing.`)
    })
  }
  // The warm-up's clients stay and keep the rooms open, so the timed joins load no document.
  const rooms = new Map<number, string>()
  for (const person of callers) rooms.set(person, await roomThroughGroup(deployment.db, person))
  figures.join = await typical((person) => deployment.fleet.join(deployment.address(rooms.get(person)!, person)))
  deployment.fleet.disband()
  return figures
}

const SIZES = { small: 10 * scaled(10), large: 100 * scaled(10) }

const againstList = (what: string, key: string, limit: number): Target[] =>
  Object.entries({ large: 'large', workspace: 'one workspace' }).map(([row, label]) => ({
    text: `${what}, against the list of pages, ${label}`,
    value: (median) => median(row, key) / median(row, 'pages'),
    limit,
    unit: '×',
  }))

export const lists: Scenario = {
  name: 'lists',
  description:
    'Inkroom with shares, groups, workspaces and one note in twenty public. An account has the same holdings ' +
    `at both sizes. A run takes the median of ${REPEATS} requests of each kind.`,
  rows: [
    ...Object.entries(SIZES).map(([id, accounts]) => ({
      id,
      label: `${show(accounts * 100)} pages, ${show(accounts * 10)} notes, ${show(accounts)} accounts`,
      server: inkroom,
      measure: () => measure(accounts),
    })),
    { id: 'workspace', label: 'The same, with all pages in one workspace', server: inkroom, measure: () => measure(SIZES.large, true) },
  ],
  columns: TIMINGS.map(({ key, label }) => ({ key, label: `${label}, ms` })),
  targets: [
    ...TIMINGS.map(({ key, label }) => ratio(`${label}, large against small`, key, 'large', 'small', 3)),
    ...againstList('A rare word', 'rare', 2),
    ...againstList('A ranked common word', 'ranked', 5),
  ],
  async close() {
    for (const deployment of deployments.values()) await deployment.close()
    deployments.clear()
  },
}
