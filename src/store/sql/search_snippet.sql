-- For a row of a list's `page`: the block of its content that has the first needle found, with a margin on both sides.
-- A word that the margin's start may have cut is left out, since its rest could pass for a match.
(
    select case when at > 100 then regexp_replace(substr(r.content_text, at - 100, $block + 400), '^\S{1,40}', '')
        else substr(r.content_text, 1, $block + 400) end
    from inkroom.resources r, inkroom.search_entries e,
        lateral (
            select (width_bucket(place, e.blocks) - 1) * $block + 1 as at
            from unnest($needles) needle, strpos(e.words, needle) found,
                lateral (select found - 1 + (needle like ' %')::integer as place) first_letter
            where found > 0 and place < e.blocks[cardinality(e.blocks)]
            union all
            select found from unnest($written) word, strpos(lower(r.content_text), word) found
            where e.words is null and found > 0
            limit 1
        ) match
    where r.id = page.id and e.document_id = page.id
)
