// Finds a note or page and shows it, or says why it can't.

import { lazy, use } from 'react'
import { Link } from 'wouter'
import { isRefusal, roomOf } from '../api/client'
import { LinkToken, useAccount, useOne, useToken } from '../api/hooks'
import type { Resource } from '../api/types'
import { Loaded } from '../components/Loaded'
import { Notice } from '../components/Notice'
import { LostCopies } from '../resource/LostCopies'
import { copyName, copyWithSlug, linkHolder } from '../room/copies'
import { Entrance } from './Entrance'

const ResourceView = lazy(() => import('../resource/ResourceView'))

export function Open({ type, id = '', slug }: { type: Resource['resource_type']; id?: string; slug?: string }) {
  const [token, account, link] = [useToken(), useAccount(), use(LinkToken)]
  const path = slug ? `/api/notes/slug/${encodeURIComponent(slug)}` : `/api/${type}s/${encodeURIComponent(id)}`
  // Reading counts as a view.
  const query = useOne<Resource>(path, type, { revalidateOnFocus: false })
  const holder = link ? linkHolder(link) : (account?.id ?? 'visitor')
  // Once the view is open, its room says when access ends.
  const isRefused = !query.data && isRefusal(query.error)

  if (isRefused && !token) return <Entrance />
  if (isRefused) {
    const copy = slug ? copyWithSlug(holder, slug) : copyName(holder, roomOf({ resource_type: type, id }))
    return (
      <Notice title={`This ${type} cannot be opened`}>
        <p role="alert">It does not exist, is in the trash, or is not shared with you.</p>
        {copy && <LostCopies scope={copy} />}
        {account && <Link href="/notes">Go to your notes</Link>}
      </Notice>
    )
  }
  return (
    <Loaded query={query}>
      {(resource) => <ResourceView key={resource.id} resource={resource} holder={holder} />}
    </Loaded>
  )
}
