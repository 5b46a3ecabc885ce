// What surrounds every view: the sidebar for an account, and nothing for a visitor.

import { type ReactNode, useEffect, useState } from 'react'
import { Link, useLocation } from 'wouter'
import { isRefusal } from '../api/client'
import { useList, useOne } from '../api/hooks'
import { chooseWorkspace, type Session, setSession, useChosenWorkspace, useSession } from '../api/session'
import { useSpace } from '../api/space'
import type { Account, Workspace } from '../api/types'
import { BASE } from '../base'
import { nameOf } from '../wording'
import { Boundary } from './Boundary'
import { byId, Select } from './Form'
import { Icon, type IconName } from './Icon'
import { LogOut } from './LogOut'
import { PasswordPrompt } from './PasswordPrompt'
import { Problem, showProblem } from './Problem'

export function Shell({ children }: { children: ReactNode }) {
  const session = useSession()
  const [path] = useLocation()
  useEffect(() => {
    showProblem('')
    scrollTo(0, 0)
  }, [path])

  return (
    <div className="shell">
      {session && <Sidebar session={session} />}
      <main tabIndex={-1}>
        <Boundary key={path}>{children}</Boundary>
      </main>
      {session && <PasswordPrompt token={session.token} />}
      <Problem />
    </div>
  )
}

function Sidebar({ session }: { session: Session }) {
  const { token, account } = session
  const [path] = useLocation()
  const [open, setOpen] = useState(false)
  const space = useSpace()
  const { data: current } = useOne<Account>('/api/me', 'account')
  useEffect(() => {
    if (current) setSession({ token, account: current })
  }, [token, current])

  const item = (href: string, icon: IconName, label: string) => (
    <Link
      href={href}
      aria-current={`${path}/`.startsWith(`${href}/`) ? 'page' : undefined}
      onClick={() => setOpen(false)}
    >
      <Icon name={icon} />
      <span className="clip">{label}</span>
    </Link>
  )

  return (
    <header className="sidebar" data-open={open}>
      <button type="button" className="skip" onClick={() => document.querySelector('main')?.focus()}>
        Skip to the content
      </button>
      <div className="row">
        <Link href="/notes" className="brand grow">
          <img src={`${BASE}/icon.svg`} alt="" width="26" height="26" />
          Inkroom
        </Link>
        <button
          type="button"
          className="plain phone-only"
          aria-label="Menu"
          aria-expanded={open}
          onClick={() => setOpen(!open)}
        >
          <Icon name="menu" />
        </button>
      </div>
      <nav aria-label="Main">
        {space.data ? item('/', 'workspace', space.data.name) : !isRefusal(space.error) && <WorkspaceSwitcher />}
        {item('/notes', 'notebook', 'Notes')}
        {item('/pages', 'page', 'Pages')}
        {item('/trash', 'trash', 'Trash')}
        <hr />
        {item('/groups', 'people', 'Groups')}
        {item('/workspaces', 'workspace', 'Workspaces')}
        {account.is_admin && item('/accounts', 'shield', 'Accounts')}
        {item('/docs', 'code', 'API')}
        <div className="grow" />
        {item('/account', 'person', nameOf(account))}
        <LogOut session={session} />
      </nav>
    </header>
  )
}

function WorkspaceSwitcher() {
  const chosen = useChosenWorkspace()
  const [path, navigate] = useLocation()
  const { data, more } = useList<Workspace>('/api/workspaces', 'workspaces', { all: true })
  const usable = data?.filter(({ role }) => role)
  const isGone = chosen && usable && !more && !usable.some(({ id }) => id === chosen)
  useEffect(() => {
    if (isGone) chooseWorkspace(null)
  }, [isGone])

  return (
    <Select
      bare
      label="Workspace"
      options={{ '': 'All workspaces', ...byId(usable) }}
      value={chosen ?? ''}
      onChange={({ target }) => {
        chooseWorkspace(target.value || null)
        navigate(['/pages', '/trash'].includes(path) ? path : '/notes')
      }}
    />
  )
}
