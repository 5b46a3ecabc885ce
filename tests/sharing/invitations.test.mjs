// Invitations by mail address, with and without a mail server, and an account's inbox.
import assert from 'node:assert/strict'
import { randomUUID } from 'node:crypto'
import { test } from 'node:test'
import { expectError, expectStatus, runInkroom, signJwt, startServer, until, untilEqual } from '../support/index.mjs'
import { createGroup, levelOn, MAKERS, read, users } from '../support/scenes/sharing.mjs'
import { startSmtp } from '../support/services/smtp.mjs'

const server = await startServer()
const address = () => `${randomUUID()}@example.com`
const ask = (owner, { path }, fields, headers) => owner.post(`${path}/invitations`, { email: address(), permission_level: 'editor', ...fields }, headers)
const invite = async (...request) => expectStatus(await ask(...request), 201).invitation
const accept = (user, url) => user.post('/api/invitations/accept', { token: new URL(url).hash.slice(1) })

for (const [type, make] of Object.entries(MAKERS)) {
  test(`without a mail server the owner of a ${type} gets the link, which works once`, async () => {
    const owner = await server.user()
    const target = await owner[make]()
    const { url, mail_status: status } = await invite(owner, target)
    assert.deepEqual([url.split('#')[0], status], [`${server.url}/invitation`, null])
    expectError(await accept(server.api(), url), 401)
    expectError(await server.api(url.split('#')[1]).get(target.path), 401)
    expectError(await accept(owner, url), 409)

    const rivals = await users(server, 4)
    const answers = await Promise.all(rivals.map((rival) => accept(rival, url)))
    const levels = await Promise.all(rivals.map((rival) => levelOn(rival, target)))
    assert.deepEqual(answers.map((answer, index) => [answer.status, levels[index]]).toSorted(), [[200, 'editor'], [404, null], [404, null], [404, null]])
    assert.deepEqual(await read(owner, `${target.path}/invitations`), [])
    const trail = await read(owner, `${target.path}/audit`)
    assert.deepEqual(trail.map(({ action }) => action).filter((action) => action.startsWith('invit')).toSorted(), ['invitation_accepted', 'invited'])
    assert.ok(!JSON.stringify(trail).includes(url.split('#')[1]))
  })
}

test('an invitation ends when it is withdrawn, replaced or expired, the visibility changes, or its maker is an owner no more', async () => {
  const [owner, guest] = await users(server, 2)
  const endings = [
    (page, { id }) => owner.delete(`${page.path}/invitations/${id}`),
    (page, { email }) => invite(owner, page, { email: email.toUpperCase() }),
    (_, { id }) => server.db.sql('UPDATE inkroom.invitations SET expires_at = now() WHERE id = $1', id),
    (page) => owner.patch(page.path, { visibility: 'unlisted' }),
    async (page) => owner.post(`${page.path}/transfer-ownership`, { account_id: (await server.user()).id }),
    async (page) => {
      await owner.patch(page.path, { visibility: 'private', keep_shares: true })
      await owner.link(page, 'viewer')
    },
  ]
  for (const end of endings) {
    const page = await owner.createPage()
    const invitation = await invite(owner, page)
    await end(page, invitation)
    assert.match(expectError(await accept(guest, invitation.url), 404), /expired or been withdrawn/)
    assert.equal(await levelOn(guest, page), null)
  }
})

test('one to something in the trash is not spent, and accepting never lowers a share', async () => {
  const [owner, guest] = await users(server, 2)
  const note = await owner.createNote()
  await owner.share(note, guest, 'editor')
  const { url } = await invite(owner, note, { permission_level: 'viewer' })
  await owner.delete(note.path)
  expectError(await accept(guest, url), 404)
  await owner.post(`${note.path}/restore`)
  assert.equal(expectStatus(await accept(guest, url), 200).resource.permission_level, 'editor')
})

test('only an owner invites, one plain address at a time, and within a rate', async () => {
  const strict = await startServer({ env: { INKROOM_RATE_LIMIT: 'on', INKROOM_INVITATIONS_PER_HOUR: '1' } })
  const [owner, editor] = await users(strict, 2)
  const note = await owner.createNote()
  await owner.share(note, editor, 'editor')
  expectError(await ask(editor, note), 403)
  expectError(await editor.get(`${note.path}/invitations`), 403)
  for (const email of ['ana', 'a@example.com, b@example.com', 'a@example.com\r\nBcc: b@example.com', 'Ana <a@example.com>']) {
    assert.match(expectError(await ask(owner, note, { email }), 400), /^email: /)
  }
  assert.match(expectError(await ask(owner, note, { expires_at: '2020-01-01T00:00:00Z' }), 400), /^expires_at: /)
  await invite(owner, note)
  assert.match(expectError(await ask(owner, note), 429), /invitations-per-hour/)
})

