-- Adds all other columns of a resource to the found rows. `offset 0` makes this a loop over them, in their order.
select found.*,
    resources.resource_type, resources.title, resources.slug, resources.description, resources.cover_color,
    resources.kind, resources.url, resources.visibility, resources.owner_id, resources.workspace_id,
    resources.created_at, resources.updated_at, resources.deleted_at, settings.schema, settings.keep_deleted,
    (select room_name from inkroom.pages where id = resources.id) as room_name,
    (select open_to_join from inkroom.notes where id = resources.id) as open_to_join,
    substr(resources.content_text, 1, 240) as preview,
    inkroom.find_person(resources.owner_id) as owner,
    inkroom.find_person(resources.last_editor_id) as last_editor,
    case when resources.resource_type = 'note' then $page_count end as page_count,
    $participant_count as participant_count,
    $view_count as view_count,
    array(
        select (t.id, t.name, t.color, t.workspace_id)
        from inkroom.document_tags join ($visible_tags) t on t.id = tag_id
        where document_id = resources.id order by lower(t.name)
    ) as tags,
    (select count(*) > 0 from inkroom.marks
        where document_id = resources.id and account_id = $account and mark = 'pin') as pinned,
    (select count(*) > 0 from inkroom.marks
        where document_id = resources.id and account_id = $account and mark = 'favorite') as favorite
from ($found) found,
    lateral (select schema, keep_deleted from inkroom.documents where id = found.id offset 0) settings,
    lateral (select * from inkroom.resources where id = found.id offset 0) resources
