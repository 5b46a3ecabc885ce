// Every scenario, in the order in which they run.
import { idle, sockets } from './sockets.ts'
import { crowd, teams } from './typing.ts'

export const SCENARIOS = [teams, crowd, idle, sockets]
