// The first view. On a space's own host it is that workspace, and elsewhere the list of notes.

import { Link, Redirect } from 'wouter'
import { isRefusal } from '../api/client'
import { useAccount, useList } from '../api/hooks'
import { useSpace } from '../api/space'
import type { Resource, Workspace } from '../api/types'
import { Heading } from '../components/Heading'
import { Impermanence } from '../components/Impermanence'
import { Items, Loaded } from '../components/Loaded'
import { Notice } from '../components/Notice'
import { addressOf, Card } from '../resource/Card'
import { Entrance } from './Entrance'

export function Home() {
  const [space, account] = [useSpace(), useAccount()]
  if (isRefusal(space.error) && !account) return <Entrance />
  if (isRefusal(space.error)) {
    return (
      <Notice title="This space cannot be opened">
        <p role="alert">It does not exist, has expired, or is closed to you.</p>
      </Notice>
    )
  }
  return (
    <Loaded query={space}>
      {(workspace) => {
        if (!workspace) return <Redirect to="/notes" replace />
        // Whoever is only invited can accept there.
        return workspace.role ? <Space workspace={workspace} /> : <Redirect to={`/workspaces/${workspace.id}`} replace />
      }}
    </Loaded>
  )
}

function Space({ workspace }: { workspace: Workspace }) {
  const account = useAccount()
  const contents = useList<Resource>(`/api/workspaces/${workspace.id}/contents`, 'resources')
  const [only, other] = contents.data ?? []
  if (only?.kind === 'canvas' && !other) return <Redirect to={addressOf(only)} replace />

  return (
    <div className="view">
      <Heading title={workspace.name}>{!account && <Link href="/login">Log in</Link>}</Heading>
      <Impermanence workspaceId={workspace.id} />
      <Items list={contents} className="cards" empty="There is nothing here yet.">
        {(resource) => <Card key={resource.id} resource={resource} />}
      </Items>
    </div>
  )
}
