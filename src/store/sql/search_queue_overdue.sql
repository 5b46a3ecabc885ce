-- Queued documents that have waited for a minute, or lie beyond the length that a search looks at. And some of those
-- whose entry an older server has written.
select id, coalesce((select octet_length(content_text) from inkroom.resources r where r.id = due.id), 0)::bigint as bytes
from (
    (
        select id from (
            select document_id as id, min(queued_at) as since, row_number() over (order by max(queued_at) desc) as place
            from inkroom.search_queue group by 1
        ) queued
        where place > $length or since < now() - interval '1 minute' limit 2000
    )
    union (select document_id from inkroom.search_entries where words is null order by document_id limit 1000)
) due
-- The order of the locks, also from one batch to the next.
order by hashtext(id::text)
