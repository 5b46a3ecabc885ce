// An invitation that a signed-in account accepts: one that was sent to a mail address, or a link that is only that.

import { useSession } from '../api/session'
import { Notice } from '../components/Notice'
import { JoinByLink } from '../resource/JoinByLink'
import { Entrance } from './Entrance'

export function Invitation({ token }: { token: string }) {
  return <Offer offer="You are invited to a note or a page." token={token} path="/api/invitations/accept" />
}

export function Offer({ offer, token, path }: { offer: string; token: string; path?: string }) {
  if (!useSession()) {
    return (
      <Entrance>
        <p className="callout">{offer} You need an account to accept.</p>
      </Entrance>
    )
  }
  return (
    <Notice title="An invitation">
      <p>{offer}</p>
      <JoinByLink token={token} path={path}>
        Accept invitation
      </JoinByLink>
    </Notice>
  )
}
