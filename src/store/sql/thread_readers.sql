-- For each caller, in order, whether they see the document's threads.
select inkroom.sees_threads(asked.account, asked.link, $document)
from unnest($accounts, $links) with ordinality asked (account, link, place)
order by asked.place
