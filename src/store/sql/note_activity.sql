-- What has happened to a note and its pages, newest first, as far as the caller may see them.
select e.id, e.kind, e.at, r.resource_type, r.id as resource_id, r.title, inkroom.find_people(people) as people
from (
    select * from (
        select md5(id::text)::uuid as id, action as kind, coalesce((details ->> 'page_id')::uuid, $note) as resource_id,
            array[actor_id] as people, created_at as at
        from inkroom.audit_events
        where target_id = $note and action in ('created', 'page_linked', 'page_unlinked')
        union all
        select edits.*
        from (select $note as id union all select page_id from inkroom.note_page_links where note_id = $note) d,
            lateral (
                select id, case when reason = 'manual' then 'version' else 'edited' end, document_id,
                    case when reason = 'manual' then array[created_by] else contributors end, created_at
                from inkroom.versions where document_id = d.id and (reason = 'manual' or contributors <> '{}')
                union all
                select id, 'edited', id, contributors, edited_at
                from inkroom.documents where id = d.id and contributors <> '{}'
            ) edits
    ) events
    where $before_time is null or ((extract(epoch from at) * 1000000)::bigint, id) < ($before_time, $before_id)
    order by at desc, id desc offset 0
) e,
    lateral (
        select *, inkroom.level_of($account, $link, $service, $agent, id) as level
        from inkroom.resources where id = e.resource_id offset 0
    ) r
where level is not null
order by e.at desc, e.id desc limit $limit
