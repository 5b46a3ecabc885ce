-- What can be claimed: all of it, or what `$ids` name and what is in the notes and workspaces among them.
select * from (
    select resource_type as kind, id, title, owner_id as holder_id, workspace_id from inkroom.resources
    where owner_id = $placeholder
    union
    select resource_type, id, title, owner_id, workspace_id from inkroom.resources
    join inkroom.unclaimed on document_id = id and holder_id = owner_id
    union
    select 'workspace', w.id, w.name, account_id, w.id from inkroom.workspace_members
    join inkroom.workspaces w on w.id = workspace_id where account_id = $placeholder and role = 'owner'
) found
where cardinality($ids) = 0 or id = any ($ids) or workspace_id = any ($ids)
    or id in (select page_id from inkroom.note_page_links where note_id = any ($ids))
order by kind, title, id
