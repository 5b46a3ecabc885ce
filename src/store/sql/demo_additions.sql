-- Documents of a workspace that aren't part of its saved content, and whether each also belongs elsewhere: it was moved
-- in, or is in a note outside. Those are first, since their subdocuments and pages leave with them.
select d.resource_type, d.id,
    exists (select from inkroom.audit_events where target_id = d.id and action = 'workspace_changed')
    or exists (
        select from inkroom.note_page_links join inkroom.notes n on n.id = note_id
        where page_id = d.id and n.workspace_id is distinct from $workspace
    ) as has_moved
from inkroom.documents d
where d.id = any (array(
    select inkroom.documents_in($workspace)
    except select document_id from inkroom.demo_documents where workspace_id = $workspace
))
order by has_moved desc, d.id limit $limit
