//! `note_page_links`: which pages a note holds, and in what order.

use chrono::{DateTime, Utc};
use diesel::prelude::*;
use uuid::Uuid;

use super::{
    Connection, Result,
    access::Grant,
    query::Rows,
    resources::{Keyed, Resource, describe},
    schema::{note_page_links, notes},
};

/// Puts a page last in a note, unless it is there already, and opens it to the note's readers.
pub fn link(connection: &mut Connection, note: Grant, page: Grant) -> Result<()> {
    Rows::new(include_str!("sql/link_page.sql")).bind("note", note.id()).bind("page", page.id()).execute(connection)?;
    Ok(())
}

/// Puts a new page at a position. Unlike `link`, it takes no longer in a note that has many pages.
pub fn link_at(connection: &mut Connection, note: Grant, page: Grant, position: i32) -> Result<()> {
    let row = (
        note_page_links::note_id.eq(note.id()),
        note_page_links::page_id.eq(page.id()),
        note_page_links::sort_order.eq(position),
    );
    diesel::insert_into(note_page_links::table).values(row).on_conflict_do_nothing().execute(connection)?;
    Ok(())
}

/// The position after a note's last page.
pub fn next_position(connection: &mut Connection, note: Grant) -> Result<i32> {
    let links = note_page_links::table.filter(note_page_links::note_id.eq(note.id()));
    let last: Option<i32> = links.select(diesel::dsl::max(note_page_links::sort_order)).get_result(connection)?;
    Ok(last.map_or(0, |last| last.saturating_add(1)))
}

/// Closes a page to the readers of one note, or of all. It keeps its place in them.
pub fn close(connection: &mut Connection, page: Grant, note: Option<Uuid>) -> Result<()> {
    let mut update = diesel::update(note_page_links::table)
        .filter(note_page_links::page_id.eq(page.id()))
        .filter(note_page_links::opened_at.is_not_null())
        .set(note_page_links::opened_at.eq(None::<DateTime<Utc>>))
        .into_boxed();
    if let Some(note) = note {
        update = update.filter(note_page_links::note_id.eq(note));
    }
    update.execute(connection)?;
    Ok(())
}

/// `_either` is an editor's grant on the note or an owner's on the page.
pub fn unlink(connection: &mut Connection, _either: Grant, note: Uuid, page: Uuid) -> Result<bool> {
    Ok(diesel::delete(note_page_links::table.find((note, page))).execute(connection)? > 0)
}

/// Puts these pages first, in this order. The others follow as they were.
pub fn reorder(connection: &mut Connection, note: Grant, first: Vec<Uuid>) -> Result<()> {
    Rows::new(include_str!("sql/reorder_pages.sql"))
        .bind("note", note.id())
        .bind("first", first)
        .execute(connection)?;
    Ok(())
}

/// The pages of a note that the caller may see, in order, after a position.
pub fn pages(connection: &mut Connection, note: Grant, after: Option<(i64, Uuid)>, limit: i64) -> Result<Vec<Keyed>> {
    let (after_key, after_id) = after.unzip();
    let found = Rows::new(include_str!("sql/pages_of_note.sql"))
        .caller(note.caller())
        .bind("note", note.id())
        .bind("after_key", after_key)
        .bind("after_id", after_id)
        .bind("limit", limit);
    Ok(describe(note.caller(), found).load(connection)?)
}

/// The notes that hold a page but whose readers don't get it.
pub fn closed_note_ids(connection: &mut Connection, page: Grant) -> Result<Vec<Uuid>> {
    Ok(note_page_links::table
        .filter(note_page_links::page_id.eq(page.id()))
        .filter(note_page_links::opened_at.is_null())
        .order(note_page_links::note_id)
        .select(note_page_links::note_id)
        .load(connection)?)
}

/// All notes that hold a page, whether or not its owner may see them.
pub fn note_ids(connection: &mut Connection, page: Grant) -> Result<Vec<Uuid>> {
    Ok(note_page_links::table
        .inner_join(notes::table)
        .filter(note_page_links::page_id.eq(page.id()))
        .filter(notes::deleted_at.is_null())
        .order(notes::id)
        .select(notes::id)
        .load(connection)?)
}

/// The notes that hold a page, as far as the caller may see them.
pub fn notes(connection: &mut Connection, page: Grant) -> Result<Vec<Resource>> {
    let found = Rows::new(include_str!("sql/notes_of_page.sql")).caller(page.caller()).bind("page", page.id());
    Ok(describe(page.caller(), found).load(connection)?)
}
