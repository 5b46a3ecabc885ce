// Every database that an earlier version left behind opens whole. tests/fixtures/make-dump.mjs adds one.
import assert from 'node:assert/strict'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { fileURLToPath } from 'node:url'
import { createDatabase, startPostgres, startServer, untilEqual } from '../support/index.mjs'
import { pgTool } from '../support/services/pg-tools.mjs'
import { assertSampleIsWhole } from '../support/scenes/sample.mjs'

const folder = fileURLToPath(new URL('../fixtures', import.meta.url))
const dumps = readdirSync(folder).filter((name) => /^format-.*\.sql$/.test(name))
assert.ok(dumps.length > 0, `${folder} has no dump`)
const postgres = await startPostgres()

for (const [index, name] of dumps.entries()) {
  test(`${name} loads as an ordinary role, and opens whole`, async () => {
    const sample = JSON.parse(readFileSync(join(folder, name.replace(/sql$/, 'json'))))
    const db = await createDatabase(postgres)
    const url = Object.assign(new URL(db.url), { username: `ordinary_${index}` })
    await db.sql(`CREATE ROLE ${url.username} LOGIN; GRANT CREATE ON DATABASE ${url.pathname.slice(1)} TO ${url.username}`)
    await pgTool('psql', '--no-psqlrc', '--set=ON_ERROR_STOP=1', `--file=${join(folder, name)}`, url.href)

    // However old the dump is, its deleted text is still there to undo.
    const server = await startServer({ db, env: { DATABASE_URL: url.href, INKROOM_DELETED_TEXT_DAYS: '36500' } })
    await untilEqual(() => db.lines({ table: 'pages', id: sample.page }), ['logged draft, revised'])
    await assertSampleIsWhole(server, sample)
    assert.doesNotMatch(server.logs, /ERROR/)
  })
}
