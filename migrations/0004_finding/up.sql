-- What lists and search go by: views, pins, tags, the search index, and where a caller's grants can lead.

create index on inkroom.notes (created_at, id) where visibility = 'public';
create index on inkroom.pages (created_at, id) where visibility = 'public';
create index on inkroom.pages (updated_at, id) where visibility not in ('private', 'public');

-- Visitors without an account share the nil id.
create table inkroom.views (
    document_id uuid not null references inkroom.documents on delete cascade,
    account_id uuid not null,
    count bigint not null default 1,
    viewed_at timestamptz not null default now(),
    primary key (document_id, account_id)
);
create index on inkroom.views (account_id);

create table inkroom.marks (
    document_id uuid not null references inkroom.documents on delete cascade,
    account_id uuid not null references inkroom.accounts on delete cascade,
    mark text not null check (mark in ('pin', 'favorite')),
    primary key (document_id, account_id, mark)
);
create index on inkroom.marks (account_id);

create table inkroom.tags (
    id uuid primary key default gen_random_uuid(),
    workspace_id uuid references inkroom.workspaces on delete cascade,
    owner_id uuid references inkroom.accounts on delete cascade,
    name text not null,
    color text,
    check (num_nonnulls(workspace_id, owner_id) = 1)
);
create unique index tags_name_key on inkroom.tags (coalesce(workspace_id, owner_id), lower(name));

create table inkroom.document_tags (
    document_id uuid not null references inkroom.documents on delete cascade,
    tag_id uuid not null references inkroom.tags on delete cascade,
    primary key (document_id, tag_id)
);
create index on inkroom.document_tags (tag_id);

-- The owners and workspaces whose tags an account may see: itself, and those that it is an approved member of.
create function inkroom.tag_scopes(p_account uuid) returns uuid[]
language plpgsql stable security definer set search_path = '' as $$
begin
    return p_account || array(
        select workspace_id from inkroom.workspace_members where account_id = p_account and status = 'approved'
    );
end $$;

-- The server makes the terms, since Postgres can't find the words in Japanese.
create table inkroom.search_entries (
    document_id uuid primary key references inkroom.documents on delete cascade,
    terms tsvector not null
);
create index on inkroom.search_entries using gin (terms) with (gin_pending_list_limit = 256);

-- Documents whose entry is out of date. It has no key, so that no writer ever waits for the indexer.
create table inkroom.search_queue (
    document_id uuid not null,
    queued_at timestamptz not null default now()
);
create index on inkroom.search_queue (document_id);

create function inkroom.queue_for_search() returns trigger
language plpgsql security definer set search_path = '' as $$
begin
    insert into inkroom.search_queue (document_id) values (new.id);
    return null;
end $$;
create trigger queue_for_search after insert or update of title, slug, description, content_text on inkroom.notes
for each row execute function inkroom.queue_for_search();
create trigger queue_for_search after insert or update of title, url, content_text on inkroom.pages
for each row execute function inkroom.queue_for_search();

-- Every note and page on which a caller may have a level for a reason other than its being public, or in a public
-- note. It only narrows a list down, by indexes; `inkroom.level` decides.
create function inkroom.reachable(p_account uuid, p_link uuid) returns uuid[]
language plpgsql stable set enable_seqscan = off set jit = off as $$
declare
    v_groups uuid[] := array(select group_id from inkroom.group_members where account_id = p_account);
    v_workspaces uuid[] := array(
        select workspace_id from inkroom.workspace_members where account_id = p_account
        union all select id from inkroom.workspaces where visibility <> 'members_only'
    );
    v_direct uuid[] := array(
        select id from inkroom.resources where owner_id = p_account
        union all select id from inkroom.resources where workspace_id = any (v_workspaces) and visibility <> 'private'
        union all select resource_id from inkroom.shares where shared_with_user_id = p_account
        union all select resource_id from inkroom.shares where shared_with_group_id = any (v_groups)
        union all select resource_id from inkroom.share_links where id = p_link
    );
begin
    return v_direct || array(select page_id from inkroom.note_page_links where note_id = any (v_direct));
end $$;
