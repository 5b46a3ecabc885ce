-- Who has a level on a note or page: accounts, links, and strangers with and without a login.
with scope as (
    -- The thing itself, and the notes through which it is shared. A note gives its pages at most `editor`.
    select id, resource_type, owner_id, workspace_id, visibility, null::uuid as note_id, 'owner' as most
    from inkroom.resources where id = $id
    union all
    select n.id, 'note', n.owner_id, n.workspace_id, n.visibility, n.id, 'editor'
    from inkroom.note_page_links l
    join inkroom.notes n on n.id = l.note_id
    join inkroom.pages p on p.id = l.page_id
    where l.page_id = $id and l.opened_at is not null and n.deleted_at is null and p.visibility <> 'private'
), grantees as (
    select shared_with_user_id, shared_with_group_id from inkroom.shares
    where resource_id = any (array(select id from scope))
), candidates as (
    select owner_id as account from scope
    union select shared_with_user_id from grantees where shared_with_user_id is not null
    union select account_id from inkroom.group_members where group_id in (select shared_with_group_id from grantees)
    union select account_id from inkroom.workspace_members
    where workspace_id in (select workspace_id from scope) and status = 'approved'
    union select $stranger
    union select null
), ways as (
    select account, null::uuid as link_id, account is not null as needs_account, a.level, a.source, a.via
    from candidates, inkroom.access(account, null, $id) a
    where a.level > 0
    union all
    -- Whoever holds a link can join by it, and so get its full level.
    select null, l.id, s.visibility = 'invite', least(inkroom.rank(l.permission_level), inkroom.rank(s.most)),
        case when s.note_id is null then 'link' else 'note' end, s.note_id
    from scope s join inkroom.share_links l on l.resource_id = s.id
    where s.visibility <> 'private' and l.revoked_at is null and (l.expires_at is null or l.expires_at > now())
    union all
    select null, null, true, inkroom.rank($join_level), 'join', note_id
    from scope where visibility = 'public' and (select open_to_join from inkroom.notes where id = scope.id)
)
select inkroom.find_person(account) as person, link_id, needs_account, inkroom.level_name(level) as level, source, via,
    coalesce(
        (select name from inkroom.groups where id = via),
        (select name from inkroom.workspaces where id = via),
        (select title from inkroom.notes where id = via)
    ) as via_name,
    exists (select from inkroom.shares where resource_id = $id and shared_with_user_id = account and joined) as has_joined,
    (select role from inkroom.workspace_members
        where workspace_id = via and account_id = account and status = 'approved') as role
from ways
order by ways.level desc, source = 'owner' desc, account nulls last, link_id, needs_account
