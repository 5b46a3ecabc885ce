-- Documents of a workspace that aren't part of its saved content, and whether each has come there from elsewhere.
-- Those that have are first, since their subdocuments leave with them.
select d.resource_type, d.id,
    exists (select from inkroom.audit_events where target_id = d.id and action = 'workspace_changed') as has_moved
from inkroom.documents d
where d.id = any (array(
    select inkroom.documents_in($workspace)
    except select document_id from inkroom.demo_documents where workspace_id = $workspace
))
order by has_moved desc, d.id limit $limit
