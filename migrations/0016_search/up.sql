-- Search folds accents, ranks by title and finds phrases. An entry without `words` is one from before: it is still
-- found by its terms, and the server indexes it again in the background.

alter table inkroom.search_entries
    -- The folded words in their order, for phrases.
    add words text,
    -- Where in `words` each block of `content_text` starts, for snippets.
    add blocks integer[];
create index search_entries_outdated on inkroom.search_entries (document_id) where words is null;

do $$
begin
    alter table inkroom.search_entries alter words set compression lz4;
exception when feature_not_supported then
    -- This Postgres was built without it.
end $$;

-- During an upgrade an older server still takes documents from the queue, and writes only their terms. Those lack the
-- term for the whole title, which starts with `=`.
create function inkroom.outdate_search_entry() returns trigger language plpgsql as $$
begin
    new.words := null;
    new.blocks := null;
    return new;
end $$;
create trigger outdate before update of terms on inkroom.search_entries
for each row when (not new.terms @@ '''='':*'::tsquery) execute function inkroom.outdate_search_entry();

-- The documents with these terms, or null if they seem to be more than `p_limit`. Always through the index: the planner
-- takes any start of a word for a common one, and would read row after row in the hope of stopping early.
create function inkroom.search_matches(p_terms tsquery, p_limit integer) returns uuid[]
language plpgsql stable set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off as $$
declare
    v_ids uuid[];
begin
    -- The index gathers all matches before it gives the first, so a few entries are asked whether that is worth it.
    if (select reltuples > p_limit from pg_class where oid = 'inkroom.search_entries'::regclass) and exists (
        select from (select terms from inkroom.search_entries order by document_id limit 40) sample
        where terms @@ p_terms offset 5
    ) then
        return null;
    end if;
    v_ids := array(select document_id from inkroom.search_entries where terms @@ p_terms limit p_limit + 1);
    return case when cardinality(v_ids) <= p_limit then v_ids end;
end $$;
