-- How many threads a document has, how many of them are open, and the bytes of text in them all.
select count(*), count(*) filter (where status = 'open'), coalesce(sum(
    octet_length(quote) + coalesce(octet_length(replacement), 0)
    + coalesce((select sum(octet_length(body)) from inkroom.comments where thread_id = threads.id), 0)
), 0)::bigint
from inkroom.threads where document_id = $document
