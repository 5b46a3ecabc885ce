-- Notes and pages, and the Yjs state and update log behind each of them.

create domain inkroom.visibility as text check (value in ('private', 'invite', 'unlisted', 'members', 'public'));

create table inkroom.notes (
    id uuid primary key default gen_random_uuid(),
    owner_id uuid not null references inkroom.accounts,
    workspace_id uuid references inkroom.workspaces on delete set null,
    slug text not null unique default gen_random_uuid()::text,
    title text not null default '',
    description text,
    cover_color text,
    visibility inkroom.visibility not null default 'private',
    content_tiptap jsonb,
    content_text text not null default '',
    last_editor_id uuid,
    created_at timestamptz not null default now(),
    updated_at timestamptz not null default now(),
    deleted_at timestamptz
);
create index on inkroom.notes (owner_id);
create index on inkroom.notes (workspace_id) where workspace_id is not null;
create index on inkroom.notes (updated_at, id) where visibility = 'public';

create table inkroom.pages (
    id uuid primary key default gen_random_uuid(),
    owner_id uuid not null references inkroom.accounts,
    workspace_id uuid references inkroom.workspaces on delete set null,
    kind text not null default 'note'
        check (kind in ('note', 'clip', 'bookmark', 'code', 'image', 'file', 'audio', 'canvas')),
    url text,
    title text not null default '',
    visibility inkroom.visibility not null default 'private',
    content_tiptap jsonb,
    content_text text not null default '',
    shapes jsonb,
    last_editor_id uuid,
    created_at timestamptz not null default now(),
    updated_at timestamptz not null default now(),
    deleted_at timestamptz
);
create index on inkroom.pages (owner_id);
create index on inkroom.pages (workspace_id) where workspace_id is not null;
create index on inkroom.pages (updated_at, id) where visibility = 'public';

create view inkroom.resources with (security_invoker) as
select 'note' as resource_type, id, owner_id, workspace_id, slug, title, description, cover_color,
       null as kind, null as url, visibility, content_tiptap, content_text, null::jsonb as shapes,
       last_editor_id, created_at, updated_at, deleted_at, xmin::text as row_version
from inkroom.notes
union all
select 'page', id, owner_id, workspace_id, null, title, null, null,
       kind, url, visibility, content_tiptap, content_text, shapes,
       last_editor_id, created_at, updated_at, deleted_at, xmin::text
from inkroom.pages;

create table inkroom.note_page_links (
    note_id uuid not null references inkroom.notes on delete cascade,
    page_id uuid not null references inkroom.pages on delete cascade,
    sort_order integer not null default 0,
    primary key (note_id, page_id)
);
create index on inkroom.note_page_links (page_id);

create table inkroom.reserved_slugs (
    slug text primary key,
    description text not null default ''
);
insert into inkroom.reserved_slugs (slug, description)
select slug, 'a route of the server or its web app'
from unnest(array[
    'new', 'edit', 'api', 'admin', 'public', 'popular', 'slug', 'slug-availability', 'trash', 'search', 'share',
    'setup', 'login', 'register', 'notes', 'pages', 'groups', 'workspaces', 'docs', 'assets', 'ws', 'hocuspocus',
    'canvas', 'healthz', 'readyz', 'metrics'
]) slug;

create function inkroom.refuse_reserved_slug() returns trigger
language plpgsql security definer set search_path = '' as $$
begin
    if exists (select from inkroom.reserved_slugs where lower(slug) = lower(new.slug)) then
        raise check_violation using message = format('the slug "%s" is reserved', new.slug),
            constraint = 'notes_slug_reserved';
    end if;
    return new;
end $$;
create trigger refuse_reserved_slug before insert or update of slug on inkroom.notes
for each row execute function inkroom.refuse_reserved_slug();

-- One row for each note and page, under the same id. `state` plus the log is the truth.
create table inkroom.documents (
    id uuid primary key,
    resource_type text not null,
    -- A Yjs v1 update that holds the whole document as of the last snapshot.
    state bytea,
    -- Updates that wait for earlier ones, each behind its length.
    parked bytea,
    -- The state that the content columns show, when they could not be brought up to `state`.
    shown_state bytea,
    -- Rises with every change of `state`. A snapshot must name the revision that it has merged.
    revision bigint not null default 0,
    -- Set while `content_tiptap` holds a write by the app that `state` lacks. No snapshot lands meanwhile.
    outside_write boolean not null default false,
    -- Who has edited since the last version, and when the first and the last of those edits were saved.
    contributors uuid[] not null default '{}',
    unversioned_since timestamptz,
    edited_at timestamptz
) with (fillfactor = 70);
create index on inkroom.documents (id) where outside_write;
create index on inkroom.documents (unversioned_since) where unversioned_since is not null;

