-- Spaces: a workspace's own host name, its end, and the content that a demo is reset to.

alter table inkroom.workspaces
    -- One label of a host name.
    add slug text unique check (slug ~ '^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$'),
    -- From then on nobody gets into it or its documents, and the servers delete them.
    add expires_at timestamptz,
    -- Set while it is a demo.
    add demo_saved_at timestamptz;
create index on inkroom.workspaces (expires_at) where expires_at is not null;

create function inkroom.is_reserved_label(p_slug text) returns boolean language sql stable
return p_slug = 'www' or exists (select from inkroom.reserved_slugs where lower(slug) = lower(p_slug));

create function inkroom.refuse_reserved_label() returns trigger
language plpgsql security definer set search_path = '' as $$
begin
    if inkroom.is_reserved_label(new.slug) then
        raise check_violation using message = format('the slug "%s" is reserved', new.slug),
            constraint = 'workspaces_slug_reserved';
    end if;
    return new;
end $$;
create trigger refuse_reserved_slug before insert or update of slug on inkroom.workspaces
for each row execute function inkroom.refuse_reserved_label();

create trigger announce_expiry after update of expires_at on inkroom.workspaces
for each row when (old.expires_at <= now() or new.expires_at <= now())
execute function inkroom.announce_access('workspace', 'id');

-- A workspace's notes and pages, and their subdocuments.
create function inkroom.documents_in(p_workspace uuid) returns setof uuid language plpgsql stable as $$
declare
    v_own uuid[] := array(select id from inkroom.resources where workspace_id = p_workspace);
begin
    return query select unnest(v_own) union select id from inkroom.pages where parent_id = any (v_own);
end $$;

create table inkroom.demo_documents (
    workspace_id uuid not null references inkroom.workspaces on delete cascade,
    document_id uuid not null references inkroom.documents on delete cascade,
    -- The Yjs state. Null for what was in the trash, which a reset leaves as it is.
    state bytea,
    title text not null,
    description text,
    cover_color text,
    kind text,
    url text,
    uploads text[] not null,
    -- A note's rows of `note_page_links` and of `note_canvases`, each as an array.
    links jsonb not null,
    canvases jsonb not null,
    primary key (workspace_id, document_id)
);
create index on inkroom.demo_documents (document_id);
alter table inkroom.demo_documents enable row level security;

-- Not a column of `workspaces`, where each reset would be audited as a change of settings.
create table inkroom.demo_resets (
    workspace_id uuid primary key references inkroom.workspaces on delete cascade,
    reset_at timestamptz not null default now()
);
alter table inkroom.demo_resets enable row level security;

-- Deletes the threads and comments that these documents have got since a time, and reopens those closed since.
create function inkroom.rewind_threads(p_ids uuid[], p_to timestamptz) returns void language plpgsql as $$
declare
    t record;
begin
    for t in select * from inkroom.threads where document_id = any (p_ids) order by id for update loop
        if t.created_at > p_to then
            perform inkroom.announce_thread('thread.deleted', t.id, null);
            delete from inkroom.threads where id = t.id;
            continue;
        end if;
        perform inkroom.announce_thread('comment.deleted', t.id, id) from inkroom.comments
        where thread_id = t.id and created_at > p_to;
        delete from inkroom.comments where thread_id = t.id and created_at > p_to;
        if t.closed_at > p_to then
            update inkroom.threads set status = 'open', closed_by = null, closed_at = null, change_id = null where id = t.id;
            perform inkroom.announce_thread('thread.reopened', t.id, null);
        end if;
    end loop;
end $$;

-- Puts back all that is saved of a demo's documents except their content, and gives those documents.
-- It changes no visibility, share or link, and touches nothing that has left the workspace.
create function inkroom.restore_demo(p_workspace uuid) returns table (restored_type text, restored_id uuid)
language plpgsql as $$
declare
    v_saved_at timestamptz := (select demo_saved_at from inkroom.workspaces where id = p_workspace);
    v_ids uuid[] := array(
        select document_id from inkroom.demo_documents where workspace_id = p_workspace and state is not null
        intersect select inkroom.documents_in(p_workspace)
    );
