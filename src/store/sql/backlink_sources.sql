-- The other notes and pages with a link to this one, under any of its addresses.
select source_id from inkroom.document_links
where base = any ($bases) and source_id <> $id and target = any (array(
    select 'pages/' || id from inkroom.pages where id = $id
    union all select unnest(array['note/' || id, 'notes/' || slug]) from inkroom.notes where id = $id
))
