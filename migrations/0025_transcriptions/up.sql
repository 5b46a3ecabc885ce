-- Attachments that are transcribed into their documents. Each is a job that any server can take up.

create table inkroom.transcriptions (
    -- A new one each time that a failed job is started again.
    id uuid primary key,
    upload text not null unique references inkroom.uploads on delete cascade,
    -- Who asked. Null for the app's back end.
    account_id uuid references inkroom.accounts on delete cascade,
    -- The app's own rule let that account in, so Inkroom's sharing has no say.
    granted_by_app boolean not null,
    language text,
    diarize boolean not null,
    status text not null default 'queued' check (status in ('queued', 'running', 'done', 'failed')),
    transcript jsonb,
    -- The Yjs update that appends the transcript. It is stored before it is applied, and applying it twice is harmless.
    draft bytea,
    error text,
    attempts integer not null default 0,
    -- While it runs, the end of its server's lease.
    due_at timestamptz not null default now(),
    created_at timestamptz not null default now(),
    finished_at timestamptz
);
create index on inkroom.transcriptions (account_id);
create index on inkroom.transcriptions (due_at) where finished_at is null;
alter table inkroom.transcriptions enable row level security;
