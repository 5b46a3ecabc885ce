-- Accounts, and the two ways of gathering them: groups and workspaces.

create table inkroom.accounts (
    id uuid primary key default gen_random_uuid(),
    -- The `sub` of an app's own tokens. Local accounts have none, so no token can name one.
    subject text unique,
    username text,
    display_name text,
    is_admin boolean not null default false,
    disabled_at timestamptz,
    created_at timestamptz not null default now()
);
create unique index accounts_username_key on inkroom.accounts (lower(username));

create table inkroom.passwords (
    account_id uuid primary key references inkroom.accounts on delete cascade,
    hash text not null
);

create table inkroom.sessions (
    id uuid primary key default gen_random_uuid(),
    account_id uuid not null references inkroom.accounts on delete cascade,
    token_hash bytea not null unique,
    expires_at timestamptz not null
);
create index on inkroom.sessions (account_id);

-- One row, written at the first start.
create table inkroom.installation (
    singleton boolean primary key default true check (singleton),
    admin_id uuid references inkroom.accounts on delete set null,
    -- Null once the administrator has used the set-up link.
    setup_token text,
    welcomed boolean not null default false
);

create table inkroom.groups (
    id uuid primary key default gen_random_uuid(),
    name text not null,
    owner_id uuid not null references inkroom.accounts,
    created_at timestamptz not null default now()
);
create index on inkroom.groups (owner_id);

create table inkroom.group_members (
    group_id uuid not null references inkroom.groups on delete cascade,
    account_id uuid not null references inkroom.accounts on delete cascade,
    created_at timestamptz not null default now(),
    primary key (group_id, account_id)
);
create index on inkroom.group_members (account_id);

create table inkroom.workspaces (
    id uuid primary key default gen_random_uuid(),
    name text not null,
    visibility text not null default 'members_only'
        check (visibility in ('members_only', 'authenticated', 'public_read', 'public')),
    member_level text not null default 'editor' check (member_level in ('viewer', 'editor')),
    created_at timestamptz not null default now()
);
create index on inkroom.workspaces (visibility) where visibility <> 'members_only';

create table inkroom.workspace_members (
    workspace_id uuid not null references inkroom.workspaces on delete cascade,
    account_id uuid not null references inkroom.accounts on delete cascade,
    role text not null default 'member' check (role in ('owner', 'admin', 'moderator', 'member', 'viewer')),
    status text not null default 'approved' check (status in ('approved', 'pending', 'rejected')),
    -- A pending invitation waits for the account; a pending request waits for an admin.
    invited boolean not null default false,
    created_at timestamptz not null default now(),
    primary key (workspace_id, account_id)
);
create index on inkroom.workspace_members (account_id);

-- An account as others see it.
create function inkroom.person(p_id uuid) returns json language plpgsql stable strict as $$
begin
    return (
        select json_build_object('id', id, 'username', username, 'display_name', display_name)
        from inkroom.accounts where id = p_id
    );
end $$;
