-- One answer for each question, in order, whether its document has a parent, and whether it is a canvas.
select a.*, coalesce(p.is_subdocument, false) as is_subdocument, coalesce(p.is_canvas, false) as is_canvas
from inkroom.check_access($accounts, $sessions, $links, $services, $types, $ids) with ordinality a
left join lateral (
    select parent_id is not null as is_subdocument, kind = 'canvas' as is_canvas
    from inkroom.pages where id = ($ids)[a.ordinality] limit 1
) p on true
order by a.ordinality
