-- The links in notes and pages that have the form of the web app's addresses. They are written together with a
-- document's search entry.

create table inkroom.document_links (
    source_id uuid not null references inkroom.documents on delete cascade,
    -- `pages/ID`, `note/ID` or `notes/SLUG`. It need not exist.
    target text not null,
    -- What stands before that: a base path, which may be empty, or `//host` and then that.
    base text not null,
    primary key (source_id, target, base)
);
create index on inkroom.document_links (target);
alter table inkroom.document_links enable row level security;

-- The `href` of each mark that has one, whatever the editor's schema calls that mark.
create function inkroom.hrefs(p_content jsonb) returns text[] language plpgsql immutable as $$
begin
    return array(
        select distinct href #>> '{}'
        from jsonb_path_query(p_content, 'strict $.**.marks[*].attrs.href ? (@.type() == "string")', silent => true) href
    );
exception when statement_too_complex then
    -- An app has written JSON that is nested too deeply to be a document.
    return '{}';
end $$;

-- An app's write of `content_tiptap` changes the links before any server has merged it.
create or replace trigger queue_for_search
after insert or update of title, slug, description, content_text, content_tiptap on inkroom.notes
for each row execute function inkroom.queue_for_search();
create or replace trigger queue_for_search
after insert or update of title, url, content_text, content_tiptap on inkroom.pages
for each row execute function inkroom.queue_for_search();
