// Search entries from before folding: they are found as they were, until the background job has replaced them.
import assert from 'node:assert/strict'
import { randomUUID } from 'node:crypto'
import { test } from 'node:test'
import { fileURLToPath } from 'node:url'
import { API_KEY, createDatabase, startPostgres, startServer, untilEqual } from '../support/index.mjs'
import { pgTool } from '../support/services/pg-tools.mjs'
import { read, sortedTitles } from '../support/scenes/sharing.mjs'

const postgres = await startPostgres()

/** What a server from before folding does with a queued page. */
const indexAsBefore = (db, id, terms) => db.sql(
  `WITH taken AS (DELETE FROM inkroom.search_queue WHERE document_id = $1)
   INSERT INTO inkroom.search_entries (document_id, terms) VALUES ($1, array_to_tsvector(string_to_array($2, ' ')))
   ON CONFLICT (document_id) DO UPDATE SET terms = excluded.terms WHERE search_entries.terms <> excluded.terms`,
  id, terms,
)

for (const format of ['0008', '0015']) {
  test(`rows of format ${format} stay findable, are indexed again, and again after an older server`, async () => {
    const db = await createDatabase(postgres)
    await pgTool('psql', '--no-psqlrc', '--set=ON_ERROR_STOP=1', `--file=${fileURLToPath(new URL(`../fixtures/format-${format}.sql`, import.meta.url))}`, db.url)
    const [id, target] = [randomUUID(), await db.value('SELECT id FROM inkroom.pages WHERE deleted_at IS NULL LIMIT 1')]
    const text = { type: 'text', text: "José's café in 東京都", marks: [{ type: 'link', attrs: { href: `/pages/${target}` } }] }
    await db.sql(
      `WITH page AS (
         INSERT INTO inkroom.pages (id, owner_id, title, content_text, content_tiptap)
         SELECT $1, id, 'Lunch', $2, $3 FROM inkroom.accounts LIMIT 1
       ) SELECT`,
      id, text.text, { type: 'doc', content: [{ type: 'paragraph', content: [text] }] },
    )
    await db.sql('UPDATE inkroom.documents SET outside_write = false WHERE id = $1', id)
    const terms = 'lunch josé s café in 東京 京都 都'
    await indexAsBefore(db, id, terms)

    // The indexer's own lock keeps it off this page.
    const holder = await db.session()
    await holder.query("SELECT pg_advisory_lock(hashtext('inkroom.search'), hashtext($1))", [id])
    await db.sql('DELETE FROM inkroom.search_queue')
    const backEnd = (await startServer({ db })).api(API_KEY)
    const path = (words) => `/api/search?sort=relevance&q=${encodeURIComponent(words)}`
    const found = (words) => sortedTitles(backEnd, path(words))
    for (const words of ['lunch', 'JOSÉ café', '"café in"', '東京都']) assert.deepEqual([words, await found(words)], [words, ['Lunch']])
    for (const words of ['cafe', '"in café"', 'lunch -café']) assert.deepEqual([words, await found(words)], [words, []])
    assert.deepEqual((await read(backEnd, path('café')))[0].highlights, [{ start: 7, end: 11 }])

    await holder.query('SELECT pg_advisory_unlock_all()')
    await untilEqual(() => found('jose cafe'), ['Lunch'])
    assert.deepEqual(await sortedTitles(backEnd, `/api/pages/${target}/backlinks`), ['Lunch'])
    const olderServerFinds = "SELECT terms @@ $$'josé':* & 'café':*$$::tsquery FROM inkroom.search_entries WHERE document_id = $1"
    assert.equal(await db.value(olderServerFinds, id), true)

    await indexAsBefore(db, id, terms)
    await untilEqual(() => found('jose cafe'), ['Lunch'])
  })
}
