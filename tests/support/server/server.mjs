// The real binary (INKROOM_BIN, else target/debug/inkroom) on a free port and a fresh database.
import { randomUUID } from 'node:crypto'
import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { Api } from '../clients/api.mjs'
import { Child, temporaryDirectory } from '../harness/child.mjs'
import { defer, reportOnFailure } from '../harness/cleanup.mjs'
import { openClient } from '../clients/clients.mjs'
import { createDatabase } from '../services/database.mjs'
import { API_KEY, JWT_SECRET, signJwt } from './jwt.mjs'

const debugBuild = fileURLToPath(new URL('../../../target/debug/inkroom', import.meta.url))
export const BINARY = resolve(process.env.INKROOM_BIN ?? debugBuild)

/** Settings under which only the update log, leaving or stopping saves anything. */
export const NO_TIMED_SNAPSHOTS = {
  INKROOM_SNAPSHOT_QUIET_MS: '600000',
  INKROOM_SNAPSHOT_MAX_MS: '600000',
}

const DEFAULTS = {
  INKROOM_JWT_SECRET: JWT_SECRET,
  INKROOM_API_KEY: API_KEY,
  INKROOM_RATE_LIMIT: 'off',
  INKROOM_SNAPSHOT_QUIET_MS: '100',
}

/** Runs the binary with the test settings and none of the developer's. `undefined` unsets one. */
export function runInkroom(args, env) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => name !== 'DATABASE_URL' && !name.startsWith('INKROOM_'),
  )
  const child = new Child(BINARY, args, {
    env: { ...Object.fromEntries(inherited), ...DEFAULTS, ...env },
  })
  defer(() => child.stop('SIGKILL'))
  return child
}

/** Starts a server. `env` adds settings; `db` shares a database with another server. */
export async function startServer({ env, db } = {}) {
  const server = new Server(db ?? (await createDatabase()), env)
  await server.start()
  return server
}

class Server {
  port = 0
  #runs = []
  #dataDir = temporaryDirectory()

  constructor(db, env) {
    this.db = db
    this.env = { DATABASE_URL: db.url, ...env }
    reportOnFailure(() => `The server's log ends:\n${this.logs.split('\n').slice(-15).join('\n')}`)
  }

  get url() {
    return `http://127.0.0.1:${this.port}`
  }

  get dataDir() {
    return this.#dataDir
  }

  get socketUrl() {
    return `ws://127.0.0.1:${this.port}`
  }

  /** The current process: `pid`, `stdout`, `stderr`, `exit` and `signal(name)`. */
  get process() {
    return this.#runs.at(-1)
  }

  /** Everything logged, across restarts. */
  get logs() {
    return this.#runs.map((run) => run.stderr).join('')
  }

  /** Starts the process, on the same port as before if it has run. It ends with the current test. */
  async start() {
    const args = ['serve', '--listen', `127.0.0.1:${this.port}`, '--data-dir', this.#dataDir]
    const run = runInkroom(args, this.env)
    this.#runs.push(run)
    const [, port] = await run.started(() => /listening on http:\S+:(\d+)\n/.exec(run.stdout))
    this.port = Number(port)
  }

  /** SIGTERM. Resolves to `{code, signal}`. */
  stop() {
    return this.process.stop('SIGTERM')
  }

  /** SIGKILL, sent before this returns. */
  kill() {
    return this.process.stop('SIGKILL')
  }

  async restart() {
    await this.stop()
    await this.start()
  }

  /** A REST client with any credential, or none. */
  api(token) {
    return new Api(this.url, token)
  }

  /** A REST client for a new account, which also has its `id`, `subject` and `token`. */
  async user(subject = randomUUID()) {
    const api = this.api(signJwt({ sub: subject }))
    return Object.assign(api, { subject, id: (await api.me()).id })
  }

  /** Opens a stock client of one of the `CLIENTS` kinds, without waiting for the outcome. */
  open(kind, { room }, token, options) {
    return openClient(kind, { url: this.socketUrl, room, token, ...options })
  }

  /** Opens a stock client and waits until it has synced. */
  async join(kind, target, token, options) {
    const client = this.open(kind, target, token, options)
    await client.untilSynced()
    return client
  }

  /** The value of one sample of /metrics, named with its labels if it has any. */
  async metric(name) {
    const { body } = await this.api(API_KEY).get('/metrics')
    const sample = String(body).split('\n').find((line) => line.startsWith(`${name} `))
    if (!sample) throw new Error(`/metrics has no ${name}`)
    return Number(sample.slice(name.length))
  }
}
