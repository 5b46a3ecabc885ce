// Stronger logins for dangerous acts: which act needs which login, and the challenge of RFC 9470.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { JsonClient } from '../support/clients/canvas.mjs'
import { API_KEY, CLIENTS, expectError, expectStatus, JWT_SECRET, runInkroom, signJwt, startServer, tiptapDoc, until, untilEqual } from '../support/index.mjs'
import { agentOf } from '../support/scenes/agents.mjs'
import { json, named, pageOf, startApp } from '../support/services/app.mjs'

const STEP_UP = { INKROOM_STEP_UP_CLAIM: 'acr', INKROOM_STEP_UP_BASIC: 'mail', INKROOM_STEP_UP_STANDARD: 'pwd', INKROOM_STEP_UP_ELEVATED: 'otp,urn:key' }
const app = await startApp()
const { INKROOM_AUTH_URL, INKROOM_WEBHOOK_SECRET } = app.env
const server = await startServer({ env: { ...STEP_UP, INKROOM_AUTH_URL, INKROOM_WEBHOOK_SECRET } })
const withAcr = (acr, on = server) => on.api(signJwt({ sub: 'ann', acr }))
const [unlisted, basic, standard, elevated] = [undefined, 'mail', 'pwd', ['pwd', 'urn:key']].map((acr) => withAcr(acr))
const content = tiptapDoc('written')
const CODE = 'INSUFFICIENT_USER_AUTHENTICATION'

/** The parameters of a challenge, besides its error and description. */
function challengeOf(answer) {
  expectError(answer, 401, CODE)
  const header = answer.headers.get('www-authenticate')
  assert.match(header, /^Bearer \w+="[^"\\]+"(, \w+="[^"\\]+")+$/)
  const { error, error_description: description, ...rest } = Object.fromEntries([...header.matchAll(/(\w+)="([^"]+)"/g)].map(([, ...pair]) => pair))
  assert.deepEqual([error, typeof description], ['insufficient_user_authentication', 'string'])
  return rest
}

test('basic reads, standard writes, elevated deletes a note, and each challenge names the values that would do', async () => {
  const note = await standard.createNote()
  assert.deepEqual(challengeOf(await unlisted.get(note.path)), { acr_values: 'mail pwd otp urn:key' })
  expectStatus(await basic.get(note.path), 200)
  assert.deepEqual(challengeOf(await basic.put(`${note.path}/content`, content)), { acr_values: 'pwd otp urn:key' })
  expectStatus(await standard.put(`${note.path}/content`, content), 200)
  const refused = await standard.delete(note.path)
  assert.deepEqual(challengeOf(refused), { acr_values: 'otp urn:key' })
  assert.match(refused.headers.get('access-control-expose-headers'), /www-authenticate/)
  expectStatus(await elevated.delete(note.path), 204)
})

test('a change of visibility or workspace needs elevated, and nothing of a refused request is written', async () => {
  const page = await standard.createPage()
  for (const change of [{ visibility: 'public' }, { workspace_id: null }]) challengeOf(await standard.patch(page.path, { ...change, content }))
  assert.deepEqual(await standard.lines(page), [])
  expectStatus(await standard.patch(page.path, { title: 'Renamed' }), 200)
  challengeOf(await standard.patch((await standard.createNote({ open_to_join: false })).path, { open_to_join: true }))
  expectStatus(await elevated.patch(page.path, { visibility: 'public' }), 200)
})

test('every route has its class: no write passes with basic, and none that manages access with standard', async () => {
  const { paths } = expectStatus(await unlisted.get('/api/openapi.json'), 200)
  const dangerous = /^GET .*\/links$|^(?!GET).*\/(shares|links|members|purge|transfer-ownership|agent-tokens|accounts)\b|^(PATCH|DELETE) \/api\/(workspaces|groups)\/|^DELETE \/api\/notes\/\{id\}$|^POST .*\}\/pages$/
  const everyday = /\/(content|shapes|tags|uploads|threads|edits|collab-save|push|pin|undo|voice)\b/
  for (const [path, operations] of Object.entries(paths).filter(([it]) => !/\/(auth|rooms)\/|\/reset$/.test(it))) {
    for (const method of Object.keys(operations).map((it) => it.toUpperCase())) {
      const [route, url] = [`${method} ${path}`, path.replaceAll(/\{\w+\}/g, '00000000-0000-4000-8000-000000000000')]
      const isChallenged = async (user) => (await user.request(method, url)).body.error?.code === CODE
      const reads = method === 'GET' || path.endsWith('/pull')
      if (!reads) assert.ok(await isChallenged(basic), route)
      if (dangerous.test(route)) assert.ok(await isChallenged(standard), route)
      else if (everyday.test(route)) assert.ok(!(await isChallenged(reads ? basic : standard)), route)
    }
  }
})

