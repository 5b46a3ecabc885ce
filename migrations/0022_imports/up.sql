-- Imports over REST. Each is a job that any server can take up, and go on with after another has died.

create table inkroom.imports (
    -- The ids of its notes and pages follow from this, so a second attempt adds only what the first didn't.
    id uuid primary key,
    account_id uuid not null references inkroom.accounts on delete cascade,
    workspace_id uuid references inkroom.workspaces on delete cascade,
    -- The zip's name in `uploads`, where it belongs to no document.
    upload text not null,
    options jsonb not null,
    dry_run boolean not null,
    status text not null default 'queued' check (status in ('queued', 'running', 'done', 'failed')),
    report jsonb not null default '{}',
    error text,
    attempts integer not null default 0,
    -- While it runs, the end of its server's lease.
    due_at timestamptz not null default now(),
    created_at timestamptz not null default now(),
    finished_at timestamptz
);
create index on inkroom.imports (account_id, created_at);
create index on inkroom.imports (workspace_id);
create index on inkroom.imports (due_at) where finished_at is null;
alter table inkroom.imports enable row level security;