test('the inbox has invitations to a verified address, and shares until they are opened', async () => {
  const [owner, email, sub] = [await server.user(), address(), randomUUID()]
  const [note, page, ofGroup] = [await owner.createNote({ title: 'Invited' }), await owner.createPage({ title: 'Shared' }), await owner.createPage({ title: 'Of a group' })]
  const { id } = await invite(owner, note, { email })
  const { session } = expectStatus(await server.api().post('/api/auth/register', { username: email, password: 'long enough' }), 201)
  for (const token of [session.token, signJwt({ sub, email }), signJwt({ sub, email, email_verified: false })]) {
    assert.deepEqual((await read(server.api(token), '/api/inbox')).invitations, [])
    expectError(await server.api(token).post('/api/invitations/accept', { invitation_id: id }), 404)
  }
  assert.equal((await read(await server.user(email), '/api/inbox')).invitations.length, 1)

  const guest = Object.assign(server.api(signJwt({ sub, email: email.toUpperCase(), email_verified: true })), { id: (await server.user(sub)).id })
  await owner.share(page, guest, 'viewer')
  await owner.post(`${ofGroup.path}/shares`, { group_id: (await createGroup(owner, guest)).id, permission_level: 'viewer' })
  const waiting = async () => {
    const { invitations, shares } = await read(guest, '/api/inbox')
    return [invitations.map(({ title, invited_by: by }) => [title, by.id]), shares.map(({ title }) => title)]
  }
  assert.deepEqual(await waiting(), [[['Invited', owner.id]], ['Of a group', 'Shared']])
  expectStatus(await guest.post('/api/invitations/accept', { invitation_id: id }), 200)
  await Promise.all([guest.get(page.path), guest.get(note.path)])
  assert.deepEqual([await waiting(), await levelOn(guest, note)], [[[], ['Of a group']], 'editor'])
})

const mailing = (smtp) => startServer({ env: { INKROOM_SMTP_URL: smtp.url, INKROOM_MAIL_RETRY_MS: '50', INKROOM_PUBLIC_URL: 'https://notes.example.com/collab' } })
const mailOf = async (owner, { path }) => (await read(owner, `${path}/invitations`))[0]

test('the mail has the link, and titles and names stay text in it', async () => {
  const smtp = await startSmtp()
  const at = await mailing(smtp)
  const [owner, guest] = [at.api(signJwt({ sub: 'ana', name: 'Ana\r\nBcc: x@example.com' })), await at.user()]
  const titles = { 'Plan\r\n.\r\nRCPT TO:<x@example.com>': 'Plan . RCPT TO:<x@example.com>', '=?utf-8?b?aGk=?= 旅行 <b>é</b>': undefined, '旅行の計画': undefined }
  for (const [title, shown = title] of Object.entries(titles)) {
    const note = await owner.createNote({ title })
    const invitation = await invite(owner, note, {}, { 'x-forwarded-proto': 'http' })
    assert.deepEqual([invitation.url, invitation.mail_status], [null, 'queued'])
    const mail = await until(() => smtp.mails.shift())
    assert.deepEqual([mail.recipients, mail.bcc, mail.html, mail.from.value[0].address], [[invitation.email], undefined, false, 'inkroom@notes.example.com'])
    assert.equal(mail.subject, `Ana Bcc: x@example.com has invited you to "${shown}"`)
    assert.ok(mail.text.startsWith(`Ana Bcc: x@example.com has invited you to edit the note "${shown}".\n`), mail.text)
    await untilEqual(async () => (await mailOf(owner, note)).mail_status, 'sent')
    expectStatus(await accept(guest, /^https:\/\/notes\.example\.com\/collab\/invitation#\S+$/m.exec(mail.text)[0]), 200)
  }
})

test('a mail is tried again, also after a restart, and one that is refused for good gives the owner the link', async () => {
  let isBusy = true
  const smtp = await startSmtp({ refuse: (to) => (to.startsWith('gone') ? 550 : isBusy && 451) })
  const at = await mailing(smtp)
  const owner = await at.user()
  const [note, other] = [await owner.createNote(), await owner.createNote()]
  const { email } = await invite(owner, note)
  await until(async () => /451/.test((await mailOf(owner, note)).mail_error))
  await at.kill()
  isBusy = false
  await at.db.sql('UPDATE inkroom.invitations SET mail_due_at = now()')
  await at.start()
  await untilEqual(() => smtp.mails.flatMap(({ recipients }) => recipients), [email])

  await invite(owner, other, { email: 'gone@example.com' })
  await untilEqual(async () => (await mailOf(owner, other)).mail_status, 'failed')
  const { url, mail_error: error } = await mailOf(owner, other)
  assert.match(error, /550.*not this mailbox/)
  expectStatus(await accept(await at.user(), url), 200)
  assert.doesNotMatch(at.logs, /p(@|%40)ss|invitation#/)
})

test('the doctor logs in to the mail server, and a URL that is none stops the start', async () => {
  const { url } = await startSmtp()
  const said = async (command, smtpUrl) => {
    const child = runInkroom([command, '--listen', `127.0.0.1:${command === 'doctor' ? server.port : 0}`, '--data-dir', server.dataDir], { ...server.env, INKROOM_SMTP_URL: smtpUrl })
    await child.ended(60_000)
    return child.stdout + child.stderr
  }
  assert.match(await said('doctor', url), /mail.*lets us in/)
  assert.match(await said('doctor', url.replace('p%40ss', 'wrong')), /mail.*535/)
  assert.match(await said('serve', 'http://example.com'), /INKROOM_SMTP_URL must look like/)
})
