-- An app that reads these tables under a role of its own, with `inkroom.account_id` set in the transaction,
-- sees what the API shows that account. The server owns the tables, so none of this applies to it.

do $$
declare
    v_table text;
begin
    for v_table in select tablename from pg_tables where schemaname = 'inkroom' loop
        execute format('alter table inkroom.%I enable row level security', v_table);
    end loop;
end $$;

create function inkroom.my_level(p_id uuid) returns integer language sql stable cost 1000
return inkroom.level(inkroom.current_account(), null, p_id);

-- The level for everything but the row itself, which alone is seen in the trash.
create function inkroom.my_live_level(p_id uuid) returns integer language sql stable cost 1000
return (select case when trashed then 0 else level end from inkroom.access(inkroom.current_account(), null, p_id));

-- The current account, unless it is disabled.
create function inkroom.me() returns uuid language sql stable security definer set search_path = ''
return (select id from inkroom.accounts where id = inkroom.current_account() and disabled_at is null);

create function inkroom.is_my_group(p_id uuid) returns boolean language sql stable security definer set search_path = ''
return exists (select from inkroom.group_members where group_id = p_id and account_id = inkroom.me())
    or exists (select from inkroom.groups where id = p_id and owner_id = inkroom.me());

-- Unlike `workspace_role`, this is null for outsiders.
create function inkroom.my_membership(p_id uuid) returns text language sql stable security definer set search_path = ''
return (
    select role from inkroom.workspace_members where workspace_id = p_id and account_id = inkroom.me() and status = 'approved'
);

create policy readable on inkroom.notes for select using (inkroom.my_level(id) >= 1);
create policy readable on inkroom.pages for select using (inkroom.my_level(id) >= 1);
create policy editable on inkroom.notes for update using (inkroom.my_live_level(id) >= 2) with check (true);
create policy editable on inkroom.pages for update using (inkroom.my_live_level(id) >= 2) with check (true);

create policy readable on inkroom.note_page_links for select
using (inkroom.my_live_level(note_id) >= 1 and inkroom.my_live_level(page_id) >= 1);
create policy readable on inkroom.note_shares for select using (inkroom.my_live_level(note_id) = 3);
create policy readable on inkroom.page_shares for select using (inkroom.my_live_level(page_id) = 3);
create policy readable on inkroom.share_links for select using (inkroom.my_live_level(resource_id) = 3);
create policy readable on inkroom.uploads for select using (inkroom.my_live_level(document_id) >= 1);
create policy readable on inkroom.accounts for select using (id = inkroom.me());
create policy readable on inkroom.reserved_slugs for select using (true);
create policy readable on inkroom.groups for select using (inkroom.is_my_group(id));
create policy readable on inkroom.group_members for select using (inkroom.is_my_group(group_id));
create policy readable on inkroom.workspace_members for select using (
    account_id = inkroom.me()
    or inkroom.my_membership(workspace_id) in ('owner', 'admin')
    or inkroom.my_membership(workspace_id) is not null and status = 'approved'
);
create policy readable on inkroom.workspaces for select using (
    inkroom.workspace_role(inkroom.me(), id) is not null or exists (
        select from inkroom.workspace_members
        where workspace_id = id and account_id = inkroom.me() and status = 'pending' and invited
    )
);
create policy readable on inkroom.tags for select
using (coalesce(workspace_id, owner_id) = any (inkroom.tag_scopes(inkroom.me())));
create policy readable on inkroom.document_tags for select
using (exists (select from inkroom.tags where id = tag_id) and inkroom.my_live_level(document_id) >= 1);
create policy readable on inkroom.audit_events for select using (
    case target_type
        when 'group' then exists (select from inkroom.groups g where g.id = target_id and g.owner_id = inkroom.me())
        when 'workspace' then inkroom.my_membership(target_id) in ('owner', 'admin')
        when 'account' then false
        else inkroom.my_level(target_id) = 3
    end
    or target_type <> 'account' and inkroom.owned_until_deleted(inkroom.me(), target_type, target_id)
);

-- A policy can't tell columns apart. This keeps an editor's update to what the API allows an editor.
create function inkroom.guard_sharing() returns trigger language plpgsql as $$
begin
    if row_security_active(tg_relid) and (
        inkroom.my_live_level(old.id) < 3 or old.owner_id is distinct from inkroom.me()
            and (new.owner_id, new.workspace_id) is distinct from (old.owner_id, old.workspace_id)
    ) then
        raise insufficient_privilege using message = 'only an owner may change how this is shared';
    end if;
    return new;
end $$;
create trigger guard_sharing before update of id, owner_id, workspace_id, visibility, slug, deleted_at on inkroom.notes
for each row execute function inkroom.guard_sharing();
create trigger guard_sharing before update of id, owner_id, workspace_id, visibility on inkroom.pages
for each row execute function inkroom.guard_sharing();
