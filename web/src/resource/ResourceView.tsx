// An open note or page: its room, with the editor or the canvas on it, and whatever belongs around that.

import { lazy, type ReactNode, useEffect, useMemo } from 'react'
import { Link } from 'wouter'
import { roomOf } from '../api/client'
import { refresh, useAccount, useToken } from '../api/hooks'
import { mayEdit, mayWriteIn } from '../api/levels'
import { useSession } from '../api/session'
import type { Resource } from '../api/types'
import { Boundary } from '../components/Boundary'
import { Impermanence } from '../components/Impermanence'
import { Loading } from '../components/Loaded'
import { Notice } from '../components/Notice'
import { guest, personFor } from '../room/person'
import { useRoom } from '../room/useRoom'
import { nameOf, titleOf } from '../wording'
import { Attachments } from './Attachments'
import { Masthead } from './Masthead'
import { NotePages } from './NotePages'
import { RescueOffer } from './RescueOffer'
import { TopBar } from './TopBar'

const Editor = lazy(() => import('../editor/Editor'))
const Canvas = lazy(() => import('../canvas/Canvas'))

/** A stateless message by which one window tells the others to read the title, tags, pages and files again. */
const CHANGED = 'inkroom-app:changed'

export default function ResourceView({ resource, holder }: { resource: Resource; holder: string }) {
  const account = useSession()?.account
  const [id, name] = [account?.id, account && nameOf(account)]
  const me = useMemo(() => (id && name ? personFor(id, name) : guest), [id, name])
  const mayWrite = mayWriteIn(resource)
  const label = () => ({ title: titleOf(resource), slug: resource.slug })
  const { room, refusal, rescue } = useRoom({ name: roomOf(resource), token: useToken(), holder, mayWrite, label })
  const provider = room?.provider

  const disagrees = refusal !== undefined || (room && room.saveState !== 'offline' && room.writable !== mayWrite)
  useEffect(() => {
    if (disagrees) void refresh()
  }, [disagrees])
  useEffect(() => {
    const listen = ({ payload }: { payload: string }) => payload === CHANGED && void refresh()
    provider?.on('stateless', listen)
    return () => void provider?.off('stateless', listen)
  }, [provider])

  const offer = rescue && <RescueOffer title={titleOf(resource)} rescue={rescue} />
  if (refusal !== undefined) return <Refused reason={refusal}>{offer}</Refused>

  const writable = (room?.writable ?? false) && mayEdit(resource)
  const announce = () => writable && provider?.sendStateless(CHANGED)
  const parts = { resource, writable, announce }
  const isCanvas = resource.kind === 'canvas'
  const Surface = isCanvas ? Canvas : Editor
  return (
    <div className="resource" data-layout={isCanvas ? 'canvas' : resource.resource_type}>
      <TopBar resource={resource} room={room} announce={announce} />
      {offer}
      <Impermanence workspaceId={resource.workspace_id} />
      <Masthead {...parts} />
      <Boundary>
        {room ? (
          <Surface key={provider?.document.guid} resource={resource} room={room} me={me} />
        ) : (
          <Loading>Connecting…</Loading>
        )}
      </Boundary>
      {resource.resource_type === 'note' && <NotePages {...parts} />}
      {!isCanvas && <Attachments {...parts} />}
    </div>
  )
}

const REFUSALS: Record<string, [title: string, text: string]> = {
  'permission-denied': [
    'Your access was removed',
    'This is no longer shared with you, or the link was revoked or has expired.',
  ],
  'edit-refused': ['Your change was not saved', 'You can change only the shapes that you have added.'],
  'document-deleted': ['This was deleted', 'Its owner may be able to restore it from the trash.'],
}

function Refused({ reason, children }: { reason: string; children: ReactNode }) {
  const [title, text] = REFUSALS[reason.split(':')[0] ?? ''] ?? ['The server refused this document', reason]
  const account = useAccount()
  return (
    <Notice title={title}>
      <p role="alert">{text}</p>
      {children}
      <p className="row">
        <button type="button" onClick={() => location.reload()}>
          Try again
        </button>
        {account && <Link href="/notes">Go to your notes</Link>}
      </p>
    </Notice>
  )
}
