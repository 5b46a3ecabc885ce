-- Those of the given notes and pages that the caller may see, and that aren't in the trash.
select * from (
    select id, inkroom.level_of($account, $link, $service, $agent, id) as permission_level
    from inkroom.resources where id = any ($ids) and deleted_at is null offset 0
) checked
where permission_level is not null
