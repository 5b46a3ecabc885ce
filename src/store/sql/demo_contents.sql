-- A workspace's documents on which the caller has the level owner, and whether each is in the trash.
select r.resource_type, r.id, r.deleted_at is not null
from inkroom.resources r
where r.id = any (array(select inkroom.documents_in($workspace))) and inkroom.level_of(
    $account, $link, $service, $agent, coalesce((select parent_id from inkroom.pages where id = r.id), r.id)
) = 'owner'
order by r.id