test('a socket is read-only with basic, and refused with less', async () => {
  const page = await standard.createPage({ kind: 'canvas' })
  for (const kind of CLIENTS) {
    const [reader, writer] = [await server.join(kind, page, basic.token), await server.join(kind, page, standard.token)]
    reader.write('dropped')
    reader.announce('has written')
    await untilEqual(() => writer.present(), ['has written'])
    writer.write(kind)
    await until(() => reader.lines().includes(kind))
    assert.match((await server.open(kind, page, unlisted.token).untilRefused()).reason, /^insufficient-user-authentication: /)
    reader.destroy()
  }
  assert.deepEqual(await standard.lines(page), CLIENTS)
  const canvas = await JsonClient.join(server, page, basic.token)
  await elevated.link(page, 'viewer')
  canvas.send({ type: 'update', id: 'a', data: { type: 'box' } })
  assert.equal((await canvas.untilReceived('error')).code, 'permission-denied')
})

test('a local login is standard, and elevated for a while once it has given the password again', async () => {
  const credentials = { username: 'local', password: 'long enough' }
  const logIn = async (route, status) => server.api(expectStatus(await server.api().post(`/api/auth/${route}`, credentials), status).session.token)
  const [user, elsewhere] = [await logIn('register', 201), await logIn('login', 200)]
  const note = await user.createNote()
  const makeLink = (who) => who.post(`${note.path}/links`, { permission_level: 'viewer' })
  assert.deepEqual(challengeOf(await makeLink(user)), { max_age: '300' })
  expectError(await user.post('/api/auth/elevate', { password: 'a wrong one' }), 403)
  challengeOf(await makeLink(user))

  const { elevation } = expectStatus(await user.post('/api/auth/elevate', { password: credentials.password }), 200)
  assert.ok(Math.abs(Date.parse(elevation.expires_at) - Date.now() - 300_000) < 30_000)
  expectStatus(await makeLink(user), 201)
  challengeOf(await makeLink(elsewhere))
  await server.db.sql("UPDATE inkroom.sessions SET elevated_until = elevated_until - interval '301 s'")
  challengeOf(await makeLink(user))
  expectError(await standard.post('/api/auth/elevate', { password: credentials.password }), 400)
})

test('the API key is elevated, also for a user; links and agents are standard, and get no challenge', async () => {
  const note = await standard.createNote()
  for (const holder of [server.api((await elevated.link(note, 'editor')).token), await agentOf(elevated, 'editor')]) {
    expectStatus(await holder.put(`${note.path}/content`, content), 200)
    expectError(await holder.patch(note.path, { visibility: 'public' }), 403)
    expectError(await holder.delete(note.path), 403)
  }
  expectError(await server.api().delete(note.path), 401, 'UNAUTHENTICATED')
  expectStatus(await server.api(API_KEY).delete(note.path, { 'x-inkroom-subject': 'ann' }), 204)
})

test("behind the auth hook, the hook's `login` counts, then a trusted token's claim, and else standard", async () => {
  const room = named()
  app.auth.set(room.room, ({ token }) => json({ subject: 'ann', level: 'owner', login: token === 'strong' ? 'elevated' : undefined }))
  challengeOf(await basic.put(`${room.path}/content`, content))
  assert.equal(await pageOf(server.db, room), undefined)
  expectStatus(await server.api('cookie').put(`${room.path}/content`, content), 200)
  challengeOf(await server.api('cookie').post(`${room.path}/links`, { permission_level: 'viewer' }))
  for (const user of [server.api('strong'), elevated]) await user.link(room, 'viewer')
})

test('with values only for elevated, any token edits', async () => {
  const other = await startServer({ db: server.db, env: { INKROOM_STEP_UP_CLAIM: 'aal', INKROOM_STEP_UP_ELEVATED: '2' } })
  const note = await withAcr(undefined, other).createNote()
  assert.deepEqual(challengeOf(await withAcr('otp', other).delete(note.path)), { acr_values: '2' })
  expectStatus(await other.api(signJwt({ sub: 'ann', aal: 2 })).delete(note.path), 204)
})

test('settings that would protect nothing, or lock everyone out, stop the start', async () => {
  const cases = [
    [{ INKROOM_STEP_UP_ELEVATED: 'otp' }, /need INKROOM_STEP_UP_CLAIM/],
    [{ INKROOM_STEP_UP_CLAIM: 'acr' }, /INKROOM_STEP_UP_ELEVATED/],
    [{ ...STEP_UP, INKROOM_STEP_UP_BASIC: 'otp' }, /otp is listed twice/],
    [{ ...STEP_UP, INKROOM_STEP_UP_BASIC: 'a"b' }, /quotes/],
  ]
  for (const [env, cause] of cases) {
    const run = runInkroom(['serve'], { DATABASE_URL: server.db.url, INKROOM_LISTEN: '127.0.0.1:0', INKROOM_JWT_SECRET: JWT_SECRET, ...env })
    assert.notEqual((await run.ended()).code, 0)
    assert.match(run.stderr, cause)
  }
})