begin
    update inkroom.notes n
    set title = s.title, description = s.description, cover_color = s.cover_color, deleted_at = null, updated_at = now()
    from inkroom.demo_documents s
    where s.workspace_id = p_workspace and s.document_id = n.id and n.id = any (v_ids) and (
        n.deleted_at is not null
        or (n.title, n.description, n.cover_color) is distinct from (s.title, s.description, s.cover_color)
    );
    update inkroom.pages p set title = s.title, kind = s.kind, url = s.url, deleted_at = null, updated_at = now()
    from inkroom.demo_documents s
    where s.workspace_id = p_workspace and s.document_id = p.id and p.id = any (v_ids)
        and (p.deleted_at is not null or (p.title, p.kind, p.url) is distinct from (s.title, s.kind, s.url));

    with saved as (
        select l.* from inkroom.demo_documents s, jsonb_populate_recordset(null::inkroom.note_page_links, s.links) l
        where s.workspace_id = p_workspace and s.document_id = any (v_ids)
    ), removed as (
        delete from inkroom.note_page_links l
        where l.note_id = any (v_ids) and not exists (select from saved s where (s.note_id, s.page_id) = (l.note_id, l.page_id))
    )
    insert into inkroom.note_page_links as l (note_id, page_id, sort_order, opened_at)
    -- A page that has been private since comes back closed to the note's readers.
    select s.note_id, s.page_id, s.sort_order, case
        when p.visibility <> 'private' and not exists (
            select from inkroom.audit_events
            where target_id = p.id and action = 'visibility_changed' and details ->> 'to' = 'private' and created_at >= v_saved_at
        ) then s.opened_at
    end
    from saved s join inkroom.pages p on p.id = s.page_id
    -- A page from elsewhere may have been taken back by its owner.
    where p.id = any (v_ids)
        or exists (select from inkroom.note_page_links where (note_id, page_id) = (s.note_id, s.page_id))
    on conflict (note_id, page_id) do update set sort_order = excluded.sort_order where l.sort_order <> excluded.sort_order;

    delete from inkroom.note_canvases where note_id = any (v_ids);
    insert into inkroom.note_canvases (note_id, page_id, shape_id, auto_place)
    select c.note_id, c.page_id, c.shape_id, c.auto_place
    from inkroom.demo_documents s, jsonb_populate_recordset(null::inkroom.note_canvases, s.canvases) c
    where s.workspace_id = p_workspace and s.document_id = any (v_ids) and exists (select from inkroom.pages where id = c.page_id)
    on conflict do nothing;

    update inkroom.uploads u set document_id = null from inkroom.demo_documents s
    where s.workspace_id = p_workspace and s.document_id = u.document_id and u.document_id = any (v_ids)
        and u.name <> all (s.uploads);

    -- Their transcripts go with the content, so the recordings can be transcribed again.
    delete from inkroom.transcriptions t using inkroom.uploads u
    where u.name = t.upload and u.document_id = any (v_ids) and t.created_at >= v_saved_at;
    delete from inkroom.versions where document_id = any (v_ids) and reason = 'manual' and created_at >= v_saved_at;

    perform inkroom.rewind_threads(v_ids, v_saved_at);
    return query select resource_type, id from inkroom.documents where id = any (v_ids);
end $$;

-- The role that counts for an account (null: not signed in), as a member or as an outsider.
create or replace function inkroom.workspace_role(p_account uuid, p_workspace uuid) returns text
language plpgsql stable security definer set search_path = '' as $$
begin
    return (
        select case
            when m.status = 'approved' then m.role
            when m.status = 'rejected' or w.visibility = 'members_only' then null
            when w.visibility = 'public' or inkroom.counts_as_signed_in(p_account) then 'member'
            when w.visibility = 'public_read' then 'viewer'
        end
        from inkroom.workspaces w
        left join inkroom.workspace_members m on m.workspace_id = w.id and m.account_id = p_account
        where w.id = p_workspace and (w.expires_at is null or w.expires_at > now())
    );
end $$;

