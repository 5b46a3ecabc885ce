-- Uploaded files, and the canvas that a note is bound to.

create table inkroom.uploads (
    -- Also the file's key in the object store.
    name text primary key,
    -- Null until the file is whole, and again once its document is purged. Such a file is served to nobody, and removed.
    document_id uuid references inkroom.documents on delete set null,
    filename text not null,
    content_type text not null,
    -- Null while the file is arriving.
    size bigint,
    created_at timestamptz not null default now()
);
create index on inkroom.uploads (document_id);

create table inkroom.note_canvases (
    note_id uuid primary key references inkroom.notes on delete cascade,
    page_id uuid not null references inkroom.pages on delete cascade,
    shape_id text not null,
    auto_place boolean not null
);
create index on inkroom.note_canvases (page_id);
