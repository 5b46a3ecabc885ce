-- Whether a row of `resources` has a word or a phrase. An outdated entry has no words, so the text stands in for them.
exists (
    select from inkroom.search_entries e,
        lateral (
            select coalesce(e.words, regexp_replace(
                lower(normalize(concat_ws(
                    ' ', '', resources.title, resources.slug, resources.description, resources.url,
                    resources.content_text, ''
                ), nfkc)),
                '[[:space:][:punct:]]+', ' ', 'g'
            )) as words offset 0
        ) known
    where e.document_id = resources.id and e.terms @@ $terms::tsquery
        and (strpos(known.words, $needle) > 0 or e.words is null and strpos(known.words, $written) > 0)
    offset 0
)
