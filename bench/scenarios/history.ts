// What authorship and undo keep beside the state, and how long reading that takes.
import { encode } from '../load/frames.ts'
import { request } from '../load/rest.ts'
import { measureTyping } from '../load/typing.ts'
import { timed, under, type Figures, type Scenario } from '../scenario.ts'
import { inkroom } from '../servers/contenders.ts'
import { deploy, type Deployment } from '../servers/deployment.ts'
import { rewriteOften } from './ageing.ts'
import { prepare, trace } from './trace.ts'
import { TEAMS, work } from './typing.ts'

/** Compacts soon after the load has ended, and keeps all that the trace deleted in its day. */
const env = { INKROOM_VERSION_PAUSE_MS: '12000', INKROOM_DELETED_TEXT_DAYS: '36500' }

async function type(deployment: Deployment) {
  await measureTyping(deployment, { ...TEAMS, rooms: await deployment.rooms(TEAMS.rooms), keysPerSecond: 5, warmUpSeconds: 0 })
}

/** Straight into the log, so that each edit has the time at which it was typed. */
async function logTrace(deployment: Deployment) {
  const [room = ''] = await deployment.rooms(1)
  const { edits } = prepare()
  await deployment.db.sql(
    `insert into inkroom.document_updates (document_id, updates, authors, created_at)
     select $1, updates, '{}', at from unnest($2::bytea[], $3::timestamptz[]) edit (updates, at)`,
    room.split(':')[1],
    edits.map(({ update }) => Buffer.from(encode(update))),
    edits.map(({ time }) => time),
  )
}

async function rewrite(deployment: Deployment) {
  const [room = ''] = await deployment.rooms(1)
  await rewriteOften(deployment, room)
}

async function measure(deployment: Deployment, load: (deployment: Deployment) => Promise<unknown>): Promise<Figures> {
  const { db, fleet } = deployment
  await load(deployment)
  const pending = `select (select count(*) from inkroom.documents where journal_since is not null)
    + (select count(*) from inkroom.document_updates)`
  await fleet.until(async () => (await db.number(pending)) === 0, () => 'the journals to be compacted', 120_000, 250)
  // The page that welcomes a new installation has no share.
  const loaded = 'from inkroom.page_shares join inkroom.documents d on d.id = page_id join inkroom.histories on document_id = page_id'
  const state = await db.number(`select avg(pg_column_size(state) + coalesce(pg_column_size(parked), 0)) ${loaded}`)
  const kept = await db.number(`select avg(pg_column_size(record)) ${loaded}`)
  const [page] = await db.sql<{ id: string }>(`select d.id ${loaded} limit 1`)
  const read = await timed(() => request(deployment, 0, `/api/pages/${page?.id}/authorship`))
  return { state: state / 1000, kept: kept / 1000, share: kept / state, read }
}

const LOADS = { Teams: type, Office: work, ...(trace.skip ? {} : { Trace: logTrace }), Rewrites: rewrite }

export const history: Scenario = {
  name: 'history',
  description: 'The bytes that Postgres stores for a document after the load of another scenario, once its journal is compacted.',
  rows: Object.entries(LOADS).map(([id, load]) => ({
    id,
    label: id,
    server: inkroom,
    measure: () => deploy(inkroom, { env }, (deployment) => measure(deployment, load)),
  })),
  columns: [
    { key: 'state', label: 'State, KB' },
    { key: 'kept', label: 'History, KB' },
    { key: 'share', label: 'History ÷ state' },
    { key: 'read', label: 'Reading the authorship, ms' },
  ],
  targets: Object.keys(LOADS).map((id) => under(`History against the state, ${id}`, 'share', id, 1, '×')),
}
