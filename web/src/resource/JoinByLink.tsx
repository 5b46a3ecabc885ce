// Turns a link into a share of the account that is logged in.

import { useLocation } from 'wouter'
import { request } from '../api/client'
import { useSession } from '../api/session'
import { Action } from '../components/buttons'
import { addressOf } from './Card'

export function JoinByLink({ token, children }: { token: string; children: string }) {
  const [session, [, navigate]] = [useSession(), useLocation()]
  if (!session) return null
  const join = async () => {
    const response = await request(session.token, 'POST', '/api/link/join', { body: { token } })
    navigate(addressOf((await response.json()).resource), { replace: true })
  }
  return (
    <Action className="primary" run={join}>
      {children}
    </Action>
  )
}
