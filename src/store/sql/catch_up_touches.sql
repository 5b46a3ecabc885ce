-- Writes the dates that had to wait for a lock on their note. Those that still have to wait come back.
with waiting as (delete from inkroom.note_touches returning *)
select inkroom.touch_note(note_id, max(touched_at))::text from waiting group by note_id
