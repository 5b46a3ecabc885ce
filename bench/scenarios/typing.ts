// What a keystroke costs: in documents of real size with pauses, in many small rooms, and in a few large ones.
import { documentOf } from '../load/documents.ts'
import { seed } from '../load/seed.ts'
import { measureTyping } from '../load/typing.ts'
import { options, scaled } from '../options.ts'
import { ratio, rowsFor, show, under, type Column, type Scenario, type Target } from '../scenario.ts'
import { CONTENDERS, type Contender } from '../servers/contenders.ts'
import { deploy, type Deployment, type Plan } from '../servers/deployment.ts'

export interface Shape {
  rooms: number
  members: number
  typists: number
  seconds: number
}

export const typeAt = (server: Contender, { rooms, ...shape }: Shape, plan: Plan = {}) =>
  deploy(server, plan, async (deployment) =>
    measureTyping(deployment, {
      ...shape,
      rooms: await deployment.rooms(rooms),
      keysPerSecond: 5,
      // Servers that save do so after ten seconds of typing, which puts that well inside a window of ten.
      warmUpSeconds: shape.seconds >= 10 ? 1.6 : 1,
    }),
  )

const COLUMNS: Column[] = [
  { key: 'cpu', label: 'CPU µs a key', compare: true },
  { key: 'postgres', label: 'Postgres, % of CPU' },
  { key: 'p50', label: 'Delivery p50, ms' },
  { key: 'p99', label: 'Delivery p99, ms' },
  { key: 'ack', label: 'Acknowledgement p99, ms' },
  { key: 'wal', label: 'WAL bytes a key' },
]

const TAIL: Target = {
  text: "Delivery p99, above y-sweet's",
  value: (median) => median('inkroom', 'p99') - median('y-sweet', 'p99'),
  limit: 40,
  inclusive: true,
  unit: ' ms',
}

export const TEAMS: Shape = { rooms: scaled(300), members: 3, typists: 1, seconds: options.seconds ?? 10 }
const CROWD: Shape = { rooms: 1, members: scaled(200, 2), typists: scaled(20), seconds: options.seconds ?? 3 }

const CLASSROOM: Shape = { rooms: scaled(5), members: 30, typists: 5, seconds: options.seconds ?? 10 }
const OFFICE: Shape = { rooms: scaled(200), members: 3, typists: 1, seconds: options.seconds ?? 66 }

export async function work(deployment: Deployment) {
  const base = Array.from({ length: OFFICE.rooms }, (_, room) => documentOf(50_000, { seed: room, paragraphLength: 200 }))
  const rooms = await seed(deployment, base)
  return measureTyping(deployment, { ...OFFICE, rooms, base, keysPerSecond: 5, spellSeconds: 3, warmUpSeconds: 0 })
}

export const office: Scenario = {
  name: 'office',
  description:
    `${show(OFFICE.rooms)} rooms of 3, each with 50 KB of varied words in 250 paragraphs. One typist a room types 5 keys ` +
    `a second for 3 s and pauses for 3 s, out of step with the others, for ${OFFICE.seconds} s.`,
  rows: rowsFor(CONTENDERS.filter(({ id }) => ['inkroom', 'hocuspocus', 'y-sweet'].includes(id)), (server) => deploy(server, {}, work)),
  columns: [...COLUMNS.filter(({ key }) => key !== 'ack'), { key: 'memory', label: 'Memory, MiB', compare: true }],
  targets: [
    ratio('CPU a key, against y-sweet', 'cpu', 'inkroom', 'y-sweet', 0.3),
    ratio('Memory, against y-sweet', 'memory', 'inkroom', 'y-sweet', 0.6),
    ratio('WAL a key, against Hocuspocus', 'wal', 'inkroom', 'hocuspocus', 2),
  ],
}

export const classroom: Scenario = {
  name: 'classroom',
  description: `${CLASSROOM.rooms} rooms of 30, each with 5 typists at 5 keys a second, for ${CLASSROOM.seconds} s.`,
  rows: rowsFor(CONTENDERS, (server) => typeAt(server, CLASSROOM)),
  columns: COLUMNS,
  targets: [
    ratio('Delivery p50, against y-sweet', 'p50', 'inkroom', 'y-sweet', 4),
    ratio('CPU a key, against y-sweet', 'cpu', 'inkroom', 'y-sweet', 1),
  ],
}

export const teams: Scenario = {
  name: 'teams',
  description: `${show(TEAMS.rooms)} rooms of 3, with one typist each at 5 keys a second, for ${TEAMS.seconds} s.`,
  rows: rowsFor(CONTENDERS, (server) => typeAt(server, TEAMS)),
  columns: COLUMNS,
  targets: [
    ratio('CPU a key, against y-sweet', 'cpu', 'inkroom', 'y-sweet', 0.7),
    under('Delivery p50', 'p50', 'inkroom', 2, ' ms'),
    TAIL,
    under('Acknowledgement p99', 'ack', 'inkroom-hocuspocus', 100, ' ms'),
  ],
}

export const crowd: Scenario = {
  name: 'crowd',
  description: `One room of ${CROWD.members}, with ${CROWD.typists} typists at 5 keys a second, for ${CROWD.seconds} s.`,
  rows: rowsFor(CONTENDERS, (server) => typeAt(server, CROWD)),
  columns: COLUMNS,
  targets: [ratio('CPU a key, against y-sweet', 'cpu', 'inkroom', 'y-sweet', 0.5), TAIL],
}
