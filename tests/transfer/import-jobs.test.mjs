// `POST /api/imports`: who may import, the limits of a zip, and a job that outlives its server.
import assert from 'node:assert/strict'
import { randomBytes } from 'node:crypto'
import { test } from 'node:test'
import { expectError, expectStatus, startServer, until, untilEqual } from '../support/index.mjs'
import { importZip, libraryOf, PNG, postZip, untilEnded, zipOf } from '../support/scenes/archives.mjs'
import { addMember, createWorkspace, read, users, walk } from '../support/scenes/sharing.mjs'

const server = await startServer({ env: { INKROOM_MAX_IMPORT_BYTES: String(5 << 20), INKROOM_MAX_IMPORT_FILES: '400' } })
const small = await zipOf({ 'N/a.md': '[[b]]', 'N/b.md': '' })
const storedZips = (at = server) => at.db.value("SELECT count(*)::int FROM inkroom.uploads WHERE filename = 'import.zip'")
const many = (count, content) => Object.fromEntries(Array.from({ length: count }, (_, index) => [`N/${index}.md`, content(index)]))

test("an import needs an account, and its job and its pages are that account's alone", async () => {
  const [owner, other] = await users(server, 2)
  expectError(await postZip(server.api(), small), 401)
  expectError(await postZip(server.api((await owner.link(await owner.createPage(), 'editor')).token), small), 403)
  const job = await importZip(owner, small)
  assert.deepEqual([job.status, job.total, job.done, job.pages, job.notes, job.links], ['done', 3, 3, 2, 1, 1])
  assert.deepEqual(job.documents.map(({ path, title, note }) => [path, title, note]), [['N', 'N', null], ['N/a.md', 'a', 'N'], ['N/b.md', 'b', 'N']])
  for (const path of [`/api/imports/${job.id}`, `/api/notes/${job.documents[0].id}`, `/api/pages/${job.documents[1].id}`]) expectError(await other.get(path), 404)
  assert.deepEqual([(await read(owner, '/api/imports')).map(({ id }) => id), await read(other, '/api/imports')], [[job.id], []])
  await untilEqual(storedZips, 0)
})

test('an import into a workspace needs the right to create there, and opens nothing to its members', async () => {
  const [admin, member, stranger] = await users(server, 3)
  const workspace = await createWorkspace(admin)
  await addMember(admin, workspace, member)
  const headers = { 'x-workspace-id': workspace.id }
  expectError(await postZip(stranger, small, '', headers), 404)
  await importZip(member, small, '', headers)
  assert.deepEqual([(await read(member, '/api/pages', headers)).length, await read(admin, '/api/accessible', headers)], [2, []])
})

test('a dry run reports the plan and makes nothing', async () => {
  const owner = await server.user()
  const job = await importZip(owner, small, '?dry_run=true')
  assert.deepEqual([job.pages, job.documents.map(({ id }) => id), await read(owner, '/api/accessible')], [2, [null, null, null], []])
})

test('a zip past a limit, or one that is none, is refused with the cause, and nothing of it is kept', async () => {
  const owner = await server.user()
  const cases = [
    [await zipOf(many(401, () => '')), 413, /max-import-files \(400\)/],
    [await zipOf({ 'a.md': Buffer.alloc(17 << 20, 'a') }), 413, /max-import-ratio/],
    [await zipOf({ 'a-Part-1.zip': await zipOf({ 'a.md': Buffer.alloc(17 << 20, 'a') }) }), 413, /max-import-ratio/],
    [await zipOf({ 'a.md': Buffer.alloc(21 << 20, 'a'), 'b.bin': randomBytes(1 << 20) }), 413, /4 times max-import-bytes/],
    [Buffer.from('# Markdown'), 400, /not a zip/],
    [small.subarray(0, -30), 400, /cut off or damaged/],
  ]
  for (const [zip, status, cause] of cases) assert.match(expectError(await postZip(owner, zip), status), cause)
  assert.match(expectError(await postZip(owner, small, '?encoding=klingon'), 400), /encoding.*klingon/)
  assert.deepEqual(await read(owner, '/api/imports'), [])
  await untilEqual(storedZips, 0)

  const strict = await startServer({ env: { INKROOM_MAX_IMPORT_BYTES: '100' } })
  assert.match(expectError(await postZip(await strict.user(), small), 413), /max-import-bytes \(100\)/)
})

test('an entry that leads outside, is a symlink, or is larger than it says fails alone', async () => {
  const owner = await server.user()
  const zip = await zipOf({
    'liar.md': 'a'.repeat(100_000),
    'good.md': '[x](link.md) ![y](../up.png)',
    '../up.png': PNG,
    'link.md': ['../outside.md', { unixPermissions: 0o120777 }],
  })
  zip.writeUInt32LE(10, zip.indexOf('PK\u0001\u0002') + 24)
  const job = await importZip(owner, zip)
  const failures = job.problems.filter(({ kind }) => kind !== 'dead_link').map(({ kind, path }) => `${kind} ${path}`)
  assert.deepEqual(failures, ['failed liar.md', 'failed ../up.png', 'passed_over link.md'])
  assert.deepEqual([job.status, job.failed, job.dead_links, (await libraryOf(owner)).pages], ['done', 2, 2, { good: 'x y' }])
})

test('a job shows its progress, and after a crash goes on without making anything twice', async () => {
  const crashing = await startServer()
  const owner = await crashing.user()
  const zip = await zipOf({ ...many(30, (index) => `[[${(index + 1) % 30}]] ![[p.png]]${index === 20 ? '\n\nlate' : ''}`), 'p.png': PNG })
  // The import waits at its page 20 for as long as this session holds the lock.
  await crashing.db.sql(`CREATE FUNCTION hold() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    IF new.title = '20' THEN PERFORM set_config('lock_timeout', '0', true), pg_advisory_xact_lock(1); END IF; RETURN new; END $$;
    CREATE TRIGGER hold BEFORE INSERT ON inkroom.pages FOR EACH ROW EXECUTE FUNCTION hold()`)
  const holder = await crashing.db.session()
  await holder.query('SELECT pg_advisory_lock(1)')
  const job = expectStatus(await postZip(owner, zip), 202).import
  const progress = () => read(owner, `/api/imports/${job.id}`).then(({ status, done, total }) => [status, done, total])
  await untilEqual(progress, ['running', 21, 31])

  await crashing.kill()
  await holder.query('SELECT pg_advisory_unlock(1)')
  await crashing.db.sql('UPDATE inkroom.imports SET due_at = now()')
  await crashing.start()
  const ended = await untilEnded(owner, job)
  assert.deepEqual([ended.status, ended.pages, ended.attachments, ended.links, ended.problems], ['done', 30, 30, 30, []])
  const { notes, pages } = await libraryOf(owner)
  assert.deepEqual(notes.N, Array.from({ length: 30 }, (_, index) => String(index)))
  assert.deepEqual([(await walk(owner, '/api/pages', 100)).length, pages[19]], [30, '[20](page:20)\n\n![](file:p.png)'])
  await until(async () => (await storedZips(crashing)) === 0)
})
