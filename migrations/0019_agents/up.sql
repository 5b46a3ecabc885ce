-- Tokens that an account makes for its agents, and the limits that they put on the account's levels.

create table inkroom.agent_tokens (
    id uuid primary key default gen_random_uuid(),
    account_id uuid not null references inkroom.accounts on delete cascade,
    name text not null,
    token_hash bytea not null unique,
    permission_level text not null check (permission_level in ('viewer', 'commenter', 'editor')),
    -- If set, the token reaches only this note and its pages. It has no foreign key: once the note is purged, the token
    -- must reach nothing, and still name the agent behind its edits.
    note_id uuid,
    created_at timestamptz not null default now(),
    -- A revoked token's row stays, for that name too.
    revoked_at timestamptz
);
create index on inkroom.agent_tokens (account_id);
alter table inkroom.agent_tokens enable row level security;

create trigger announce_access after update or delete on inkroom.agent_tokens
for each row execute function inkroom.announce_access('caller', 'account_id');
create trigger announce_truncation after truncate on inkroom.agent_tokens
execute function inkroom.announce_access();

create function inkroom.audit_agent_token() returns trigger language plpgsql security definer set search_path = '' as $$
begin
    perform inkroom.audit(
        case tg_op when 'INSERT' then 'agent_token_created' else 'agent_token_revoked' end, 'account', new.account_id,
        to_jsonb(new) - array['account_id', 'token_hash', 'created_at', 'revoked_at']
    );
    return null;
end $$;
create trigger audit_creation after insert on inkroom.agent_tokens
for each row execute function inkroom.audit_agent_token();
create trigger audit_revocation after update of revoked_at on inkroom.agent_tokens
for each row when (old.revoked_at is null and new.revoked_at is not null) execute function inkroom.audit_agent_token();

-- The most that a token allows on a document, whatever its account may do there. Null is nothing.
-- A subdocument goes by its parent.
create function inkroom.agent_limit(p_agent uuid, p_id uuid) returns text language plpgsql stable as $$
declare
    t record;
    v_id uuid;
begin
    select permission_level, note_id into t from inkroom.agent_tokens where id = p_agent and revoked_at is null;
    if not found then
        return null;
    elsif t.note_id is null or t.note_id = p_id then
        return t.permission_level;
    end if;
    v_id := (select parent_id from inkroom.pages where id = p_id);
    if exists (select from inkroom.notes where id = t.note_id and deleted_at is null) and (
        v_id = t.note_id
        or exists (select from inkroom.note_page_links where note_id = t.note_id and page_id in (p_id, v_id))
    ) then
        return t.permission_level;
    end if;
    return null;
end $$;

-- An agent's level by name: that of its account, within its token's limit. No agent sees the trash.
create function inkroom.agent_level(p_agent uuid, p_id uuid) returns text language plpgsql stable cost 1000 as $$
declare
    v_limit integer := inkroom.rank(inkroom.agent_limit(p_agent, p_id));
    a record;
begin
    if v_limit = 0 then
        return null;
    end if;
    a := inkroom.access((select account_id from inkroom.agent_tokens where id = p_agent), null, p_id);
    return case when not a.trashed then inkroom.level_name(least(a.level, v_limit)) end;
end $$;

-- `level_of` for callers who may be agents.
create function inkroom.level_of(p_account uuid, p_link uuid, p_service boolean, p_agent uuid, p_id uuid) returns text
language sql stable cost 1000
return case
    when p_agent is null then inkroom.level_of(p_account, p_link, p_service, p_id)
    else inkroom.agent_level(p_agent, p_id)
end;
