-- Postgres lets everyone execute a new function. Other roles keep that right only for those that policies call.
do $$
declare
    v_for_policies name[] := array[
        'is_my_group', 'levels', 'me', 'my_level', 'my_live_level', 'my_membership', 'owned_until_deleted', 'rank',
        'shows_me_threads', 'tag_scopes', 'workspace_role'
    ];
    v_function regprocedure;
begin
    for v_function in
        select oid from pg_proc
        where pronamespace = 'inkroom'::regnamespace and proname <> all (v_for_policies)
            and has_function_privilege('public', oid, 'execute')
    loop
        execute format('revoke execute on routine %s from public', v_function);
    end loop;
end $$
