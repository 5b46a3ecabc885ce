-- The documents that have been edited since their attached anchors were last refreshed.
select distinct d.resource_type::text, d.id, d.revision
from inkroom.thread_anchors a
join inkroom.threads t on t.id = a.thread_id
join inkroom.documents d on d.id = t.document_id
where a.detached_at is null and a.refreshed_for <> d.revision
