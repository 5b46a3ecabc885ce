-- Those of the most recently queued documents that the caller may see.
select id, bytes
from (
    select resources.id, octet_length(resources.content_text)::bigint as bytes
    from (select document_id from inkroom.search_queue group by 1 order by max(queued_at) desc limit $length) q,
        lateral (select * from inkroom.resources where id = q.document_id offset 0) resources
    where $may_reach offset 0
) near
where inkroom.level_of($account, $link, $service, $agent, id) is not null
-- The order of the locks, also from one batch to the next.
order by hashtext(id::text)
