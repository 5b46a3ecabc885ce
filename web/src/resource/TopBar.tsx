// The bar above an open note or page: the way back, the save sign, who is here, and everything one can do to it.

import { use, useState } from 'react'
import { Link, useLocation } from 'wouter'
import { pathOf } from '../api/client'
import { fetchFile, saveAs } from '../api/files'
import { LinkToken, useAccount, useList, useOne, useSend, useToken } from '../api/hooks'
import { mayEdit } from '../api/levels'
import type { Resource } from '../api/types'
import { BASE } from '../base'
import { Action } from '../components/buttons'
import { Icon } from '../components/Icon'
import { Menu } from '../components/Menu'
import { People } from '../components/People'
import { SaveSign } from '../components/SaveSign'
import type { Room } from '../room/connection'
import { ShareDialog } from '../sharing/ShareDialog'
import { titleOf } from '../wording'
import { CanvasBinding } from './CanvasBinding'
import { useAddressOf } from './Card'
import { Details } from './Details'
import { History } from './History'
import { ImportMarkdown } from './ImportMarkdown'
import { JoinByLink } from './JoinByLink'
import { Tags } from './Tags'

const DIALOGS = {
  share: ShareDialog,
  details: Details,
  tags: Tags,
  history: History,
  import: ImportMarkdown,
  canvas: CanvasBinding,
}

export function TopBar({
  resource,
  room,
  announce,
}: {
  resource: Resource
  room: Room | undefined
  announce: () => void
}) {
  const [send, token, account, link, [, navigate]] = [
    useSend(),
    useToken(),
    useAccount(),
    use(LinkToken),
    useLocation(),
  ]
  const [open, setOpen] = useState<keyof typeof DIALOGS>()
  const path = pathOf(resource)
  const { data: permission } = useOne<{ source: string }>(account ? `${path}/my-permission` : null, 'permission')

  const { resource_type: type, permission_level: level } = resource
  const [writable, isText] = [room?.writable && mayEdit(resource), resource.kind !== 'canvas']
  const Open = open && DIALOGS[open]
  const opener = (name: keyof typeof DIALOGS, label: string, className?: string) => (
    <button type="button" className={className} aria-haspopup="dialog" onClick={() => setOpen(name)}>
      {label}
    </button>
  )
  const download = async () =>
    saveAs(`${titleOf(resource)}.md`, await fetchFile(token, `${path}/content?format=markdown`))
  const quit = (method: string, target: string) => send(method, target).then(() => navigate(`/${type}s`))
  const close = () => {
    setOpen(undefined)
    announce()
  }

  return (
    <div className="top-bar">
      <WayBack resource={resource} />
      {room && !room.writable && <span className="badge">View only</span>}
      {room && <SaveSign state={room.saveState} />}
      {room && <People provider={room.provider} />}
      {resource.open_to_join && permission?.source === 'public' && (
        <Action className="primary" run={() => send('POST', `${path}/join`)}>
          Join
        </Action>
      )}
      {link && <JoinByLink token={link}>Join</JoinByLink>}
      {level === 'owner' && opener('share', 'Share', 'primary')}
      {(isText || writable || account) && (
        <Menu label="More actions">
          {writable && opener('details', 'Details')}
          {writable && account && opener('tags', 'Tags')}
          {writable && opener('history', 'History')}
          {writable && account && type === 'note' && opener('canvas', 'Canvas')}
          {writable && isText && opener('import', 'Import Markdown')}
          {isText && <Action run={download}>Export Markdown</Action>}
          {permission?.source === 'share' && <Action run={() => quit('POST', `${path}/leave`)}>Leave</Action>}
          {account && (level === 'owner' || (writable && type === 'page')) && (
            <Action run={() => quit('DELETE', path)}>Move to trash</Action>
          )}
        </Menu>
      )}
      {Open && <Open resource={resource} onClose={close} />}
    </div>
  )
}

function WayBack({ resource }: { resource: Resource }) {
  const [account, token, addressOf] = [useAccount(), useToken(), useAddressOf()]
  const isPage = resource.resource_type === 'page'
  const note = useList<Resource>(isPage ? `${pathOf(resource)}/notes` : null, 'notes').data?.[0]
  const list = isPage ? { href: '/pages', label: 'Pages' } : { href: '/notes', label: 'Notes' }
  const back = note ? { href: addressOf(note), label: titleOf(note) } : account && list

  return (
    <div className="way-back grow">
      {back ? (
        <Link href={back.href}>
          <Icon name="back" />
          <span className="clip">{back.label}</span>
        </Link>
      ) : (
        <Link href="/notes" className="brand">
          <img src={`${BASE}/icon.svg`} alt="" width="26" height="26" />
          <span className="clip">{token ? 'Inkroom' : 'Log in'}</span>
        </Link>
      )}
    </div>
  )
}
