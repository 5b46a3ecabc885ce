-- Takes the job that has waited longest, or one whose server has died, and hides it from the others.
update $jobs set status = 'running', attempts = attempts + 1, due_at = $until
where id = (
    select id from $jobs where finished_at is null and due_at <= now()
    order by due_at limit 1 for update skip locked
)
returning id
