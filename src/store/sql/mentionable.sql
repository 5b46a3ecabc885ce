-- Whom the caller is offered for a mention: the owner, those who have taken part, and for someone who is signed in
-- also those with a share, and the members of the caller's own groups and workspaces.
with scope as (
    select id, owner_id, workspace_id from inkroom.resources
    where id = any (array(
        select $document
        union all select note_id from inkroom.note_page_links where page_id = $document and opened_at is not null
        union all select parent_id from inkroom.pages where id = $document
    ))
    and (id = $document or $service or inkroom.sees_threads($author, $link, id))
), grantees as (
    select shared_with_user_id, shared_with_group_id from inkroom.shares
    where resource_id = any (array(select id from scope)) and ($service or $author is not null)
), candidates as (
    select owner_id as id from scope
    union select inkroom.thread_authors($document)
    union select shared_with_user_id from grantees
    union select account_id from inkroom.group_members where group_id in (
        select shared_with_group_id from grantees where $service or exists (
            select from inkroom.group_members where group_id = shared_with_group_id and account_id = $author
        )
    )
    union select account_id from inkroom.workspace_members where status = 'approved' and workspace_id in (
        select workspace_id from scope where $service or exists (
            select from inkroom.workspace_members own
            where own.workspace_id = scope.workspace_id and account_id = $author and status = 'approved'
        )
    )
)
select inkroom.find_person(id) from (
    select id from candidates join inkroom.accounts using (id)
    where position(lower($search) in lower(concat_ws(' ', display_name, username))) > 0
    order by lower(coalesce(display_name, username)), id offset 0
) sorted
where inkroom.may_be_mentioned(id, $document)
limit $limit
