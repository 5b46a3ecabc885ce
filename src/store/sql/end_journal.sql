-- Removes the journal rows that the history now holds. If a snapshot has come since they were read, the journal goes
-- on, from the state that was read with them.
with removed as (
    delete from inkroom.journal where document_id = $id and id = any ($rows) returning octet_length(entries) as bytes
)
update inkroom.documents
set journal_since = case when revision <> $revision then now() end,
    journal_bytes = case
        when revision = $revision then 0 else journal_bytes - (select coalesce(sum(bytes), 0) from removed)
    end
where id = $id
returning revision <> $revision
