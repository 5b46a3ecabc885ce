insert into inkroom.demo_documents
    (workspace_id, document_id, state, title, description, cover_color, kind, url, uploads, links, canvases)
select $workspace, r.id, $state, title, description, cover_color, kind, url,
    array(select name from inkroom.uploads where document_id = r.id),
    to_jsonb(array(select l from inkroom.note_page_links l where note_id = r.id)),
    to_jsonb(array(select c from inkroom.note_canvases c where note_id = r.id))
from inkroom.resources r where r.id = $id
