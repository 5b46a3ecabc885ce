-- The workspaces in which the caller has a role or an invitation: all, or the one with the given id.
select * from (
    select w.*, case when $service then 'owner' else inkroom.workspace_role($account, w.id) end as role, m.status,
        case when m.status = 'pending' and m.invited then m.role end as invited_as, w.demo_saved_at is not null as is_demo,
        (select count(*) from inkroom.workspace_members where workspace_id = w.id and status = 'approved') as member_count
    from inkroom.workspaces w
    left join inkroom.workspace_members m on m.workspace_id = w.id and m.account_id = $account
    where w.id = $id or $id is null and ($service or w.id = any (array(
        select workspace_id from inkroom.workspace_members where account_id = $account
        union all select id from inkroom.workspaces where visibility <> 'members_only'
    )))
) w
where (role is not null or invited_as is not null) and (expires_at is null or expires_at > now())
order by name, id
