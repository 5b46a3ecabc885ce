-- The notes and pages with a share for the caller or one of their groups, and that of the caller's link.
select resource_id from inkroom.shares where shared_with_user_id = $account
union all select resource_id from inkroom.shares
where shared_with_group_id = any (array(select group_id from inkroom.group_members where account_id = $account))
union all select resource_id from inkroom.share_links where id = $link
