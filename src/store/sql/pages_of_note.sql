-- The next pages of a note that the caller may see. They are sorted first, so levels are computed only up to the limit.
select page.id, page.permission_level, sorted.sort_order::bigint as key, null::text as snippet
from (
    select sort_order, page_id from inkroom.note_page_links
    where note_id = $note and ($after_key is null or (sort_order, page_id) > ($after_key, $after_id))
    order by sort_order, page_id offset 0
) sorted,
    lateral (
        select id, inkroom.level_of($account, $link, $service, $agent, id) as permission_level
        from inkroom.pages where id = sorted.page_id and deleted_at is null offset 0
    ) page
where permission_level is not null
order by sorted.sort_order, sorted.page_id limit $limit
