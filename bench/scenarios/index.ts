// Every scenario, in the order in which they run.
import { cluster } from './cluster.ts'
import { growth, rewrites, rounds } from './ageing.ts'
import { deletion } from './deletion.ts'
import { history } from './history.ts'
import { imports } from './imports.ts'
import { lists } from './lists.ts'
import { cold, join, reconnect } from './opening.ts'
import { revocation } from './revocation.ts'
import { size } from './size.ts'
import { idle, sockets } from './sockets.ts'
import { trace } from './trace.ts'
import { classroom, crowd, office, teams } from './typing.ts'
import { writes } from './writes.ts'

export const SCENARIOS = [
  office, classroom, teams, crowd, idle, trace, join, reconnect, cold, sockets, size, cluster, writes, lists,
  growth, rewrites, history, rounds, deletion, revocation, imports,
]
