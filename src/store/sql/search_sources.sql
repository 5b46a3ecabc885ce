-- What is indexed of the documents taken from the queue, and of those in the batch whose entry is still outdated.
select id, title, content_text, array_remove(array[slug, description, url], null) as details,
    inkroom.hrefs(content_tiptap) as hrefs
from inkroom.resources
where id = any ($taken || array(
    select document_id from inkroom.search_entries where document_id = any ($ids) and words is null
))
