-- The canvas that a note is bound to, if the caller may see it. `offset 0` asks for the level of that page alone.
select c.page_id, c.shape_id, c.auto_place
from inkroom.note_canvases c,
    lateral (select id, deleted_at from inkroom.pages where id = c.page_id offset 0) page
where c.note_id = $note and page.deleted_at is null
    and inkroom.level_of($account, $link, $service, $agent, page.id) is not null
