// A note or page in a grid, and the small parts that its own view shows too.

import { type ReactNode, use } from 'react'
import { Link } from 'wouter'
import { pathOf } from '../api/client'
import { LinkToken, useAccount, useSend } from '../api/hooks'
import type { Resource, Tag } from '../api/types'
import { Action } from '../components/buttons'
import { Icon, type IconName } from '../components/Icon'
import { ago, count, KINDS, safeColor, titleOf, VISIBILITIES } from '../wording'
import { Snippet } from './Snippet'

type Place = Pick<Resource, 'resource_type' | 'id'> & { slug?: string | null }

export function addressOf({ resource_type, id, slug }: Place) {
  if (resource_type === 'page') return `/pages/${encodeURIComponent(id)}`
  return slug ? `/notes/${encodeURIComponent(slug)}` : `/note/${encodeURIComponent(id)}`
}

/** A link's holder stays under the link's address. */
export function useAddressOf() {
  const link = use(LinkToken)
  return link
    ? ({ resource_type, id }: Place) => `/share?${resource_type}=${encodeURIComponent(id)}#${link}`
    : addressOf
}

const KIND_ICONS: Record<string, IconName> = {
  canvas: 'canvas',
  code: 'code',
  image: 'image',
  bookmark: 'link',
  clip: 'quote',
}

export const iconOf = ({ resource_type, kind }: Resource) =>
  resource_type === 'note' ? 'notebook' : (KIND_ICONS[kind ?? ''] ?? 'page')

export function TagChip({ tag }: { tag: Tag }) {
  return (
    <span className="badge tag">
      <i style={{ backgroundColor: safeColor(tag.color) }} />
      {tag.name}
    </span>
  )
}

/** The account's own favourite and pin. */
export function Marks({ resource }: { resource: Resource }) {
  const send = useSend()
  if (!useAccount()) return null
  const mark = (route: string, label: string, icon: IconName, on: boolean) => (
    <Action
      className="plain mark"
      title={label}
      aria-label={label}
      aria-pressed={on}
      run={() => send(on ? 'DELETE' : 'PUT', `${pathOf(resource)}/${route}`)}
    >
      <Icon name={icon} />
    </Action>
  )
  return (
    <>
      {mark('favorite', 'Favourite', 'star', resource.favorite)}
      {mark('pin', 'Pin', 'pin', resource.pinned)}
    </>
  )
}

export function Card({ resource, children }: { resource: Resource; children?: ReactNode }) {
  const { resource_type, kind, participant_count: people } = resource
  const facts = [
    resource_type === 'note' ? count(resource.page_count ?? 0, 'page') : KINDS[kind ?? 'note'],
    people === 1 ? '1 person' : `${people} people`,
    count(resource.view_count, 'view'),
  ]
  return (
    <li className="card" data-type={resource_type} style={{ borderTopColor: safeColor(resource.cover_color) }}>
      <h3>
        <Icon name={iconOf(resource)} />
        <Link href={useAddressOf()(resource)}>{titleOf(resource)}</Link>
      </h3>
      <p className="preview">
        {resource.snippet ? <Snippet resource={resource} /> : resource.description || resource.preview}
      </p>
      <div className="row tight">
        <span className="badge">{VISIBILITIES[resource.visibility]}</span>
        {resource.tags.map((tag) => (
          <TagChip key={tag.id} tag={tag} />
        ))}
      </div>
      <div className="card-foot">
        <small className="grow">
          {facts.join(' · ')}
          <br />
          Edited {ago(resource.updated_at)}
        </small>
        <Marks resource={resource} />
        {children}
      </div>
    </li>
  )
}
