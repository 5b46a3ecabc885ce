-- Who delivered each update.

-- For each update in `updates`, behind its length: who delivered it, and when. Null if an older server wrote the row.
alter table inkroom.document_updates add credits bytea;

-- The form without `p_credits` stays, for older servers.
create function inkroom.append_updates(p_ids uuid[], p_updates bytea[], p_credits bytea[], p_authors text[], p_news text[])
returns table (document_id uuid, row_id bigint) language plpgsql
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off as $$
begin
    -- An acknowledgement follows this commit, so it must be durable whatever the database's default is.
    if current_setting('synchronous_commit') = 'off' then
        set local synchronous_commit = on;
    end if;
    perform pg_notify('inkroom', news) from unnest(p_news) news;
    return query
    insert into inkroom.document_updates as log (document_id, updates, credits, authors)
    select u.id, u.updates, u.credits, u.authors::uuid[]
    from unnest(p_ids, p_updates, p_credits, p_authors) u (id, updates, credits, authors)
    where (select true from inkroom.documents d where d.id = u.id)
    returning log.document_id, log.id;
end $$;
