-- The workspace with a slug, or else an id that none has. Null if the slug is reserved.
select case when not inkroom.is_reserved_label($slug) then
    coalesce((select id from inkroom.workspaces where slug = $slug), gen_random_uuid())
end
