-- Records an update that goes straight into the state. It takes its place among the log's rows by their sequence.
with added as (
    insert into inkroom.journal (document_id, entries)
    select $id, inkroom.journal_entry(
        nextval(pg_get_serial_sequence('inkroom.document_updates', 'id')), now(), $updates, $credits
    )
    returning octet_length(entries) as bytes
)
update inkroom.documents
set journal_since = coalesce(journal_since, now()), journal_bytes = journal_bytes + (select bytes from added)
where id = $id
