-- Takes out of a workspace the pages that are also in a note outside it.
update inkroom.pages set workspace_id = null
where workspace_id = $workspace and exists (
    select from inkroom.note_page_links join inkroom.notes n on n.id = note_id
    where page_id = pages.id and n.workspace_id is distinct from $workspace
)
