-- Shares and links, the one function that turns them into a level, and the notices that keep access live.

create domain inkroom.permission_level as text
    check (value in ('viewer', 'editor', 'owner', 'read', 'write', 'admin'));

create table inkroom.share_links (
    id uuid primary key default gen_random_uuid(),
    resource_type text not null check (resource_type in ('note', 'page')),
    resource_id uuid not null references inkroom.documents on delete cascade,
    token text not null unique default replace(gen_random_uuid()::text || gen_random_uuid(), '-', ''),
    permission_level inkroom.permission_level not null default 'viewer',
    expires_at timestamptz,
    revoked_at timestamptz,
    created_at timestamptz not null default now()
);
create index on inkroom.share_links (resource_id);

create table inkroom.note_shares (
    id uuid primary key default gen_random_uuid(),
    note_id uuid not null references inkroom.notes on delete cascade,
    shared_with_user_id uuid references inkroom.accounts on delete cascade,
    shared_with_group_id uuid references inkroom.groups on delete cascade,
    permission_level inkroom.permission_level not null default 'viewer',
    -- True when the account joined by itself, through `link_id` if that is set.
    joined boolean not null default false,
    link_id uuid references inkroom.share_links on delete cascade,
    created_at timestamptz not null default now(),
    check (num_nonnulls(shared_with_user_id, shared_with_group_id) = 1),
    unique (note_id, shared_with_user_id),
    unique (note_id, shared_with_group_id)
);
create index on inkroom.note_shares (shared_with_user_id);
create index on inkroom.note_shares (shared_with_group_id) where shared_with_group_id is not null;
create index on inkroom.note_shares (link_id) where link_id is not null;

create table inkroom.page_shares (
    id uuid primary key default gen_random_uuid(),
    page_id uuid not null references inkroom.pages on delete cascade,
    shared_with_user_id uuid references inkroom.accounts on delete cascade,
    shared_with_group_id uuid references inkroom.groups on delete cascade,
    permission_level inkroom.permission_level not null default 'viewer',
    joined boolean not null default false,
    link_id uuid references inkroom.share_links on delete cascade,
    created_at timestamptz not null default now(),
    check (num_nonnulls(shared_with_user_id, shared_with_group_id) = 1),
    unique (page_id, shared_with_user_id),
    unique (page_id, shared_with_group_id)
);
create index on inkroom.page_shares (shared_with_user_id);
create index on inkroom.page_shares (shared_with_group_id) where shared_with_group_id is not null;
create index on inkroom.page_shares (link_id) where link_id is not null;

create view inkroom.shares with (security_invoker) as
select id, note_id as resource_id, shared_with_user_id, shared_with_group_id, permission_level, joined, created_at
from inkroom.note_shares
union all
select id, page_id, shared_with_user_id, shared_with_group_id, permission_level, joined, created_at
from inkroom.page_shares;

create function inkroom.remove_shares_of_link() returns trigger
language plpgsql security definer set search_path = '' as $$
begin
    delete from inkroom.note_shares where link_id = new.id;
    delete from inkroom.page_shares where link_id = new.id;
    return null;
end $$;
create trigger remove_shares_of_link after update of revoked_at on inkroom.share_links
for each row when (new.revoked_at is not null) execute function inkroom.remove_shares_of_link();

-- Levels as numbers: 0 none, 1 viewer, 2 editor, 3 owner.
create function inkroom.rank(p_level text) returns integer language sql immutable parallel safe
return case when p_level in ('viewer', 'read') then 1 when p_level in ('editor', 'write') then 2
    when p_level in ('owner', 'admin') then 3 else 0 end;

-- The role that counts for an account (null: not signed in), as a member or as an outsider.
create function inkroom.workspace_role(p_account uuid, p_workspace uuid) returns text
language plpgsql stable security definer set search_path = '' as $$
begin
    return (
        select case
            when m.status = 'approved' then m.role
            when m.status = 'rejected' or w.visibility = 'members_only' then null
            when p_account is not null or w.visibility = 'public' then 'member'
            when w.visibility = 'public_read' then 'viewer'
        end
        from inkroom.workspaces w
        left join inkroom.workspace_members m on m.workspace_id = w.id and m.account_id = p_account
        where w.id = p_workspace
    );
end $$;

-- The access rule. `level` ignores the trash; `source` names the grant that gives it.
-- `trashed` is null when there is no such note or page.
create function inkroom.access(
    p_account uuid, p_link uuid, p_id uuid, out level integer, out source text, out trashed boolean
) language plpgsql stable security definer set search_path = ''
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off as $$
declare
    r record;
    v_own record;
    v_role text;
    v_level integer;
