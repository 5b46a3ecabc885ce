// The workspaces that one can see, and invitations to them.

import { Link } from 'wouter'
import { useAccount, useList, useSend } from '../api/hooks'
import type { Workspace } from '../api/types'
import { Action } from '../components/buttons'
import { Field, Form } from '../components/Form'
import { Heading } from '../components/Heading'
import { Items } from '../components/Loaded'
import { count } from '../wording'

export function Workspaces() {
  const send = useSend()
  const workspaces = useList<Workspace>('/api/workspaces', 'workspaces')
  return (
    <div className="view narrow">
      <Heading title="Workspaces" lead="A workspace holds a team's notes, pages and tags." />
      <Invitations />
      <Form inline submit="Create workspace" onSubmit={(fields) => send('POST', '/api/workspaces', fields)}>
        <Field label="New workspace" name="name" required />
      </Form>
      <Items list={workspaces} empty="You are in no workspace yet.">
        {({ id, name, role, status, member_count }) => (
          <li key={id}>
            <Link className="grow" href={`/workspaces/${id}`}>
              {name}
            </Link>
            <span className="badge word">{status === 'approved' ? role : (status ?? 'open')}</span>
            <span className="faint">{count(member_count, 'member')}</span>
          </li>
        )}
      </Items>
    </div>
  )
}

export function Invitations() {
  const [send, me] = [useSend(), useAccount()]
  const { data } = useList<Workspace>('/api/invitations', 'invitations', { all: true })
  return data?.map(({ id, name, invited_as }) => (
    <div key={id} className="callout row">
      <span className="grow">
        You are invited to the workspace <strong>{name}</strong> as {invited_as}.
      </span>
      <Action className="primary" run={() => send('POST', `/api/workspaces/${id}/join`)}>
        Accept
      </Action>
      <Action run={() => send('DELETE', `/api/workspaces/${id}/members/${me?.id}`)}>Decline</Action>
    </div>
  ))
}
