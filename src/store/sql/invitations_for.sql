-- The invitations to these addresses that can be accepted now.
select i.id, i.resource_type, r.title, i.permission_level::text, inkroom.find_person(i.invited_by) as invited_by,
    i.created_at, i.expires_at
from inkroom.invitations i,
    lateral (select title from inkroom.resources
        where id = i.resource_id and deleted_at is null and visibility <> 'private' offset 0) r
where lower(i.email) = any (array(select lower(address) from unnest($addresses) address))
    and i.ended_at is null and i.expires_at > now()
order by i.created_at desc limit $limit
