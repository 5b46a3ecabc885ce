-- Whether an attachment is part of the saved content of the demo that its document is in.
select exists (
    select from inkroom.demo_documents s
    where s.document_id = $id and $name = any (s.uploads) and $id in (select inkroom.documents_in(s.workspace_id))
)