-- The author of an edit that was made without an account: through a link, with the API key or by SQL.
create function inkroom.nobody() returns uuid language sql immutable parallel safe
return '00000000-0000-0000-0000-000000000000'::uuid;

-- No foreign key: its check would lock the document's row at every keystroke.
create table inkroom.document_updates (
    document_id uuid not null,
    id bigint generated always as identity (cache 1),
    -- Yjs v1 updates, each behind its length.
    updates bytea not null,
    authors uuid[] not null,
    created_at timestamptz not null default now(),
    primary key (document_id, id)
);

create table inkroom.versions (
    id uuid primary key default gen_random_uuid(),
    document_id uuid not null references inkroom.documents on delete cascade,
    name text,
    reason text not null check (reason in ('manual', 'editing', 'deletion', 'restore')),
    state bytea not null,
    contributors uuid[] not null,
    created_by uuid,
    created_at timestamptz not null default clock_timestamp()
);
create index on inkroom.versions (document_id, created_at);

-- Most of what a large snapshot costs is compression, and lz4 takes a fraction of the default's time.
do $$
begin
    alter table inkroom.notes alter content_tiptap set compression lz4, alter content_text set compression lz4;
    alter table inkroom.pages alter content_tiptap set compression lz4, alter content_text set compression lz4,
        alter shapes set compression lz4;
    alter table inkroom.documents alter state set compression lz4;
    alter table inkroom.document_updates alter updates set compression lz4;
    alter table inkroom.versions alter state set compression lz4;
exception when feature_not_supported then
    -- This Postgres was built without it.
end $$;

-- JSON that an app wrote to `content_tiptap` and that is no valid document.
create table inkroom.rejected_writes (
    id bigint generated always as identity primary key,
    document_id uuid not null references inkroom.documents on delete cascade,
    content jsonb not null,
    reason text not null,
    created_at timestamptz not null default now()
);
create index on inkroom.rejected_writes (document_id);

-- Keeps `documents` in step with notes and pages. The argument is the resource type.
create function inkroom.track_document() returns trigger
language plpgsql security definer set search_path = '' as $$
begin
    if tg_op = 'INSERT' then
        insert into inkroom.documents (id, resource_type, outside_write)
        values (new.id, tg_argv[0], new.content_tiptap is not null);
    elsif tg_op = 'UPDATE' then
        update inkroom.documents set outside_write = true where id = new.id;
        perform pg_notify('inkroom', format('written %ss:%s', tg_argv[0], new.id));
    else
        delete from inkroom.documents where id = old.id;
        delete from inkroom.document_updates where document_id = old.id;
    end if;
    return null;
end $$;

create trigger track_document after insert or delete on inkroom.notes
for each row execute function inkroom.track_document('note');
create trigger track_document after insert or delete on inkroom.pages
for each row execute function inkroom.track_document('page');
create trigger track_outside_write after update of content_tiptap on inkroom.notes
for each row when (
    case when current_setting('inkroom.snapshot', true) = 'on' then false
    else old.content_tiptap is distinct from new.content_tiptap end
) execute function inkroom.track_document('note');
create trigger track_outside_write after update of content_tiptap on inkroom.pages
for each row when (
    case when current_setting('inkroom.snapshot', true) = 'on' then false
    else old.content_tiptap is distinct from new.content_tiptap end
) execute function inkroom.track_document('page');

-- The functions below run for every commit, snapshot and join. Their settings have Postgres plan each query once,
-- and by index even if the tables were still tiny then.

-- For each document: its state if the revision is news, the ids of all its log rows, and the contents of those
-- that aren't among the known ones.
create function inkroom.read_documents(p_ids uuid[], p_revisions bigint[], p_rows text[])
returns table (id uuid, revision bigint, outside_write boolean, state bytea, parked bytea, rows bigint[], updates bytea[])
language plpgsql stable
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off as $$
#variable_conflict use_column
begin
    return query
    select d.id, d.revision, d.outside_write,
        case when d.revision is distinct from k.revision then d.state end,
        case when d.revision is distinct from k.revision then d.parked end,
        coalesce(log.rows, '{}'), coalesce(log.updates, '{}')
    from unnest(p_ids, p_revisions, p_rows) k (id, revision, rows)
    cross join lateral (select k.rows::bigint[] as rows, * from inkroom.documents where id = k.id offset 0) d
    cross join lateral (
        select array_agg(id order by id) as rows,
            array_agg(updates order by id) filter (where id <> all (d.rows)) as updates
        from inkroom.document_updates where document_id = d.id
    ) log;