-- The access rule. `level` is a rank, and ignores the trash; `source` names the grant that gives it, and `via` is that
-- grant's group, workspace or note. `trashed` is null when there is no such note or page, or its workspace
-- has expired.
--
-- With `p_at` it is the level on the document as it was at that time. What an owner has given by name covers all of
-- the past. A link, and a share from joining, cover only the time since they began, and being an outsider covers none.
create or replace function inkroom.access(
    p_account uuid, p_link uuid, p_id uuid, p_at timestamptz default 'infinity',
    out level integer, out source text, out trashed boolean, out via uuid
) language plpgsql stable security definer set search_path = ''
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off as $$
declare
    r record;
    v_own record;
    v_role text;
    v_level integer;
    v_via uuid;
begin
    level := 0;
    select resource_type, owner_id, workspace_id, visibility, deleted_at into r from inkroom.resources where id = p_id;
    if not found then
        return;
    elsif r.workspace_id is not null then
        if exists (select from inkroom.workspaces where id = r.workspace_id and expires_at <= now()) then
            return;
        end if;
    end if;
    trashed := r.deleted_at is not null;
    if exists (select from inkroom.accounts where id = p_account and disabled_at is not null) then
        return;
    elsif r.owner_id = p_account then
        level := inkroom.rank('owner'); source := 'owner';
        return;
    elsif r.visibility = 'private' then
        return;
    end if;

    if isfinite(p_at) then
        if p_at < (select reopened_at from inkroom.documents where id = p_id) then
            p_at := '-infinity';
        end if;
    end if;

    select inkroom.rank(permission_level) as level, joined, created_at into v_own
    from inkroom.shares where resource_id = p_id and shared_with_user_id = p_account;
    if found and (not v_own.joined or v_own.created_at <= p_at or v_own.level = inkroom.rank('owner')) then
        level := v_own.level; source := 'share';
    end if;

    select inkroom.rank(s.permission_level), s.shared_with_group_id into v_level, v_via from inkroom.shares s
    where s.resource_id = p_id and s.shared_with_group_id is not null and (
        select true from inkroom.group_members m where m.group_id = s.shared_with_group_id and m.account_id = p_account
    )
    order by 1 desc limit 1;
    if v_level > level then
        level := v_level; source := 'group'; via := v_via;
    end if;

    if p_link is not null and r.visibility <> 'invite' then
        select least(inkroom.rank(permission_level), inkroom.rank('editor')) into v_level from inkroom.share_links
        where id = p_link and resource_id = p_id and resource_type = r.resource_type and created_at <= p_at
            and revoked_at is null and (expires_at is null or expires_at > now());
        if v_level > level then
            level := v_level; source := 'link'; via := null;
        end if;
    end if;

    if r.workspace_id is not null then
        if p_at = 'infinity' then
            v_role := inkroom.workspace_role(p_account, r.workspace_id);
        else
            select role into v_role from inkroom.workspace_members
            where workspace_id = r.workspace_id and account_id = p_account and status = 'approved';
        end if;
        v_level := case
            when r.visibility not in ('members', 'public') and v_role in ('member', 'viewer') then 0
            when v_role in ('owner', 'admin') then inkroom.rank('owner')
            when v_role = 'moderator' then inkroom.rank('editor')
            when v_role = 'viewer' then inkroom.rank('viewer')
            -- A share that an owner set replaces the default. One from joining never lowers it.
            when v_role = 'member' and v_own.joined is not false then
                (select inkroom.rank(member_level) from inkroom.workspaces where id = r.workspace_id)
        end;
        if v_level > level
            and (r.visibility in ('members', 'public') or inkroom.is_open_to_workspace(p_id, r.workspace_id))
        then
            level := v_level; source := 'workspace'; via := r.workspace_id;
        end if;
    end if;

    if r.resource_type = 'page' and level < inkroom.rank('editor') then
        select a.level, l.note_id into v_level, v_via
        from inkroom.note_page_links l,
            inkroom.access(p_account, p_link, l.note_id, case when l.opened_at <= p_at then p_at else '-infinity' end) a
        where l.page_id = p_id and l.opened_at is not null and not a.trashed
        order by 1 desc limit 1;
        if v_level > level then
            level := least(v_level, inkroom.rank('editor')); source := 'note'; via := v_via;
        end if;
    end if;

    if level = 0 and r.visibility = 'public' then
        level := inkroom.rank('viewer'); source := 'public';
    end if;
end $$;
