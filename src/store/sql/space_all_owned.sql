-- Whether the caller has the level owner on every note and page of a workspace.
select not exists (
    select from (select id from inkroom.resources where workspace_id = $workspace offset 0) held
    where inkroom.level_of($account, $link, $service, $agent, id) is distinct from 'owner'
)
