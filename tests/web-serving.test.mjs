// How the web app is served, and how it is turned off.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { expectStatus, startServer } from './support/index.mjs'

const server = await startServer()
const owner = await server.user()
const page = await owner.createPage({ visibility: 'public' })
const PATHS = ['/', '/notes', `/public/pages/${page.id}`]

test('the policy of every page allows no other host and no inline script', async () => {
  for (const path of PATHS) {
    const answer = await server.api().get(path)
    expectStatus(answer, 200)
    const rules = new Map(answer.headers.get('content-security-policy').split(';').map((rule) => {
      const [name, ...sources] = rule.trim().split(/\s+/)
      return [name, sources]
    }))
    assert.deepEqual([rules.get('default-src'), rules.get('frame-ancestors')], [["'self'"], ["'none'"]])
    for (const [name, sources] of rules) {
      const allowed = ["'self'", "'none'", ...(/^(img|media)-src$/.test(name) ? ['data:', 'blob:'] : [])]
      assert.deepEqual(sources.filter((source) => !allowed.includes(source)), [], name)
    }
  }
})

test('INKROOM_WEB_APP=off turns the app and public pages off, and leaves the API and rooms on', async () => {
  const bare = await startServer({ db: server.db, env: { INKROOM_WEB_APP: 'off' } })
  for (const path of PATHS) assert.match(expectStatus(await bare.api().get(path), 404), /INKROOM_WEB_APP/)
  const client = await bare.join('hocuspocus-4', page, owner.token)
  client.write('no app needed')
  await client.untilSaved()
  assert.deepEqual(await bare.api(owner.token).lines(page), ['no app needed'])
})