begin
    level := 0;
    select resource_type, owner_id, workspace_id, visibility, deleted_at into r from inkroom.resources where id = p_id;
    if not found then
        return;
    end if;
    trashed := r.deleted_at is not null;
    if exists (select from inkroom.accounts where id = p_account and disabled_at is not null) then
        return;
    elsif r.owner_id = p_account then
        level := 3; source := 'owner';
        return;
    elsif r.visibility = 'private' then
        return;
    end if;

    select inkroom.rank(permission_level) as level, joined into v_own
    from inkroom.shares where resource_id = p_id and shared_with_user_id = p_account;
    if found then
        level := v_own.level; source := 'share';
    end if;

    select max(inkroom.rank(s.permission_level)) into v_level from inkroom.shares s
    where s.resource_id = p_id and s.shared_with_group_id is not null and (
        select true from inkroom.group_members m where m.group_id = s.shared_with_group_id and m.account_id = p_account
    );
    if v_level > level then
        level := v_level; source := 'group';
    end if;

    if p_link is not null and r.visibility <> 'invite' then
        select least(inkroom.rank(permission_level), 2) into v_level from inkroom.share_links
        where id = p_link and resource_id = p_id and resource_type = r.resource_type
            and revoked_at is null and (expires_at is null or expires_at > now());
        if v_level > level then
            level := v_level; source := 'link';
        end if;
    end if;

    if r.workspace_id is not null then
        v_role := inkroom.workspace_role(p_account, r.workspace_id);
        v_level := case
            when v_role in ('owner', 'admin') then 3
            when v_role = 'moderator' then 2
            when r.visibility not in ('members', 'public') then 0
            when v_role = 'viewer' then 1
            -- A share that an owner set replaces the default. One from joining never lowers it.
            when v_role = 'member' and v_own.joined is not false then
                (select inkroom.rank(member_level) from inkroom.workspaces where id = r.workspace_id)
        end;
        if v_level > level then
            level := v_level; source := 'workspace';
        end if;
    end if;

    if r.resource_type = 'page' and level < 2 then
        select max(a.level) into v_level
        from inkroom.note_page_links l, inkroom.access(p_account, p_link, l.note_id) a
        where l.page_id = p_id and not a.trashed;
        if v_level > level then
            level := least(v_level, 2); source := 'note';
        end if;
    end if;

    if level = 0 and r.visibility = 'public' then
        level := 1; source := 'public';
    end if;
end $$;

-- The level with the trash taken into account: only those who may restore a thing still see it there.
create function inkroom.level(p_account uuid, p_link uuid, p_id uuid) returns integer
language plpgsql stable cost 1000 as $$
declare
    a record := inkroom.access(p_account, p_link, p_id);
begin
    return case when a.trashed and a.level < 3 then 0 else a.level end;
end $$;

-- `access` as the server asks it: for a room's name, and with the state of the caller's credential.
create function inkroom.standing(
    p_account uuid, p_session uuid, p_link uuid, p_service boolean, p_type text, p_id uuid,
    out rank integer, out source text, out trashed boolean, out credential_live boolean, out link_expires_at timestamptz
) language plpgsql stable
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off as $$
begin
    select a.level, a.source, a.trashed into rank, source, trashed from inkroom.access(p_account, p_link, p_id) a;
    if not exists (select from inkroom.documents where id = p_id and resource_type = p_type) then
        rank := 0; trashed := null;
    elsif p_service then
        rank := 3; source := 'api_key';
    end if;
    if p_link is not null then
        select expires_at into link_expires_at from inkroom.share_links
        where id = p_link and revoked_at is null and (expires_at is null or expires_at > now());
        credential_live := found;
    else
        credential_live := p_account is null
            or exists (select from inkroom.accounts where id = p_account and disabled_at is null)
            and (p_session is null or exists (select from inkroom.sessions where id = p_session and expires_at > now()));
    end if;
end $$;

-- One standing for each question, in order. Here the query is planned once, and not for every request.
create function inkroom.standings(
    p_accounts uuid[], p_sessions uuid[], p_links uuid[], p_services boolean[], p_types text[], p_ids uuid[]
) returns table (rank integer, source text, trashed boolean, credential_live boolean, link_expires_at timestamptz)
language plpgsql stable set plan_cache_mode = force_generic_plan set jit = off as $$
begin
    return query
    select s.* from unnest(p_accounts, p_sessions, p_links, p_services, p_types, p_ids)
            with ordinality u (account, session, link, service, type, id, place),
        inkroom.standing(u.account, u.session, u.link, u.service, u.type, u.id) s
    order by u.place;
end $$;

-- Tells the servers whose open connections to check again. The arguments are a scope and the column with its id.
create function inkroom.announce_access() returns trigger language plpgsql as $$
declare
    v_id uuid;
    v_row record;
begin
    if tg_nargs = 0 then
        perform pg_notify('inkroom', 'access all');
        return null;
    end if;
    for side in 1..2 loop
        continue when tg_op = (array['INSERT', 'DELETE'])[side];
        if side = 1 then v_row := old; else v_row := new; end if;
        execute format('select ($1).%I', tg_argv[1]) into v_id using v_row;
        perform pg_notify('inkroom', format('access %s %s', tg_argv[0], v_id));
    end loop;
    return null;
end $$;

do $$
declare
    t record;
begin
    for t in select * from (values
        ('notes', 'delete or update of owner_id, workspace_id, visibility, deleted_at', 'resource', 'id'),
        ('pages', 'delete or update of owner_id, workspace_id, visibility, deleted_at', 'resource', 'id'),
        ('note_shares', 'insert or update or delete', 'resource', 'note_id'),
        ('page_shares', 'insert or update or delete', 'resource', 'page_id'),
        ('note_page_links', 'insert or delete or update of note_id, page_id', 'resource', 'page_id'),
        ('share_links', 'update or delete', 'caller', 'id'),
        ('sessions', 'update or delete', 'caller', 'account_id'),
        ('accounts', 'delete or update of disabled_at', 'caller', 'id'),
        ('group_members', 'insert or update or delete', 'caller', 'account_id'),
        ('workspace_members', 'insert or update or delete', 'caller', 'account_id')
    ) t (name, events, scope, id_column) loop
        execute format(
            'create trigger announce_access after %s on inkroom.%I for each row '
            'execute function inkroom.announce_access(%L, %L)', t.events, t.name, t.scope, t.id_column);
        execute format(
            'create trigger announce_truncation after truncate on inkroom.%I '
            'execute function inkroom.announce_access()', t.name);
    end loop;
end $$;
create trigger announce_access after update on inkroom.workspaces
for each row when (old.visibility <> new.visibility or old.member_level <> new.member_level)
execute function inkroom.announce_access('workspace', 'id');
