// One's own display name and password.

import { useSend } from '../api/hooks'
import type { Session } from '../api/session'
import { Field, Form, NewPassword } from '../components/Form'
import { Heading } from '../components/Heading'

export function Account({ session: { account } }: { session: Session }) {
  const send = useSend()
  return (
    <div className="view narrow">
      <Heading title="Your account" lead={`Logged in as ${account.username ?? account.subject}.`} />
      <section className="panel">
        <h2>Name</h2>
        <Form submit="Save name" done="Your name is changed." onSubmit={(fields) => send('PATCH', '/api/me', fields)}>
          <Field label="Display name" name="display_name" required defaultValue={account.display_name ?? ''} />
        </Form>
      </section>
      {account.username && (
        <section className="panel">
          <h2>Password</h2>
          <Form
            submit="Change password"
            done="Your password is changed, and your other logins have ended."
            onSubmit={(fields) => send('POST', '/api/auth/password', fields)}
          >
            <Field
              label="Current password"
              name="current_password"
              type="password"
              required
              autoComplete="current-password"
            />
            <NewPassword label="New password" name="new_password" />
          </Form>
        </section>
      )}
    </div>
  )
}
