// One server under measurement, with a fresh store: its processes, its Redis if it has several nodes,
// and the clients connected to it.
import { rmSync, writeFileSync } from 'node:fs'
import { Fleet } from '../load/fleet.ts'
import { messageOf, options } from '../options.ts'
import { inkroom, tokenOf, type Contender } from './contenders.ts'
import { createDatabase, postgres, type Database } from './postgres.ts'
import { freePort, launch, stop, temporaryDirectory, type Process } from './process.ts'
import { cpuMeter } from './usage.ts'

export interface Plan {
  nodes?: number
  /** Joins the nodes by Postgres alone. */
  withoutRedis?: boolean
  /** Settings that differ from the defaults. */
  env?: Record<string, string>
}

/** Microseconds of CPU time. */
export interface Cpu {
  total: number
  postgres?: number
  redis?: number
}

export class Deployment {
  readonly server: Contender
  readonly fleet = new Fleet()
  #plan: Plan
  #directory = temporaryDirectory()
  #db?: Database
  #postgresPid?: number
  #redis?: { child: Process; port: number }
  #nodes: { child: Process; port: number }[] = []

  constructor(server: Contender, plan: Plan = {}) {
    this.server = server
    this.#plan = plan
  }

  get db(): Database {
    if (!this.#db) throw new Error(`${this.server.label} has no database.`)
    return this.#db
  }

  /** The first node's process id. */
  get pid(): number {
    return this.#node(0).child.pid
  }

  get origin(): string {
    return `http://127.0.0.1:${this.#node(0).port}`
  }

  get logTail(): string {
    return this.#nodes.flatMap(({ child }) => child.stderr.trimEnd().split('\n').slice(-5)).join('\n')
  }

  async start(): Promise<void> {
    const { nodes = 1, withoutRedis, env: changed } = this.#plan
    if (this.server.store === 'postgres') {
      this.#db ??= await createDatabase()
      this.#postgresPid = (await postgres()).pid
    }
    if (nodes > 1 && !withoutRedis && !this.#redis) {
      const port = await freePort()
      const flags = ['--bind', '127.0.0.1', '--port', String(port), '--dir', this.#directory, '--save', '']
      this.#redis = { port, child: await launch('redis-server', flags, {}, 'Ready to accept connections') }
    }
    while (this.#nodes.length < nodes) {
      const port = await freePort()
      const place = { port, directory: this.#directory, databaseUrl: this.#db?.url, redisPort: this.#redis?.port }
      const { program, args, env } = this.server.command(place)
      this.#nodes.push({ port, child: await launch(program, args, { env: { ...env, ...changed } }, this.server.ready) })
    }
  }

  /** Drops the clients, lets the server save and stop, and starts it again on the same store. */
  async restart(): Promise<void> {
    this.fleet.disband()
    await Promise.all(this.#nodes.map(({ child }) => stop(child, this.server.stopSignal)))
    this.#nodes = []
    await this.start()
  }

  async close(): Promise<void> {
    this.#announce('')
    const children = [...this.#nodes, ...(this.#redis ? [this.#redis] : [])]
    const stopped = children.map(({ child }) => stop(child, 'SIGKILL'))
    this.fleet.disband()
    await Promise.all(stopped)
    await this.#db?.drop()
    rmSync(this.#directory, { recursive: true, force: true })
  }

  /** Names of new, empty rooms. Call it once. */
  async rooms(count: number): Promise<string[]> {
    return this.server.createRooms?.(this.db, count) ?? Array.from({ length: count }, (_, index) => `room-${index}`)
  }

  /** Where a person finds a room. People are dealt out to the nodes in turn. */
  address(room: string, person: number) {
    const token = tokenOf(person)
    const url = `ws://127.0.0.1:${this.#node(person).port}${this.server.path(room, token)}`
    return { url, room, token, person, protocol: this.server.protocol }
  }

  /** Marks the start of a measurement. The result reads the CPU time that all parts have used since. */
  measure(): () => Cpu {
    this.#announce(String(this.pid))
    const nodes = this.#nodes.map(({ child }) => cpuMeter(child.pid))
    // The benchmark's own queries are no cost of the server's.
    const database = this.#postgresPid ? cpuMeter(this.#postgresPid, this.db.backend) : undefined
    const relay = this.#redis && cpuMeter(this.#redis.child.pid)
    return () => {
      const parts = { postgres: database?.(), redis: relay?.() }
      return { ...parts, total: nodes.reduce((sum, read) => sum + read(), (parts.postgres ?? 0) + (parts.redis ?? 0)) }
    }
  }

  #announce(pid: string): void {
    if (options.pidFile && this.server.id.startsWith(inkroom.id)) writeFileSync(options.pidFile, pid)
  }

  #node(index: number) {
    const node = this.#nodes[index % this.#nodes.length]
    if (!node) throw new Error(`${this.server.label} is not running.`)
    return node
  }
}

/** Starts a server, hands it to `use`, and removes it again whatever happens. */
export async function deploy<T>(server: Contender, plan: Plan, use: (deployment: Deployment) => Promise<T>): Promise<T> {
  const deployment = new Deployment(server, plan)
  try {
    await deployment.start()
    return await use(deployment)
  } catch (error) {
    throw new Error(`${messageOf(error)}\n${deployment.logTail}`.trimEnd(), { cause: error })
  } finally {
    await deployment.close()
  }
}
