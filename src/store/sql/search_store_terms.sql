-- Stores the entries of those documents that still exist.
insert into inkroom.search_entries as stored (document_id, terms, words, blocks)
select id, array_to_tsvector(string_to_array(terms, ' ')), words, blocks::integer[]
from unnest($ids, $terms, $words, $blocks) u (id, terms, words, blocks)
where (select true from inkroom.documents d where d.id = u.id for key share)
on conflict (document_id) do update
-- Equal terms keep their stored value, so that they aren't written again.
set terms = case when stored.terms = excluded.terms then stored.terms else excluded.terms end,
    words = excluded.words, blocks = excluded.blocks
where (stored.terms, stored.words, stored.blocks) is distinct from (excluded.terms, excluded.words, excluded.blocks)
