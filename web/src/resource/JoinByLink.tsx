// Turns a link or an invitation into a share of the account that is logged in.

import { useLocation } from 'wouter'
import { request } from '../api/client'
import { useSession } from '../api/session'
import { Action } from '../components/buttons'
import { addressOf } from './Card'

interface Props {
  token: string
  /** The route that takes this kind of token. */
  path?: string
  children: string
}

export function JoinByLink({ token, path = '/api/link/join', children }: Props) {
  const [session, [, navigate]] = [useSession(), useLocation()]
  if (!session) return null
  const join = async () => {
    const response = await request(session.token, 'POST', path, { body: { token } })
    navigate(addressOf((await response.json()).resource), { replace: true })
  }
  return (
    <Action className="primary" run={join}>
      {children}
    </Action>
  )
}
