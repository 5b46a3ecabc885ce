// A real SMTP server on loopback, which parses what it gets as a mail program would.
import { once } from 'node:events'
import { simpleParser } from 'mailparser'
import { SMTPServer } from 'smtp-server'
import { defer } from '../harness/cleanup.mjs'

/** `refuse(address)` may give a reply code with which to refuse a recipient. */
export async function startSmtp({ refuse = () => undefined } = {}) {
  const mails = []
  const server = new SMTPServer({
    disabledCommands: ['STARTTLS'],
    allowInsecureAuth: true,
    disableReverseLookup: true,
    closeTimeout: 100,
    onAuth: ({ username, password }, _, done) => done(null, username === 'ink' && password === 'p@ss' ? { user: username } : {}),
    onRcptTo({ address }, _, done) {
      const responseCode = refuse(address)
      done(responseCode && Object.assign(new Error('not this mailbox'), { responseCode }))
    },
    onData(stream, { envelope }, done) {
      const keep = (mail) => mails.push({ ...mail, recipients: envelope.rcptTo.map(({ address }) => address) })
      simpleParser(stream).then(keep).then(() => done(), done)
    },
  })
  // A server that is killed resets its connection.
  server.on('error', () => {})
  await once(server.listen(0, '127.0.0.1'), 'listening')
  defer(() => new Promise((resolve) => server.close(resolve)))
  return { mails, url: `smtp://ink:p%40ss@127.0.0.1:${server.server.address().port}` }
}
