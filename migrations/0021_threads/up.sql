-- Threads: comments on a range of a document, and suggestions for it.

-- The kind of credential that something was written with. It outlasts the account.
create domain inkroom.credential as text check (value in ('account', 'agent', 'link', 'api_key', 'anonymous'));

create table inkroom.threads (
    id uuid primary key default gen_random_uuid(),
    document_id uuid not null references inkroom.documents on delete cascade,
    status text not null default 'open' check (status in ('open', 'resolved', 'accepted', 'rejected')),
    -- The text as it was when the thread began.
    quote text not null,
    -- Set for a suggestion.
    replacement text,
    via inkroom.credential not null,
    author_id uuid references inkroom.accounts on delete set null,
    agent_id uuid references inkroom.agent_tokens on delete set null,
    link_id uuid,
    created_at timestamptz not null default clock_timestamp(),
    closed_by uuid references inkroom.accounts on delete set null,
    closed_at timestamptz,
    -- From just before the replacement is written until the status says so. A server that dies there leaves it set.
    is_being_accepted boolean not null default false,
    change_id uuid
);
create index on inkroom.threads (document_id, created_at, id);
create index on inkroom.threads (author_id);
create index on inkroom.threads (agent_id) where agent_id is not null;
create index on inkroom.threads (closed_by) where closed_by is not null;

-- What the servers need to find a thread's range again. It may hold deleted text, so no policy shows it, and the row of a
-- detached thread goes when that text expires or is erased.
create table inkroom.thread_anchors (
    thread_id uuid primary key references inkroom.threads on delete cascade,
    anchor jsonb not null,
    revision integer not null default 0,
    stored_at timestamptz not null default now(),
    detached_at timestamptz,
    -- The document's revision when all its anchors were last refreshed.
    refreshed_for bigint not null default -1
);
create index on inkroom.thread_anchors (detached_at) where detached_at is not null;
alter table inkroom.thread_anchors enable row level security;

create table inkroom.comments (
    id uuid primary key default gen_random_uuid(),
    thread_id uuid not null references inkroom.threads on delete cascade,
    body text not null,
    -- Ids of accounts. One that has been deleted is passed over.
    mentions uuid[] not null default '{}',
    via inkroom.credential not null,
    author_id uuid references inkroom.accounts on delete set null,
    agent_id uuid references inkroom.agent_tokens on delete set null,
    created_at timestamptz not null default clock_timestamp(),
    edited_at timestamptz
);
create index on inkroom.comments (thread_id, created_at);
create index on inkroom.comments (author_id);
create index on inkroom.comments (agent_id) where agent_id is not null;

-- Threads are for those who may comment, and for viewers whom someone has named: by a share, a link or a membership.
-- Reading a document only because it or its workspace is public isn't enough. A subdocument goes by its parent too.
create function inkroom.sees_threads(p_account uuid, p_link uuid, p_id uuid) returns boolean
language plpgsql stable cost 1000 as $$
declare
    a record := inkroom.access(p_account, p_link, p_id);
begin
    if a.trashed is not false then
        return false;
    elsif a.level >= inkroom.rank('commenter') or a.source in ('share', 'group', 'link') then
        return true;
    elsif a.source = 'workspace' and exists (
        select from inkroom.workspace_members where workspace_id = a.via and account_id = p_account and status = 'approved'
    ) then
        return true;
    end if;
    return exists (
        select from (
            select note_id from inkroom.note_page_links where page_id = p_id and opened_at is not null and a.level > 0
            union all select parent_id from inkroom.pages where id = p_id and parent_id is not null
            offset 0
        ) above (id)
        where inkroom.sees_threads(p_account, p_link, above.id)
    );
end $$;

create function inkroom.shows_me_threads(p_id uuid) returns boolean
language sql stable cost 1000 security definer set search_path = ''
return inkroom.sees_threads(inkroom.current_account(), null, p_id);

alter table inkroom.threads enable row level security;
alter table inkroom.comments enable row level security;
create policy readable on inkroom.threads for select using (inkroom.shows_me_threads(document_id));
create policy readable on inkroom.comments for select using (exists (select from inkroom.threads t where t.id = thread_id));

create type inkroom.thread_agent as (id uuid, name text);

create function inkroom.thread_agent_of(p_id uuid) returns inkroom.thread_agent language plpgsql stable strict as $$
begin
    return (select (id, name)::inkroom.thread_agent from inkroom.agent_tokens where id = p_id);
end $$;

-- Those who have written in a document's threads.
create function inkroom.thread_authors(p_id uuid) returns setof uuid language sql stable
begin atomic
    select author_id from inkroom.threads where document_id = p_id and author_id is not null
    union
    select c.author_id from inkroom.threads t join inkroom.comments c on c.thread_id = t.id
    where t.document_id = p_id and c.author_id is not null;
end;

-- Whom the app lets into a named room is unknown here, so there it is enough to have taken part.
create function inkroom.may_be_mentioned(p_account uuid, p_id uuid) returns boolean language plpgsql stable cost 1000 as $$
begin
    return exists (select from inkroom.accounts where id = p_account and disabled_at is null) and (
        inkroom.sees_threads(p_account, null, p_id)
        or exists (select from inkroom.pages where id = p_id and room_name is not null)
            and p_account in (select inkroom.thread_authors(p_id))
    );
end $$;

-- Tells the servers, for their clients, and the app's webhooks. Call it while the thread and the comment are there.
create function inkroom.announce_thread(p_event text, p_thread uuid, p_comment uuid) returns void language plpgsql as $$
declare
    t record;
begin
    select threads.*, d.resource_type into t
    from inkroom.threads join inkroom.documents d on d.id = document_id where threads.id = p_thread;
    if not found then
        return;
    end if;
    perform pg_notify('inkroom', format('threads %ss:%s %s', t.resource_type, t.document_id, t.id));
    if not exists (select from inkroom.webhook_endpoints) then
        return;
    end if;
    perform inkroom.queue_event(p_event, jsonb_build_object(
        'resource_type', t.resource_type, 'id', t.document_id, 'actor_id', inkroom.current_account(),
        'thread', jsonb_build_object(
            'id', t.id, 'status', t.status, 'quote', t.quote, 'replacement', t.replacement, 'change_id', t.change_id,
            'via', t.via, 'author', inkroom.find_person(t.author_id),
            'agent', inkroom.thread_agent_of(t.agent_id)
        ),
        'comment', (
            select jsonb_build_object(
                'id', c.id, 'body', c.body, 'mentions', inkroom.find_people(c.mentions),
                'via', c.via, 'author', inkroom.find_person(c.author_id),
                'agent', inkroom.thread_agent_of(c.agent_id)
            ) from inkroom.comments c where c.id = p_comment
        )
    ));
end $$;

-- After each snapshot, the servers that have the document open bring the anchors of its open threads up to date.
create function inkroom.announce_anchors() returns trigger language plpgsql security definer set search_path = '' as $$
begin
    if exists (select from inkroom.threads where document_id = new.id and status = 'open') then
        perform pg_notify('inkroom', format('anchors %ss:%s', new.resource_type, new.id));
    end if;
    return null;
end $$;
create trigger announce_anchors after update of revision on inkroom.documents
for each row execute function inkroom.announce_anchors();
