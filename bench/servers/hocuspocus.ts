// Hocuspocus as its guide sets it up: default settings, whole documents saved to Postgres by the
// database extension, and the Redis extension if REDIS_PORT is set. It checks nobody's access.
import { Database } from '@hocuspocus/extension-database'
import { Redis } from '@hocuspocus/extension-redis'
import { Server, type Extension } from '@hocuspocus/server'
import { Pool } from 'pg'

const { DATABASE_URL, PORT, REDIS_PORT } = process.env
const pool = new Pool({ connectionString: DATABASE_URL })
await pool.query('create table if not exists documents (name text primary key, data bytea not null)')

const extensions: Extension[] = [
  new Database({
    async fetch({ documentName }) {
      const { rows } = await pool.query<{ data: Buffer }>('select data from documents where name = $1', [documentName])
      return rows[0]?.data ?? null
    },
    async store({ documentName, state }) {
      const upsert = 'insert into documents values ($1, $2) on conflict (name) do update set data = excluded.data'
      await pool.query(upsert, [documentName, state])
    },
  }),
]
if (REDIS_PORT) extensions.unshift(new Redis({ host: '127.0.0.1', port: Number(REDIS_PORT) }))

await new Server({ address: '127.0.0.1', port: Number(PORT), quiet: true, extensions }).listen()
console.log('listening')
