// Groups: named sets of people to share with.

import { Link, useLocation } from 'wouter'
import { useAccount, useList, useOne, useSend } from '../api/hooks'
import type { Group, Person } from '../api/types'
import { Action, Confirm } from '../components/buttons'
import { Field, Form } from '../components/Form'
import { Heading } from '../components/Heading'
import { Items, Loaded } from '../components/Loaded'
import { PersonName } from '../components/PersonName'
import { count } from '../wording'

export function Groups() {
  const send = useSend()
  const groups = useList<Group>('/api/groups', 'groups')
  return (
    <div className="view narrow">
      <Heading title="Groups" lead="Share with a group, and access follows whoever is in it." />
      <Form inline submit="Create group" onSubmit={(fields) => send('POST', '/api/groups', fields)}>
        <Field label="New group" name="name" required />
      </Form>
      <Items list={groups} empty="You are in no group yet.">
        {(group) => (
          <li key={group.id}>
            <Link className="grow" href={`/groups/${group.id}`}>
              {group.name}
            </Link>
            <span className="faint">{count(group.member_count, 'member')}</span>
          </li>
        )}
      </Items>
    </div>
  )
}

export function GroupView({ id }: { id: string }) {
  const group = useOne<Group>(`/api/groups/${encodeURIComponent(id)}`, 'group')
  return (
    <div className="view narrow">
      <Loaded query={group}>{(loaded) => <GroupMembers group={loaded} />}</Loaded>
    </div>
  )
}

function GroupMembers({ group }: { group: Group }) {
  const [send, me, [, navigate]] = [useSend(), useAccount(), useLocation()]
  const path = `/api/groups/${group.id}`
  const members = useList<Person>(`${path}/members`, 'members')
  const isMine = group.owner_id === me?.id
  const quit = (target: string) => send('DELETE', target).then(() => navigate('/groups'))

  return (
    <>
      <Heading title={group.name} lead={`A group of ${count(group.member_count, 'member')}.`}>
        {isMine ? (
          <Confirm label="Delete group" warning="Its members lose what was shared with it." run={() => quit(path)} />
        ) : (
          <Confirm
            label="Leave group"
            warning="You lose what was shared with it."
            run={() => quit(`${path}/members/${me?.id}`)}
          />
        )}
      </Heading>
      {isMine && (
        <Form inline submit="Add member" onSubmit={(fields) => send('POST', `${path}/members`, fields)}>
          <Field label="Username" name="username" required autoCapitalize="none" />
        </Form>
      )}
      <Items list={members} empty="This group has no members.">
        {(person) => (
          <li key={person.id}>
            <PersonName person={person} />
            {person.id === group.owner_id ? (
              <span className="badge">Owner</span>
            ) : (
              isMine && <Action run={() => send('DELETE', `${path}/members/${person.id}`)}>Remove</Action>
            )}
          </li>
        )}
      </Items>
      {isMine && (
        <section className="panel">
          <h2>Settings</h2>
          <Form submit="Rename" done="The group is renamed." onSubmit={(fields) => send('PATCH', path, fields)}>
            <Field label="Group name" name="name" required defaultValue={group.name} />
          </Form>
        </section>
      )}
    </>
  )
}
