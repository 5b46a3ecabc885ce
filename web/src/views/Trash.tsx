// Notes and pages in the trash, to restore or to delete for good.

import { pathOf, withQuery } from '../api/client'
import { useList, useSend } from '../api/hooks'
import { useChosenWorkspace } from '../api/session'
import type { Resource } from '../api/types'
import { Action, Confirm } from '../components/buttons'
import { Heading } from '../components/Heading'
import { Icon } from '../components/Icon'
import { Items } from '../components/Loaded'
import { iconOf } from '../resource/Card'
import { titleOf } from '../wording'

export function Trash() {
  const send = useSend()
  const path = withQuery('/api/accessible', { trashed: 'true', workspace_id: useChosenWorkspace() })
  const trash = useList<Resource>(path, 'resources')
  return (
    <div className="view narrow">
      <Heading title="Trash" lead="Nobody can open what is in here until it is restored." />
      <Items list={trash} empty="The trash is empty.">
        {(resource) => (
          <li key={resource.id}>
            <Icon name={iconOf(resource)} />
            <span className="grow">{titleOf(resource)}</span>
            <Action run={() => send('POST', `${pathOf(resource)}/restore`)}>Restore</Action>
            <Confirm
              label="Delete for good"
              warning={`“${titleOf(resource)}” is deleted with its history and files. This cannot be undone.`}
              run={() => send('POST', `${pathOf(resource)}/purge`)}
            />
          </li>
        )}
      </Items>
    </div>
  )
}
