-- Documents whose editing has paused, whose journal has outgrown their state, or whose deleted text has expired.
select id from (
    select id from inkroom.documents
    where journal_since is not null
        and (edited_at < $paused_since or journal_bytes > greatest($bytes, octet_length(state)))
    union select document_id from inkroom.histories where oldest_deletion < $expired_since
) due
where id > $after order by id limit $limit
