// Tells whoever works in an ephemeral or demo workspace that their work won't stay.

import { useOne, useSend } from '../api/hooks'
import type { Workspace } from '../api/types'
import { Confirm } from './buttons'

export function Impermanence({ workspaceId }: { workspaceId: string | null | undefined }) {
  const send = useSend()
  const path = workspaceId ? `/api/workspaces/${encodeURIComponent(workspaceId)}` : null
  const { data: workspace } = useOne<Workspace>(path, 'workspace')
  if (!workspace?.is_demo && !workspace?.expires_at) return null
  const end =
    workspace.expires_at &&
    new Date(workspace.expires_at).toLocaleString('en', { dateStyle: 'medium', timeStyle: 'short' })

  return (
    <div className="callout row">
      <span className="grow">
        {workspace.is_demo && 'This is a demo: anyone can reset it. '}
        {end && `This workspace and all that is in it will be deleted on ${end}.`}
      </span>
      {workspace.is_demo && (
        <Confirm
          label="Reset demo"
          warning="All that anyone has added or changed here is undone."
          run={() => send('POST', `${path}/reset`)}
        />
      )}
    </div>
  )
}
