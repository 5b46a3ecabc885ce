-- One page of a list. `offset 0` has the candidates sorted first, so that levels are computed only until it is full.
select page.*, $snippet as snippet
from (
    select sorted.id, sorted.key, checked.permission_level
    from (select * from ($candidates) c (id, key) order by key $direction, id $direction offset 0) sorted,
        lateral (select inkroom.level_of($account, $link, $service, $agent, sorted.id) as permission_level offset 0) checked
    where permission_level is not null
    order by sorted.key $direction, sorted.id $direction limit $limit
) page
