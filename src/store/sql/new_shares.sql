-- What has been shared with an account or its groups, and what it hasn't opened since. The newest come first.
select resource_id from (
    select resource_id, created_at from inkroom.shares where shared_with_user_id = $account and not joined
    union all
    select resource_id, greatest(s.created_at, m.created_at) from inkroom.group_members m
    join inkroom.shares s on s.shared_with_group_id = m.group_id where m.account_id = $account
) given
where not exists (
        select from inkroom.views where document_id = resource_id and account_id = $account and viewed_at >= given.created_at
    )
    and exists (
        select from inkroom.resources
        where id = resource_id and owner_id <> $account and deleted_at is null and visibility <> 'private'
    )
group by resource_id order by max(created_at) desc limit $limit
