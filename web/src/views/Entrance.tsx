// The ways in: logging in, registering, and making the first administrator.

import { type ReactNode, useState } from 'react'
import { Link } from 'wouter'
import { request } from '../api/client'
import { useOne } from '../api/hooks'
import { type Session, setSession } from '../api/session'
import type { Instance } from '../api/types'
import { Field, type Fields, Form, NewPassword } from '../components/Form'
import { Notice } from '../components/Notice'
import { isLinkHolder, unsavedCopies } from '../room/copies'

async function enter(way: 'login' | 'register' | 'setup', fields: Fields) {
  const body = { ...fields, display_name: fields.display_name?.trim() || undefined }
  const { session }: { session: Session } = await (await request('', 'POST', `/api/auth/${way}`, { body })).json()
  setSession({ token: session.token, account: session.account })
}

const username = <Field label="Username" name="username" required autoComplete="username" autoCapitalize="none" />

const newAccount = (
  <>
    {username}
    <Field label="Display name" name="display_name" autoComplete="name" hint="Others see it beside your cursor." />
    <NewPassword />
  </>
)

export function Entrance({ register = false, children }: { register?: boolean; children?: ReactNode }) {
  const { data: instance } = useOne<Instance>('/api/instance', 'instance')
  const [wantsAccount, setWantsAccount] = useState(register)
  const registering = wantsAccount && instance?.registration !== false

  return (
    <Notice title={registering ? 'Create an account' : 'Log in'}>
      {children}
      {unsavedCopies().some(({ holder }) => !isLinkHolder(holder)) && (
        <p className="callout">
          Your login ended before some changes were saved. This browser keeps them: log in to the same account and open
          the document to save them.
        </p>
      )}
      {instance?.needs_setup && (
        <p className="callout">This server has no administrator yet. Its log shows a set-up link at every start.</p>
      )}
      {wantsAccount && !registering && <p className="callout">Here, only an administrator can create accounts.</p>}
      {registering ? (
        <Form key="register" submit="Create account" onSubmit={(fields) => enter('register', fields)}>
          {newAccount}
        </Form>
      ) : (
        <Form key="login" submit="Log in" onSubmit={(fields) => enter('login', fields)}>
          {username}
          <Field label="Password" name="password" type="password" required autoComplete="current-password" />
        </Form>
      )}
      <p className="row spread">
        {instance?.registration && (
          <button type="button" className="link" onClick={() => setWantsAccount(!registering)}>
            {registering ? 'I have an account' : 'Create an account'}
          </button>
        )}
        <Link href="/docs">API reference</Link>
      </p>
    </Notice>
  )
}

export function Setup({ token }: { token: string }) {
  const { data: instance } = useOne<Instance>('/api/instance', 'instance')
  if (instance?.needs_setup === false) {
    return (
      <Notice title="Inkroom is already set up">
        <Link href="/login">Log in</Link>
      </Notice>
    )
  }
  return (
    <Notice title="Set up Inkroom">
      <p className="faint">Create the first account. It is the administrator, who manages all others.</p>
      <Form submit="Create administrator" onSubmit={(fields) => enter('setup', { token, ...fields })}>
        {!token && (
          <Field label="Set-up token" name="token" required hint="It follows the # of the link in the server's log." />
        )}
        {newAccount}
      </Form>
    </Notice>
  )
}
