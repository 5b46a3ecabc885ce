-- For each pair of an agent's token and a document, in order: whether the token is live, and the most that it allows.
select exists (select from inkroom.agent_tokens t where t.id = asked.agent and t.revoked_at is null),
    inkroom.agent_limit(asked.agent, asked.id)
from unnest($agents, $ids) with ordinality asked (agent, id, place)
order by asked.place