end $$;

-- Appends one log row for each document that still exists, and tells the other servers.
create function inkroom.append_updates(p_ids uuid[], p_updates bytea[], p_authors text[], p_news text[])
returns table (document_id uuid, row_id bigint) language plpgsql
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off as $$
begin
    -- An acknowledgement follows this commit, so it must be durable whatever the database's default is.
    if current_setting('synchronous_commit') = 'off' then
        set local synchronous_commit = on;
    end if;
    perform pg_notify('inkroom', news) from unnest(p_news) news;
    return query
    insert into inkroom.document_updates as log (document_id, updates, authors)
    select u.id, u.updates, u.authors::uuid[]
    from unnest(p_ids, p_updates, p_authors) u (id, updates, authors)
    where (select true from inkroom.documents d where d.id = u.id)
    returning log.document_id, log.id;
end $$;

-- Writes the derived columns. Returns why it could not: that must never undo the save of the binary state.
create function inkroom.write_columns(
    p_id uuid, p_type text, p_json text, p_text text, p_shapes text, p_editor uuid, p_touch boolean
) returns text language plpgsql as $$
begin
    if p_json is null then
        return 'the document could not be converted';
    end if;
    perform set_config('inkroom.snapshot', 'on', true);
    if p_type = 'note' then
        update inkroom.notes
        set content_tiptap = p_json::jsonb, content_text = p_text,
            last_editor_id = nullif(coalesce(p_editor, last_editor_id), inkroom.nobody()),
            updated_at = case when p_touch then now() else updated_at end
        where id = p_id;
    else
        update inkroom.pages
        set content_tiptap = p_json::jsonb, content_text = p_text, shapes = nullif(p_shapes, '')::jsonb,
            last_editor_id = nullif(coalesce(p_editor, last_editor_id), inkroom.nobody()),
            updated_at = case when p_touch then now() else updated_at end
        where id = p_id;
    end if;
    perform set_config('inkroom.snapshot', 'off', true);
    return null;
exception when others then
    return sqlerrm;
end $$;

-- Replaces the state by one that contains both revision `p_revision` and the log rows `p_rows`.
-- `outcome` is saved, busy (the row is locked), stale (there is more to merge first) or gone.
create function inkroom.save_snapshot(
    p_id uuid, p_type text, p_revision bigint, p_rows bigint[], p_state bytea, p_parked bytea,
    p_json text, p_text text, p_shapes text, out outcome text, out column_error text
) language plpgsql
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off as $$
declare
    v_locked boolean;
    v_stale boolean;
    v_authors uuid[];
begin
    -- The same order of locks as an app's own update, which reaches `documents` through a trigger.
    if p_type = 'note' then
        perform from inkroom.notes where id = p_id for no key update skip locked;
    else
        perform from inkroom.pages where id = p_id for no key update skip locked;
    end if;
    v_locked := found;
    select revision <> p_revision or outside_write into v_stale from inkroom.documents where id = p_id;
    outcome := case when not found then 'gone' when not v_locked then 'busy' when v_stale then 'stale' else 'saved' end;
    if outcome <> 'saved' then
        return;
    end if;

    with folded as (
        delete from inkroom.document_updates where document_id = p_id and id = any (p_rows) returning id, authors
    )
    select array(
        select author from folded, unnest(authors) with ordinality a (author, place)
        group by author order by max(array[id, place]) desc
    ) into v_authors;

    column_error := inkroom.write_columns(p_id, p_type, p_json, p_text, p_shapes, v_authors[1], true);
    v_authors := array_remove(v_authors, inkroom.nobody());
    update inkroom.documents
    set state = p_state, parked = nullif(p_parked, ''), revision = revision + 1,
        shown_state = case when column_error is not null then coalesce(shown_state, state, '\x0000') end,
        contributors = case when v_authors <@ contributors then contributors
            else array(select distinct unnest(contributors || v_authors)) end,
        unversioned_since = coalesce(unversioned_since, now()), edited_at = now()
    where id = p_id;
end $$;
