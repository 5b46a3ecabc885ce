-- The workspaces in which an account may have a role.
select workspace_id from inkroom.workspace_members where account_id = $account
union all select id from inkroom.workspaces where visibility <> 'members_only'
