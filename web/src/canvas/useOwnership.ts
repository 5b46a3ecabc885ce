// Which shapes this window may change. The server ends the connection of a contributor who changes any other.

import { use, useCallback } from 'react'
import { LinkToken, useAccount, useOne } from '../api/hooks'
import { mayEdit } from '../api/levels'
import type { LinkTarget, Resource } from '../api/types'
import type { Shape } from './shapes'

export function useOwnership(resource: Resource, writable: boolean) {
  const [account, token, isEditor] = [useAccount(), use(LinkToken), mayEdit(resource)]
  const { data: link } = useOne<LinkTarget>(token !== null && writable && !isEditor ? '/api/link' : null, 'link')
  const name = account?.id ?? (link && `link:${link.id}`)
  const mayChange = useCallback(
    ({ createdBy }: Shape) => writable && (isEditor || createdBy === name),
    [writable, isEditor, name],
  )
  // With these fields a contributor's new shape is theirs before the server has said so, and also offline.
  const signature = isEditor || name === undefined ? {} : { createdBy: name }
  return { mayChange, signature }
}
