-- Stores anchors, each unless another server has stored a newer one. Rows that are locked are left for the next time.
with free as (
    select id from inkroom.threads where id = any ($ids) for no key update skip locked
)
update inkroom.threads t
set anchor = new.anchor::jsonb, anchor_revision = t.anchor_revision + 1, anchored_at = now(),
    detached_at = case when new.is_detached then coalesce(t.detached_at, now()) end
from unnest($ids, $revisions, $anchors, $detached) new (id, revision, anchor, is_detached)
where t.id = new.id and t.anchor_revision = new.revision and t.id in (select id from free)
returning t.id
