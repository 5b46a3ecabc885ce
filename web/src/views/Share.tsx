// What a share link opens: a note with its pages, a page, or an invitation that an account accepts.

import { useSearchParams } from 'wouter'
import { isRefusal } from '../api/client'
import { LinkToken, useOne } from '../api/hooks'
import type { LinkTarget } from '../api/types'
import { Loaded } from '../components/Loaded'
import { Notice } from '../components/Notice'
import { LostCopies } from '../resource/LostCopies'
import { copyName, linkHolder } from '../room/copies'
import { Offer } from './Invitation'
import { Open } from './Open'

export function Share({ token }: { token: string }) {
  if (!/^[!-~]+$/.test(token)) return <DeadLink token={token} />
  return (
    <LinkToken value={token}>
      <Target token={token} />
    </LinkToken>
  )
}

function Target({ token }: { token: string }) {
  const link = useOne<LinkTarget>('/api/link', 'link', { revalidateOnFocus: false })
  const [parameters] = useSearchParams()
  const [page, note] = [parameters.get('page'), parameters.get('note')]

  if (!link.data && isRefusal(link.error)) return <DeadLink token={token} />
  return (
    <Loaded query={link}>
      {(target) => {
        if (target.invitation) return <Invitation target={target} token={token} />
        const id = page ?? note ?? target.resource_id
        return <Open key={id} type={page ? 'page' : note ? 'note' : target.resource_type} id={id} />
      }}
    </Loaded>
  )
}

function Invitation({ target, token }: { target: LinkTarget; token: string }) {
  const verbs = { viewer: 'read', commenter: 'comment on', contributor: 'add to', editor: 'edit', owner: 'edit' }
  const offer = `You are invited to ${verbs[target.permission_level]} a ${target.resource_type}.`
  return <Offer offer={offer} token={token} />
}

function DeadLink({ token }: { token: string }) {
  return (
    <Notice title="This link does not work">
      <p role="alert">It is incomplete, has expired or was revoked. Ask whoever shared it for a new one.</p>
      <LostCopies scope={copyName(linkHolder(token))} />
    </Notice>
  )
}
