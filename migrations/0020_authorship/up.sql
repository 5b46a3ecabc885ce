-- Who delivered each update, and what is kept so that an edit can be taken back. Both travel in the log's own row. A
-- snapshot moves that row to the journal as it is, and a server later compacts the journal into the history.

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

alter table inkroom.documents
    -- Null while the history is all that there is. Otherwise the journal holds the state from this time.
    add journal_since timestamptz,
    add journal_bytes bigint not null default 0;
create index on inkroom.documents (journal_since) where journal_since is not null;

-- A row has either the log rows that a snapshot has folded, or the state from before them, with what they delete.
create table inkroom.journal (
    document_id uuid not null references inkroom.documents on delete cascade,
    id bigint generated always as identity,
    entries bytea,
    state bytea,
    tail bytea,
    primary key (document_id, id)
);
alter table inkroom.journal enable row level security;

create table inkroom.histories (
    document_id uuid primary key references inkroom.documents on delete cascade,
    -- Authors, times, moves and deleted text, compressed by the server.
    record bytea not null,
    -- When the oldest deleted text in it was deleted.
    oldest_deletion timestamptz
);
alter table inkroom.histories alter record set storage external;
create index on inkroom.histories (oldest_deletion) where oldest_deletion is not null;
alter table inkroom.histories enable row level security;

do $$
begin
    alter table inkroom.journal alter entries set compression lz4, alter state set compression lz4;
exception when feature_not_supported then
    -- This Postgres was built without it.
end $$;

create function inkroom.journal_entry(p_row bigint, p_at timestamptz, p_updates bytea, p_credits bytea) returns bytea
language sql stable
return int8send(p_row) || int8send((date_part('epoch', p_at) * 1000)::bigint) || int4send(length(p_updates)) || p_updates
    || coalesce(int4send(length(p_credits)) || p_credits, int4send(0));

-- Keeps the stored state, before one takes its place from which deleted text is gone. The caller holds the row's lock,
-- and sets `journal_since`.
create function inkroom.start_journal(p_id uuid) returns void language plpgsql as $$
begin
    insert into inkroom.journal (document_id, state, tail)
    select id, state, parked from inkroom.documents where id = p_id and journal_since is null and state is not null;
end $$;

-- As before, but the log rows go to the journal. An older server calls this too.
create or replace function inkroom.save_snapshot(
    p_id uuid, p_type text, p_revision bigint, p_rows bigint[], p_state bytea, p_parked bytea,
    p_json text, p_text text, p_shapes text, p_tail bytea default '', out outcome text, out column_error text
) language plpgsql
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off as $$
declare
    v_locked boolean;
    v_stale boolean;
    v_authors uuid[];
    v_has_journal boolean;
    v_rows bytea;
begin
    -- The same order of locks as an app's own update, which reaches `documents` through a trigger.
    if p_type = 'note' then
        perform from inkroom.notes where id = p_id for no key update skip locked;
    else
        perform from inkroom.pages where id = p_id for no key update skip locked;
    end if;
    v_locked := found;
    -- Locked, since a compaction may be about to end the journal.
    select revision <> p_revision or outside_write, journal_since is not null into v_stale, v_has_journal
    from inkroom.documents where id = p_id and v_locked for no key update;
    if not v_locked then
        perform from inkroom.documents where id = p_id;
    end if;
    outcome := case when not found then 'gone' when not v_locked then 'busy' when v_stale then 'stale' else 'saved' end;
    if outcome <> 'saved' then
        return;
    end if;

    with folded as (
        delete from inkroom.document_updates where document_id = p_id and id = any (p_rows) returning *
    )
    select array(
        select author from folded, unnest(authors) with ordinality a (author, place)
        group by author order by max(array[id, place]) desc
    ), (select string_agg(inkroom.journal_entry(id, created_at, updates, credits), '') from folded)
    into v_authors, v_rows;
    if not v_has_journal then
        perform inkroom.start_journal(p_id);
    end if;
    insert into inkroom.journal (document_id, entries) select p_id, v_rows where v_rows is not null;

    column_error := inkroom.write_columns(p_id, p_type, p_json, p_text, p_shapes, v_authors[1], true);
    v_authors := array_remove(v_authors, inkroom.nobody());
    update inkroom.documents
    set state = coalesce(p_state, state), parked = nullif(p_tail || p_parked, ''), tail_bytes = length(p_tail),
        revision = revision + 1, journal_since = coalesce(journal_since, now()),
        journal_bytes = journal_bytes + coalesce(length(v_rows), 0),
        shown_state = case when column_error is not null then coalesce(shown_state, state, '\x0000') end,
        shown_tail = case
            when column_error is null then null
            when shown_state is null then substr(parked, 1, tail_bytes)
            else shown_tail
        end,
        contributors = case when v_authors <@ contributors then contributors
            else array(select distinct unnest(contributors || v_authors)) end,
        unversioned_since = coalesce(unversioned_since, now()), edited_at = now()
    where id = p_id;
end $$;
