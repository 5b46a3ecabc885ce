//! Which canvas a note is bound to.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    Connection, Result,
    access::Grant,
    query::sql,
    resources::{RANK, for_caller},
};

#[derive(Serialize, Deserialize, ToSchema)]
pub struct Binding {
    pub page_id: Uuid,
    /// The note's own card on that canvas.
    pub shape_id: String,
    pub auto_place: bool,
}

/// `None` also if the caller may not see the canvas.
pub fn find(connection: &mut Connection, note: Grant) -> Result<Option<Binding>> {
    let query = format!(
        "select c.* from inkroom.note_canvases c, lateral (select id, deleted_at from inkroom.pages where id = c.page_id offset 0) r
         where note_id = $4 and deleted_at is null and {RANK} > 0"
    );
    for_caller(query, note.caller()).bind(note.id()).row(connection)
}

pub fn set(connection: &mut Connection, note: Grant, binding: Option<&Binding>) -> Result<()> {
    let query = match binding {
        None => sql!("delete from inkroom.note_canvases where note_id = $1", note.id()),
        Some(binding) => sql!(
            "insert into inkroom.note_canvases (note_id, page_id, shape_id, auto_place) values ($1, $2, $3, $4)
             on conflict (note_id) do update set page_id = $2, shape_id = $3, auto_place = $4",
            note.id(),
            binding.page_id,
            binding.shape_id.as_str(),
            binding.auto_place,
        ),
    };
    query.run(connection).map(drop)
}
