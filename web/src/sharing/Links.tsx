// A note's or page's share links.

import { useRef, useState } from 'react'
import { pathOf } from '../api/client'
import { useList, useSend } from '../api/hooks'
import type { Resource, ShareLink } from '../api/types'
import { Action } from '../components/buttons'
import { type Fields, Form, Select } from '../components/Form'
import { Items } from '../components/Loaded'
import { LEVELS, LEVELS_BELOW_OWNER, moment, VISIBILITIES } from '../wording'

const HOURS = { 0: 'Never', 1: 'In an hour', 24: 'In a day', 168: 'In a week', 720: 'In 30 days' }

export function Links({ resource }: { resource: Resource }) {
  const send = useSend()
  const path = `${pathOf(resource)}/links`
  const links = useList<ShareLink>(path, 'links')
  const create = ({ permission_level, hours }: Fields) =>
    send('POST', path, {
      permission_level,
      expires_at: Number(hours) ? new Date(Date.now() + Number(hours) * 3_600_000) : undefined,
    })

  return (
    <section aria-label="Links">
      <h3>Links</h3>
      {resource.visibility === 'invite' && (
        <small>To let a link open without an account, choose “{VISIBILITIES.unlisted}” above.</small>
      )}
      <Form inline submit="Create link" onSubmit={create}>
        <Select
          label="Whoever has it"
          name="permission_level"
          options={LEVELS_BELOW_OWNER}
        />
        <Select label="Expires" name="hours" options={HOURS} />
      </Form>
      <Items list={links} empty="There are no links.">
        {(link) => <LinkRow key={link.id} link={link} revoke={() => send('DELETE', `${path}/${link.id}`)} />}
      </Items>
    </section>
  )
}

function LinkRow({ link: { url, permission_level, expires_at }, revoke }: { link: ShareLink; revoke: () => unknown }) {
  const field = useRef<HTMLInputElement>(null)
  const [copied, setCopied] = useState(false)
  const expiry = expires_at
    ? `${Date.parse(expires_at) < Date.now() ? 'Expired' : 'Expires'} ${moment(expires_at)}`
    : 'Never expires'

  async function copy() {
    field.current?.select()
    if (!isSecureContext) throw new Error('Over plain HTTP the browser lets only you copy. The link is selected.')
    await navigator.clipboard.writeText(url)
    setCopied(true)
  }

  return (
    <li className="link-row">
      <span className="grow">
        <input ref={field} readOnly aria-label="Link address" value={url} onFocus={({ target }) => target.select()} />
        <small>
          {LEVELS[permission_level]} · {expiry}
        </small>
      </span>
      <Action run={copy} onBlur={() => setCopied(false)}>
        {copied ? 'Copied' : 'Copy'}
      </Action>
      <Action run={revoke}>Revoke</Action>
    </li>
  )
}
