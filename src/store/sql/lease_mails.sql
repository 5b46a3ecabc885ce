-- Takes the invitations whose mail is due, and hides them from other servers until the lease ends.
update inkroom.invitations i set mail_attempts = mail_attempts + 1, mail_due_at = $until
where id = any (array(
    select id from inkroom.invitations
    where mail_status = 'queued' and ended_at is null and mail_due_at <= now() and expires_at > now()
    order by mail_due_at limit $count
    for update skip locked
))
returning id, email, token, resource_type, permission_level::text, expires_at, mail_attempts as attempts,
    (select title from inkroom.resources where id = i.resource_id) as title,
    (select coalesce(display_name, username) from inkroom.accounts where id = i.invited_by) as inviter
