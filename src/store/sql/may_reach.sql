-- Whether the caller may have a level on a row of `resources`. Like `inkroom.reachable` it only narrows down, but row
-- by row, so that its cost doesn't grow with the caller's workspaces.
(
    $service or resources.owner_id = $account or resources.visibility <> 'private' and (
        resources.visibility = 'public' or resources.workspace_id in ($workspaces) or resources.id in ($granted) or (
            select true from inkroom.note_page_links l,
                lateral (select owner_id, visibility, workspace_id from inkroom.notes where id = l.note_id offset 0) n
            where l.page_id = resources.id and (
                n.owner_id = $account or n.visibility = 'public'
                or n.workspace_id in ($workspaces) or l.note_id in ($granted)
            )
            limit 1
        )
    )
)
