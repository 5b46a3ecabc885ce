-- The audit trail. Triggers write it, so each event commits with its change, also when an app makes that in SQL.

create table inkroom.audit_events (
    id bigint generated always as identity primary key,
    action text not null,
    target_type text not null check (target_type in ('note', 'page', 'group', 'workspace', 'account')),
    target_id uuid not null,
    -- Null for the API key, the server itself, and SQL that doesn't set `inkroom.account_id`.
    actor_id uuid,
    details jsonb not null,
    created_at timestamptz not null default now()
);
create index on inkroom.audit_events (target_id, id);

create function inkroom.current_account() returns uuid language sql stable parallel safe
return nullif(current_setting('inkroom.account_id', true), '')::uuid;

create function inkroom.audit(p_action text, p_type text, p_id uuid, p_details jsonb default '{}') returns void
language plpgsql as $$
begin
    insert into inkroom.audit_events (action, target_type, target_id, actor_id, details)
    values (p_action, p_type, p_id, inkroom.current_account(), jsonb_strip_nulls(p_details));
end $$;

-- Whether something is gone for good, and this account owned it then or was the one who deleted it.
create function inkroom.owned_until_deleted(p_account uuid, p_type text, p_id uuid) returns boolean
language sql stable security definer set search_path = ''
return coalesce((
    select action <> 'created' and target_type = p_type and p_account in (actor_id, (details ->> 'owner_id')::uuid)
    from inkroom.audit_events where target_id = p_id and action in ('created', 'purged', 'deleted')
    order by id desc limit 1
), false);

create function inkroom.audit_resource() returns trigger language plpgsql security definer set search_path = '' as $$
declare
    v_type text := tg_argv[0];
begin
    if tg_op = 'INSERT' then
        perform inkroom.audit('created', v_type, new.id, jsonb_build_object('visibility', new.visibility));
    elsif tg_op = 'DELETE' then
        perform inkroom.audit('purged', v_type, old.id, jsonb_build_object('owner_id', old.owner_id));
    else
        perform inkroom.audit(action, v_type, new.id, jsonb_build_object('from', before, 'to', after))
        from (values
            ('visibility_changed', old.visibility::text, new.visibility::text),
            ('ownership_transferred', old.owner_id::text, new.owner_id::text),
            ('workspace_changed', old.workspace_id::text, new.workspace_id::text)
        ) change (action, before, after) where before is distinct from after;
        if (old.deleted_at is null) <> (new.deleted_at is null) then
            perform inkroom.audit(case when new.deleted_at is null then 'restored' else 'trashed' end, v_type, new.id);
        end if;
    end if;
    return null;
end $$;
create trigger audit after insert or delete or update of visibility, owner_id, workspace_id, deleted_at on inkroom.notes
for each row execute function inkroom.audit_resource('note');
create trigger audit after insert or delete or update of visibility, owner_id, workspace_id, deleted_at on inkroom.pages
for each row execute function inkroom.audit_resource('page');

-- For small rows, which become the details. The arguments are the target's type, the column with its id,
-- and the actions for an insert, an update and a delete.
create function inkroom.audit_row() returns trigger language plpgsql security definer set search_path = '' as $$
declare
    v_row jsonb := case when tg_op = 'DELETE' then to_jsonb(old) else to_jsonb(new) end;
    v_action text := tg_argv[case tg_op when 'INSERT' then 2 when 'UPDATE' then 3 else 4 end];
begin
    if tg_op = 'UPDATE' and to_jsonb(old) = v_row then
        return null;
    elsif v_action = 'shared' and (v_row -> 'joined')::boolean then
        v_action := 'joined';
    elsif v_action = 'link_changed' and v_row ->> 'revoked_at' is not null then
        v_action := 'link_revoked';
    end if;
    perform inkroom.audit(
        v_action, coalesce(v_row ->> 'resource_type', tg_argv[0]), (v_row ->> tg_argv[1])::uuid,
        v_row - array[tg_argv[1], 'token', 'resource_type', 'created_at', 'sort_order', 'subject']
    );
    return null;
end $$;

create trigger audit after insert or update or delete on inkroom.note_shares
for each row execute function inkroom.audit_row('note', 'note_id', 'shared', 'share_changed', 'unshared');
create trigger audit after insert or update or delete on inkroom.page_shares
for each row execute function inkroom.audit_row('page', 'page_id', 'shared', 'share_changed', 'unshared');
create trigger audit after insert or update or delete on inkroom.share_links
for each row execute function inkroom.audit_row('', 'resource_id', 'link_created', 'link_changed', 'link_revoked');
create trigger audit_note after insert or delete on inkroom.note_page_links
for each row execute function inkroom.audit_row('note', 'note_id', 'page_linked', '', 'page_unlinked');
create trigger audit_page after insert or delete on inkroom.note_page_links
for each row execute function inkroom.audit_row('page', 'page_id', 'page_linked', '', 'page_unlinked');
create trigger audit after insert or update or delete on inkroom.groups
for each row execute function inkroom.audit_row('group', 'id', 'created', 'settings_changed', 'deleted');
create trigger audit after insert or update or delete on inkroom.group_members
for each row execute function inkroom.audit_row('group', 'group_id', 'member_added', 'member_changed', 'member_removed');
create trigger audit after insert or update or delete on inkroom.workspaces
for each row execute function inkroom.audit_row('workspace', 'id', 'created', 'settings_changed', 'deleted');
create trigger audit after insert or update or delete on inkroom.workspace_members
for each row execute function inkroom.audit_row('workspace', 'workspace_id', 'member_added', 'member_changed', 'member_removed');
create trigger audit after insert or delete or update of disabled_at, is_admin, username on inkroom.accounts
for each row execute function inkroom.audit_row('account', 'id', 'created', 'account_changed', 'deleted');
