-- A document and all that is kept of its past, in one statement, so that no snapshot moves a row out of sight.
select d.revision, j.rows, d.state, coalesce(d.parked, '') as tail, j.entries as journal,
    j.states as earlier_states, j.tails as earlier_tails,
    (select record from inkroom.histories where document_id = d.id) as record,
    (
        select coalesce(string_agg(inkroom.journal_entry(id, created_at, updates, credits), ''), '')
        from inkroom.document_updates where document_id = d.id
    ) as log
from inkroom.documents d, lateral (
    select coalesce(array_agg(id), '{}') as rows, coalesce(string_agg(entries, '' order by id), '') as entries,
        coalesce(array_agg(state order by id) filter (where state is not null), '{}') as states,
        coalesce(string_agg(tail, '' order by id), '') as tails
    from inkroom.journal where document_id = d.id
) j
where d.id = $id
