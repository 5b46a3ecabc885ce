-- The level `commenter`: reads like a viewer, and takes part in threads.

create or replace function inkroom.levels() returns text[] language sql immutable parallel safe
return array['viewer', 'commenter', 'editor', 'owner'];

alter domain inkroom.permission_level drop constraint permission_level_check;
alter domain inkroom.permission_level add constraint permission_level_check
    check (value in ('viewer', 'commenter', 'editor', 'owner', 'read', 'write', 'admin'));

alter table inkroom.workspaces drop constraint workspaces_member_level_check;
alter table inkroom.workspaces add constraint workspaces_member_level_check
    check (member_level in ('viewer', 'commenter', 'editor'));

-- Servers from before `check_access` read this rank as 1 for viewer, 2 for editor and 3 for owner. One that still runs
-- during an upgrade must not take a commenter for an editor.
create or replace function inkroom.standing(
    p_account uuid, p_session uuid, p_link uuid, p_service boolean, p_type text, p_id uuid,
    out rank integer, out source text, out trashed boolean, out credential_live boolean, out link_expires_at timestamptz
) language plpgsql stable as $$
begin
    select (select count(*) from unnest(array['viewer', 'editor', 'owner']) known where inkroom.rank(known) <= inkroom.rank(a.level)),
        a.source, a.trashed, a.credential_live, a.link_expires_at
    into rank, source, trashed, credential_live, link_expires_at
    from inkroom.check_access(
        array[p_account], array[p_session], array[p_link], array[p_service], array[p_type], array[p_id]
    ) a;
end $$;
