-- The level `contributor`: adds pages to a note and shapes to a canvas, and changes only what it has added.

create or replace function inkroom.levels() returns text[] language sql immutable parallel safe
return array['viewer', 'commenter', 'contributor', 'editor', 'owner'];

alter domain inkroom.permission_level drop constraint permission_level_check;
alter domain inkroom.permission_level add constraint permission_level_check
    check (value in ('viewer', 'commenter', 'contributor', 'editor', 'owner', 'read', 'write', 'admin'));

alter table inkroom.workspaces drop constraint workspaces_member_level_check;
alter table inkroom.workspaces add constraint workspaces_member_level_check
    check (member_level in ('viewer', 'commenter', 'contributor', 'editor'));

alter table inkroom.agent_tokens drop constraint agent_tokens_permission_level_check;
alter table inkroom.agent_tokens add constraint agent_tokens_permission_level_check
    check (permission_level in ('viewer', 'commenter', 'contributor', 'editor'));

-- What a socket may write depends on whether its page is a canvas.
create trigger announce_kind after update of kind on inkroom.pages
for each row when (old.kind is distinct from new.kind) execute function inkroom.announce_access('resource', 'id');

-- The token that has made a page. Its account is the owner, so `owner_id` can't tell an agent's own pages from the rest.
create table inkroom.agent_documents (
    document_id uuid primary key references inkroom.documents on delete cascade,
    agent_id uuid not null references inkroom.agent_tokens on delete cascade
);
create index on inkroom.agent_documents (agent_id);
alter table inkroom.agent_documents enable row level security;

-- The most that a token allows on a document, whatever its account may do there. Null is nothing.
-- A subdocument goes by its parent.
create or replace function inkroom.agent_limit(p_agent uuid, p_id uuid) returns text language plpgsql stable as $$
declare
    t record;
    v_id uuid;
begin
    select permission_level, note_id into t from inkroom.agent_tokens where id = p_agent and revoked_at is null;
    if not found then
        return null;
    end if;
    v_id := (select parent_id from inkroom.pages where id = p_id);
    if t.permission_level = 'contributor'
        and exists (select from inkroom.agent_documents where document_id in (p_id, v_id) and agent_id = p_agent)
    then
        t.permission_level := 'editor';
    end if;
    if t.note_id is null or t.note_id = p_id then
        return t.permission_level;
    elsif exists (select from inkroom.notes where id = t.note_id and deleted_at is null) and (
        v_id = t.note_id
        or exists (select from inkroom.note_page_links where note_id = t.note_id and page_id in (p_id, v_id))
    ) then
        return t.permission_level;
    end if;
    return null;
end $$;

-- Visitors with no credential can't be told apart, so nothing would be their own: they get the level below.
create or replace function inkroom.level_of(p_account uuid, p_link uuid, p_service boolean, p_id uuid) returns text
language sql stable cost 1000
return case
    when p_service then 'owner'
    when p_account is null and p_link is null then
        replace(inkroom.level_name(inkroom.level(null, null, p_id)), 'contributor', 'commenter')
    else inkroom.level_name(inkroom.level(p_account, p_link, p_id))
end;
