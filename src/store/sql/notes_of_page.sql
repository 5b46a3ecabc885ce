-- The notes that hold a page, as far as the caller may see them.
select note.id, note.permission_level
from inkroom.note_page_links l,
    lateral (
        select id, title, inkroom.level_of($account, $link, $service, $agent, id) as permission_level
        from inkroom.notes where id = l.note_id and deleted_at is null offset 0
    ) note
where l.page_id = $page and permission_level is not null
order by note.title, note.id
