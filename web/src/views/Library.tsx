// The lists of notes and of pages. The search and the filters are in the address, so Back returns to them.

import { Link, useSearchParams } from 'wouter'
import { withQuery } from '../api/client'
import { useList } from '../api/hooks'
import { useChosenWorkspace } from '../api/session'
import { useSpace } from '../api/space'
import type { Resource, Tag } from '../api/types'
import { Opener } from '../components/buttons'
import { byId, Select } from '../components/Form'
import { Heading } from '../components/Heading'
import { Icon } from '../components/Icon'
import { Impermanence } from '../components/Impermanence'
import { Items } from '../components/Loaded'
import { useSettled } from '../components/useSettled'
import { Card, iconOf, useAddressOf } from '../resource/Card'
import { NewNote, NewPage } from '../resource/create'
import { COLORS, KINDS, titleOf, VISIBILITIES } from '../wording'
import { Invitations } from './Workspaces'

const SCOPES = { '': 'All', owned: 'Mine', joined: 'Joined', public: 'Public' }
const SORTS = { '': 'Last edited', created: 'Newest', participants: 'Most people', views: 'Most viewed' }
const SEARCH_SORTS = { ...SORTS, '': 'Best match', updated: 'Last edited' }
const FILTERS = ['scope', 'visibility', 'kind', 'cover_color', 'tag', 'pinned', 'favorite']

export function Library({ type }: { type: Resource['resource_type'] }) {
  const workspace = useChosenWorkspace()
  const space = useSpace().data
  const [parameters, setParameters] = useSearchParams()
  const get = (name: string) => parameters.get(name) ?? ''
  const set = (name: string, value: string) => {
    const next = new URLSearchParams(parameters)
    if (value) next.set(name, value)
    else next.delete(name)
    setParameters(next, { replace: true })
  }

  const q = useSettled(get('q').trim())
  const isNarrowed = Boolean(q) || FILTERS.some(get)
  const sorts = q ? SEARCH_SORTS : SORTS
  const query = {
    ...Object.fromEntries(FILTERS.map((name) => [name, get(name)])),
    q,
    sort: get('sort') || (q && 'relevance'),
    workspace_id: workspace,
  }
  const list = useList<Resource>(withQuery(q ? '/api/search' : `/api/${type}s`, query), q ? 'results' : `${type}s`)
  const pinned = useList<Resource>(
    isNarrowed ? null : withQuery(`/api/${type}s`, { pinned: 'true', workspace_id: workspace }),
    `${type}s`,
  )
  const recent = useList<Resource>(isNarrowed ? null : '/api/recent?limit=6', 'resources')
  const tags = useList<Tag>('/api/tags', 'tags', { workspace, all: true })

  const filter = (name: string, label: string, options: Record<string, string>) => (
    <Select bare label={label} options={options} value={get(name)} onChange={({ target }) => set(name, target.value)} />
  )
  const toggle = (name: string, value: string, label: string, off = value) => (
    <button
      key={label}
      type="button"
      aria-pressed={get(name) === value}
      onClick={() => set(name, get(name) === value ? off : value)}
    >
      {label}
    </button>
  )

  return (
    <div className="view">
      <Heading title={type === 'note' ? 'Notes' : 'Pages'}>
        <Opener
          className="primary"
          dialog={(close) => (type === 'note' ? <NewNote onClose={close} /> : <NewPage onClose={close} />)}
        >
          <Icon name="plus" /> New {type}
        </Opener>
      </Heading>
      <Impermanence workspaceId={space?.id ?? workspace} />
      <Invitations />
      <search className="filters">
        <input
          type="search"
          aria-label="Search"
          placeholder="Search notes, pages and tags"
          value={get('q')}
          onChange={({ target }) => set('q', target.value)}
        />
        <div className="segments" role="group" aria-label="Whose">
          {Object.entries(SCOPES).map(([value, label]) => toggle('scope', value, label))}
        </div>
        <div className="row">
          {toggle('favorite', 'true', 'Favourites', '')}
          {toggle('pinned', 'true', 'Pinned', '')}
          {filter('visibility', 'Visibility', { '': 'Any visibility', ...VISIBILITIES })}
          {type === 'note'
            ? filter('cover_color', 'Cover colour', { '': 'Any colour', ...COLORS })
            : filter('kind', 'Kind', { '': 'Any kind', ...KINDS })}
          {filter('tag', 'Tag', { '': 'Any tag', ...byId(tags.data) })}
          {filter('sort', 'Sort by', type === 'note' ? { ...sorts, pages: 'Most pages' } : sorts)}
        </div>
      </search>
      <Shortcuts title="Pinned" resources={pinned.data} />
      <Shortcuts title="Recently viewed" resources={recent.data} />
      <h2 className="label">{isNarrowed ? 'Results' : `All ${type}s`}</h2>
      <Items
        list={list}
        className="cards"
        empty={isNarrowed ? 'Nothing matches.' : `No ${type}s yet. Make the first one with “New ${type}”.`}
      >
        {(resource) => <Card key={resource.id} resource={resource} />}
      </Items>
    </div>
  )
}

function Shortcuts({ title, resources }: { title: string; resources: Resource[] | undefined }) {
  const addressOf = useAddressOf()
  if (!resources?.length) return null
  return (
    <nav aria-label={title}>
      <h2 className="label">{title}</h2>
      <div className="row">
        {resources.map((resource) => (
          <Link key={resource.id} className="shortcut" href={addressOf(resource)}>
            <Icon name={iconOf(resource)} />
            <span className="clip">{titleOf(resource)}</span>
          </Link>
        ))}
      </div>
    </nav>
  )
}
