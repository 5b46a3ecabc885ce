-- Makes these the links of the documents, as far as those still exist. A link that stays isn't written.
with wanted as (select * from unnest($sources, $targets, $bases) u (source_id, target, base)),
removed as (
    delete from inkroom.document_links l
    using (
        select source_id, target, base from inkroom.document_links where source_id = any ($ids)
        except select * from wanted
    ) gone
    where l.source_id = any ($ids) and (l.source_id, l.target, l.base) = (gone.source_id, gone.target, gone.base)
)
insert into inkroom.document_links (source_id, target, base)
select * from wanted where (select true from inkroom.documents d where d.id = source_id for key share)
on conflict do nothing
