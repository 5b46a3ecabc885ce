-- Whether a document, its parent or one of its notes is in a workspace.
select exists (
    select from inkroom.resources
    where workspace_id = $workspace and id = any (array(
        select $id
        union all select parent_id from inkroom.pages where id = $id
        union all select note_id from inkroom.note_page_links where page_id = $id
    ))
)
