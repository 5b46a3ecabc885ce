// Asks for the password again, where the server wants that before a dangerous act.

import { request } from '../api/client'
import { stopAsking, useIsAsking } from '../api/elevation'
import { Dialog } from './Dialog'
import { Field, type Fields, Form } from './Form'

export function PasswordPrompt({ token }: { token: string }) {
  if (!useIsAsking()) return null

  async function elevate({ password }: Fields) {
    await request(token, 'POST', '/api/auth/elevate', { body: { password } })
    stopAsking(true)
  }

  return (
    <Dialog title="Give your password again" onClose={() => stopAsking(false)}>
      <Form submit="Continue" onSubmit={elevate}>
        <Field label="Password" name="password" type="password" autoComplete="current-password" required />
      </Form>
    </Dialog>
  )
}
