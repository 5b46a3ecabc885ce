-- A note's date follows its pages; public notes that can't be joined; invitations by mail; imports without an owner.

-- Dates that could not be written to a note at once, because someone held its row. A server writes them soon after.
create table inkroom.note_touches (
    note_id uuid not null,
    touched_at timestamptz not null,
    id bigint generated always as identity primary key
);
alter table inkroom.note_touches enable row level security;

-- It never waits: saving a page must not depend on a lock that an app holds on a note.
create function inkroom.touch_note(p_id uuid, p_at timestamptz) returns void language plpgsql
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off as $$
begin
    update inkroom.notes set updated_at = p_at
    where id = (select id from inkroom.notes where id = p_id and updated_at < p_at for no key update skip locked);
    if not found then
        insert into inkroom.note_touches (note_id, touched_at)
        select id, p_at from inkroom.notes where id = p_id and updated_at < p_at;
    end if;
end $$;

-- A page that is closed to a note's readers doesn't count, or they could watch when it is edited. The note stays a
-- microsecond behind, so that a list by recent change has the page first, whatever their ids.
create function inkroom.touch_notes_of_page() returns trigger language plpgsql security definer
set search_path = '' set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off as $$
begin
    perform inkroom.touch_note(note_id, new.updated_at - interval '1 microsecond') from inkroom.note_page_links
    where page_id = new.id and opened_at is not null;
    return null;
end $$;

create function inkroom.touch_note_of_link() returns trigger language plpgsql security definer set search_path = '' as $$
begin
    if tg_op = 'DELETE' then
        perform inkroom.touch_note(old.note_id, now()) where old.opened_at is not null;
    else
        perform inkroom.touch_note(note_id, now() - interval '1 microsecond') from inkroom.note_page_links
        where note_id = new.note_id and page_id = new.page_id and opened_at is not null;
    end if;
    return null;
end $$;

alter table inkroom.notes add open_to_join boolean not null default true;

update inkroom.notes set updated_at = newest.updated_at
from (
    select note_id, max(updated_at) - interval '1 microsecond' as updated_at
    from inkroom.note_page_links join inkroom.pages on id = page_id
    where opened_at is not null and visibility <> 'private' group by note_id
) newest
where notes.id = newest.note_id and notes.updated_at < newest.updated_at;

-- Deferred, so that the note's row is held only for the commit, however long the transaction is.
create constraint trigger touch_notes after update of updated_at on inkroom.pages deferrable initially deferred
for each row when (new.updated_at > old.updated_at and new.visibility <> 'private')
execute function inkroom.touch_notes_of_page();
create constraint trigger touch_note after insert or delete or update of sort_order on inkroom.note_page_links
deferrable initially deferred for each row execute function inkroom.touch_note_of_link();

create trigger guard_joining before update of open_to_join on inkroom.notes
for each row execute function inkroom.guard_sharing();

create function inkroom.audit_joining() returns trigger language plpgsql security definer set search_path = '' as $$
begin
    perform inkroom.audit('joining_changed', 'note', new.id, jsonb_build_object('from', old.open_to_join, 'to', new.open_to_join));
    return null;
end $$;
create trigger audit_joining after update of open_to_join on inkroom.notes
for each row when (old.open_to_join <> new.open_to_join) execute function inkroom.audit_joining();

create table inkroom.invitations (
    id uuid primary key default gen_random_uuid(),
    resource_type text not null check (resource_type in ('note', 'page')),
    resource_id uuid not null references inkroom.documents on delete cascade,
    email text not null,
    permission_level inkroom.permission_level not null,
    token text not null unique,
    invited_by uuid references inkroom.accounts on delete set null,
    -- The invitation holds only while this account is an owner. Null if the app has made it, or let its maker in.
    vouched_by uuid,
    created_at timestamptz not null default now(),
    expires_at timestamptz not null,
    -- Set once it is accepted or withdrawn.
    ended_at timestamptz,
    accepted_by uuid,
    -- Null if the server has no way to send mail.
    mail_status text check (mail_status in ('queued', 'sent', 'failed')),
    mail_error text,
    mail_attempts integer not null default 0,
    mail_due_at timestamptz not null default now()
);
create index on inkroom.invitations (resource_id);
create index on inkroom.invitations (lower(email)) where ended_at is null;
create index on inkroom.invitations (invited_by, created_at);
create index on inkroom.invitations (mail_due_at) where mail_status = 'queued' and ended_at is null;
alter table inkroom.invitations enable row level security;

create function inkroom.audit_invitation() returns trigger language plpgsql security definer set search_path = '' as $$
begin
    perform inkroom.audit(
        case when tg_op = 'INSERT' then 'invited' when new.accepted_by is null then 'invitation_withdrawn' else 'invitation_accepted' end,
        new.resource_type, new.resource_id,
        jsonb_build_object('id', new.id, 'email', new.email, 'permission_level', new.permission_level)
    );
    return null;
end $$;
create trigger audit after insert or update of ended_at on inkroom.invitations
for each row execute function inkroom.audit_invitation();

-- Notes and pages that were imported without an owner. They can be claimed while `holder_id` still owns them.
create table inkroom.unclaimed (
    document_id uuid primary key references inkroom.documents on delete cascade,
    holder_id uuid not null
);
alter table inkroom.unclaimed enable row level security;
