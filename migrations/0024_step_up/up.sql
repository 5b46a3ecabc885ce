-- Until when a login counts as elevated, because its password was given again.
alter table inkroom.sessions add elevated_until timestamptz;
