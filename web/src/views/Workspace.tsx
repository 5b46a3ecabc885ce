// One workspace: its members, who is waiting for approval, and its settings.

import { useLocation } from 'wouter'
import { ApiError } from '../api/client'
import { useAccount, useList, useOne, useSend } from '../api/hooks'
import type { Member, Workspace } from '../api/types'
import { Action, Confirm } from '../components/buttons'
import { Field, Form, Select } from '../components/Form'
import { Heading } from '../components/Heading'
import { Items, Loaded } from '../components/Loaded'
import { PersonName } from '../components/PersonName'
import { attempt } from '../components/Problem'
import { count, LEVELS_BELOW_OWNER, nameOf } from '../wording'

const ROLES = { admin: 'Admin', moderator: 'Moderator', member: 'Member', viewer: 'Viewer' }

const OPENNESS: Record<Workspace['visibility'], string> = {
  members_only: 'Approved members only',
  authenticated: 'Every account counts as a member',
  public_read: 'Every account counts as a member, and visitors can read',
  public: 'Everyone counts as a member',
}

export function WorkspaceView({ id }: { id: string }) {
  const send = useSend()
  const path = `/api/workspaces/${encodeURIComponent(id)}`
  const workspace = useOne<Workspace>(path, 'workspace')
  const isHidden = workspace.error instanceof ApiError && workspace.error.status === 404

  return (
    <div className="view narrow">
      {isHidden ? (
        <>
          <Heading title="Not a member" lead="This workspace is closed to you, or it does not exist." />
          <Form
            submit="Ask to join"
            done="Your request is waiting for approval."
            onSubmit={() => send('POST', `${path}/join`)}
          />
        </>
      ) : (
        <Loaded query={workspace}>{(loaded) => <Details workspace={loaded} path={path} />}</Loaded>
      )}
    </div>
  )
}

function Details({ workspace, path }: { workspace: Workspace; path: string }) {
  const [send, me, [, navigate]] = [useSend(), useAccount(), useLocation()]
  const { name, role, status, invited_as } = workspace
  const members = useList<Member>(status === 'approved' ? `${path}/members` : null, 'members')
  const manages = role === 'owner' || role === 'admin'
  const quit = (target: string) => send('DELETE', target).then(() => navigate('/workspaces'))

  return (
    <>
      <Heading
        title={name}
        lead={`${count(workspace.member_count, 'member')}. Anyone with this page’s address can ask to join.`}
      >
        {role === 'owner' && (
          <Confirm
            label="Delete workspace"
            warning="Its members lose the access that it gave them."
            run={() => quit(path)}
          />
        )}
        {role !== 'owner' && status === 'approved' && (
          <Confirm
            label="Leave workspace"
            warning="You lose the access that it gave you."
            run={() => quit(`${path}/members/${me?.id}`)}
          />
        )}
        {(!status || (status === 'pending' && invited_as)) && (
          <Action className="primary" run={() => send('POST', `${path}/join`)}>
            {status ? 'Accept invitation' : 'Ask to join'}
          </Action>
        )}
      </Heading>
      {status === 'pending' && !invited_as && <p className="callout">Your request is waiting for approval.</p>}
      {status === 'rejected' && <p className="callout">Your request was rejected.</p>}
      {manages && (
        <Form inline submit="Invite" onSubmit={(fields) => send('POST', `${path}/members`, fields)}>
          <Field label="Username" name="username" required autoCapitalize="none" />
          <Select label="Role" name="role" options={ROLES} defaultValue="member" />
        </Form>
      )}
      {status === 'approved' && (
        <Items list={members} empty="This workspace has no members.">
          {(member) => <MemberRow key={member.account.id} member={member} path={path} manages={manages} />}
        </Items>
      )}
      {manages && (
        <section className="panel">
          <h2>Settings</h2>
          <Form
            submit="Save settings"
            done="The settings are saved."
            onSubmit={(fields) => send('PATCH', path, fields)}
          >
            <Field label="Workspace name" name="name" required defaultValue={name} />
            <Select label="Who gets in" name="visibility" options={OPENNESS} defaultValue={workspace.visibility} />
            <Select
              label="What members may do with the workspace's notes"
              name="member_level"
              options={LEVELS_BELOW_OWNER}
              defaultValue={workspace.member_level}
            />
          </Form>
        </section>
      )}
    </>
  )
}

function MemberRow({ member, path, manages }: { member: Member; path: string; manages: boolean }) {
  const send = useSend()
  const { account, role, status, invited } = member
  const memberPath = `${path}/members/${account.id}`
  const change = (fields: object) => send('PATCH', memberPath, fields)
  const isAsking = status === 'pending' && !invited
  const remark = { approved: undefined, pending: invited ? 'Invited' : 'Asks to join', rejected: 'Rejected' }[status]

  return (
    <li>
      <PersonName person={account} remark={remark} />
      {manages && role !== 'owner' ? (
        <>
          <Select
            bare
            label={`Role of ${nameOf(account)}`}
            options={ROLES}
            value={role}
            onChange={({ target }) => attempt(() => change({ role: target.value }))}
          />
          {isAsking && <Action run={() => change({ status: 'approved' })}>Approve</Action>}
          {isAsking && <Action run={() => change({ status: 'rejected' })}>Reject</Action>}
          {!isAsking && <Action run={() => send('DELETE', memberPath)}>Remove</Action>}
        </>
      ) : (
        <span className="badge word">{role}</span>
      )}
    </li>
  )
}
