-- Notes a reset, unless the last was too recent. Gives the seconds until the next may be, or 0 if it was noted.
with claimed as (
    insert into inkroom.demo_resets as r (workspace_id) values ($workspace)
    on conflict (workspace_id) do update set reset_at = now() where $seconds = 0 or r.reset_at <= now() - $seconds * interval '1 second'
    returning true
)
select case when exists (select from claimed) then 0 else greatest(
    0.001, (select $seconds - extract(epoch from now() - reset_at)::float8 from inkroom.demo_resets where workspace_id = $workspace)
) end::float8
