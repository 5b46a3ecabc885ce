-- Stores anchors, each unless another server has stored a newer one. Rows that are locked are left for the next time.
with free as (
    select thread_id from inkroom.thread_anchors where thread_id = any ($ids) for no key update skip locked
)
update inkroom.thread_anchors a
set anchor = new.anchor::jsonb, revision = a.revision + 1, stored_at = now(),
    detached_at = case when new.is_detached then coalesce(a.detached_at, now()) end
from unnest($ids, $revisions, $anchors, $detached) new (id, revision, anchor, is_detached)
where a.thread_id = new.id and a.revision = new.revision and a.thread_id in (select thread_id from free)
returning a.thread_id
