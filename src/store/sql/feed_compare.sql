-- Gives a new place in the reader's feed to each document that differs from what the reader has been told.
with visible as (
    select id, resource_type, row_version || ':' || level as stamp
    from (select *, inkroom.level_of($account, $link, $service, $agent, id) as level from ($candidates) c offset 0) checked
    where level is not null
)
insert into inkroom.feed_entries (reader, document_id, resource_type, stamp)
select $reader, coalesce(v.id, told.document_id), coalesce(v.resource_type, told.resource_type), v.stamp
from visible v
full join (select * from inkroom.feed_entries where reader = $reader and $is_compared) told on told.document_id = v.id
where v.stamp is distinct from told.stamp
on conflict (reader, document_id) do update set stamp = excluded.stamp, place = excluded.place
