// The people and groups that a note or page is shared with.

import { useState } from 'react'
import { pathOf } from '../api/client'
import { useList, useSend } from '../api/hooks'
import type { Group, Resource, Share } from '../api/types'
import { Action } from '../components/buttons'
import { byId, Field, Form, Select } from '../components/Form'
import { Icon } from '../components/Icon'
import { Items } from '../components/Loaded'
import { PersonName } from '../components/PersonName'
import { attempt } from '../components/Problem'
import { LEVELS, nameOf } from '../wording'

export function Shares({ resource }: { resource: Resource }) {
  const send = useSend()
  const path = `${pathOf(resource)}/shares`
  const shares = useList<Share>(path, 'shares')
  const groups = useList<Group>('/api/groups', 'groups', { all: true }).data ?? []
  const [toGroup, setToGroup] = useState(false)

  return (
    <section aria-label="People and groups">
      <div className="row">
        <h3 className="grow">People and groups</h3>
        {groups.length > 0 && (
          <button type="button" className="link" onClick={() => setToGroup(!toGroup)}>
            {toGroup ? 'Add a person instead' : 'Add a group instead'}
          </button>
        )}
      </div>
      <Form inline submit="Add" onSubmit={(fields) => send('POST', path, fields)}>
        {toGroup ? (
          <Select label="Group" name="group_id" options={byId(groups)} />
        ) : (
          <Field label="Username" name="username" required autoCapitalize="none" />
        )}
        <Select label="Level" name="permission_level" options={LEVELS} defaultValue="editor" />
      </Form>
      <Items list={shares} empty="Not shared with anyone yet.">
        {({ id, account, group_name, joined, permission_level }) => {
          const name = account ? nameOf(account) : group_name
          const change = (level: string) => attempt(() => send('PATCH', `${path}/${id}`, { permission_level: level }))
          return (
            <li key={id}>
              {account ? (
                <PersonName person={account} remark={joined ? 'Joined' : undefined} />
              ) : (
                <span className="grow">
                  {name}
                  <small>Group</small>
                </span>
              )}
              <Select
                bare
                label={`Level of ${name}`}
                options={LEVELS}
                value={permission_level}
                onChange={({ target }) => change(target.value)}
              />
              <Action
                className="plain"
                title="Remove"
                aria-label={`Remove ${name}`}
                run={() => send('DELETE', `${path}/${id}`)}
              >
                <Icon name="close" />
              </Action>
            </li>
          )
        }}
      </Items>
    </section>
  )
}
