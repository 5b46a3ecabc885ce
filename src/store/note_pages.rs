//! `note_page_links`: which pages a note holds, and in what order.

use uuid::Uuid;

use super::{
    Connection, Result,
    access::Grant,
    query::sql,
    resources::{Keyed, RANK, Resource, columns, for_caller},
};

/// Puts a page last in a note, unless it is there already.
pub fn link(connection: &mut Connection, note: Grant, page: Grant) -> Result<()> {
    sql!(
        "insert into inkroom.note_page_links (note_id, page_id, sort_order)
         select $1, $2, least(coalesce(max(sort_order)::bigint + 1, 0), 2147483647) from inkroom.note_page_links where note_id = $1
         on conflict do nothing",
        note.id(),
        page.id(),
    )
    .run(connection)
    .map(drop)
}

/// `_either` is an editor's grant on the note or an owner's on the page.
pub fn unlink(connection: &mut Connection, _either: Grant, note: Uuid, page: Uuid) -> Result<bool> {
    Ok(sql!("delete from inkroom.note_page_links where note_id = $1 and page_id = $2", note, page).run(connection)? > 0)
}

/// Puts these pages first, in this order. The others follow as they were.
pub fn reorder(connection: &mut Connection, note: Grant, first: Vec<Uuid>) -> Result<()> {
    sql!(
        "update inkroom.note_page_links l set sort_order = ordered.place - 1 from (
             select page_id, row_number() over (order by array_position($2, page_id), sort_order, page_id) as place
             from inkroom.note_page_links where note_id = $1
         ) ordered where l.note_id = $1 and l.page_id = ordered.page_id and l.sort_order <> ordered.place - 1",
        note.id(),
        first,
    )
    .run(connection)
    .map(drop)
}

/// The pages of a note that the caller may see, in order, after a position.
pub fn pages(connection: &mut Connection, note: Grant, after: Option<(i64, Uuid)>, limit: i64) -> Result<Vec<Keyed>> {
    let query = format!(
        "select key, {} from (
             select l.key, v.* from (
                 select sort_order as key, page_id from inkroom.note_page_links
                 where note_id = $4 and ($5 is null or (sort_order, page_id) > ($5, $6)) order by 1, 2 offset 0
             ) l, lateral (select r.*, {RANK} as rank from inkroom.resources r where r.id = l.page_id offset 0) v
             where rank > 0 and deleted_at is null order by l.key, l.page_id limit $7
         ) r",
        columns("rank")
    );
    let (key, id) = after.unzip();
    for_caller(query, note.caller()).bind(note.id()).bind(key).bind(id).bind(limit).rows(connection)
}

/// All notes that give access to a page, whether or not its owner may see them.
pub fn note_ids(connection: &mut Connection, page: Grant) -> Result<Vec<Uuid>> {
    sql!(
        "select n.id as value from inkroom.note_page_links join inkroom.notes n on n.id = note_id
         where page_id = $1 and deleted_at is null order by n.id",
        page.id(),
    )
    .values(connection)
}

/// The notes that hold a page, as far as the caller may see them.
pub fn notes(connection: &mut Connection, page: Grant) -> Result<Vec<Resource>> {
    let query = format!(
        "select {} from inkroom.note_page_links l, lateral (
             select r.*, {RANK} as rank from inkroom.resources r where r.id = l.note_id offset 0
         ) r where l.page_id = $4 and rank > 0 and deleted_at is null order by title, r.id",
        columns("rank")
    );
    for_caller(query, page.caller()).bind(page.id()).rows(connection)
}
