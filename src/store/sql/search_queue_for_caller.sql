-- Those of the most recently queued documents that the caller may see.
select r.id, octet_length(r.content_text)::bigint as bytes
from (select document_id from inkroom.search_queue group by 1 order by max(queued_at) desc limit $length) q,
    lateral (select * from inkroom.resources where id = q.document_id offset 0) r
where ($service or r.visibility <> 'private' or r.owner_id = $account)
    and inkroom.level_of($account, $link, $service, $agent, r.id) is not null
-- The order of the locks, also from one batch to the next.
order by hashtext(r.id::text)
