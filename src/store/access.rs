//! Asks the SQL function `inkroom.access` for levels. Nothing in Rust computes one.

use chrono::{DateTime, Utc};
use serde::Deserialize;
use uuid::Uuid;

use super::{Connection, Error, Result, query::sql};
use crate::model::{Caller, Level, RoomId};

/// What a caller may do with a note or page right now.
#[derive(Clone, Debug, Deserialize)]
pub struct Standing {
    rank: i32,
    /// Which grant gives the level.
    pub source: Option<String>,
    /// `None` if there is no such note or page.
    pub trashed: Option<bool>,
    /// False once the caller's link, login or account has ended.
    pub credential_live: bool,
    pub link_expires_at: Option<DateTime<Utc>>,
}

impl Standing {
    /// The level, whether or not the thing is in the trash.
    pub fn level(&self) -> Option<Level> {
        Level::from_rank(self.rank).filter(|_| self.credential_live && self.trashed.is_some())
    }
}

pub fn standing(connection: &mut Connection, caller: Caller, room: RoomId) -> Result<Standing> {
    standings(connection, &[(caller, room)])?.pop().ok_or_else(|| Error::Failed("no answer on access".to_owned()))
}

/// One answer for each question, in order.
pub fn standings(connection: &mut Connection, questions: &[(Caller, RoomId)]) -> Result<Vec<Standing>> {
    let column =
        |pick: fn(Caller) -> Option<Uuid>| questions.iter().map(|(caller, _)| pick(*caller)).collect::<Vec<_>>();
    sql!(
        "select * from inkroom.standings($1, $2, $3, $4, $5, $6)",
        column(Caller::account),
        column(Caller::session),
        column(Caller::link),
        questions.iter().map(|(caller, _)| caller.is_service()).collect::<Vec<_>>(),
        questions.iter().map(|(_, room)| room.resource_type.as_str()).collect::<Vec<_>>(),
        questions.iter().map(|(_, room)| room.id).collect::<Vec<_>>(),
    )
    .rows(connection)
}

/// Those of the documents `open` whose levels depend on one of these notes or workspaces.
pub fn dependents(
    connection: &mut Connection,
    open: Vec<Uuid>,
    notes: Vec<Uuid>,
    workspaces: Vec<Uuid>,
) -> Result<Vec<Uuid>> {
    sql!(
        "select page_id as value from inkroom.note_page_links where page_id = any ($1) and note_id = any ($2 || array(
             select id from inkroom.notes where workspace_id = any ($3)
         ))
         union all select id from inkroom.resources where id = any ($1) and workspace_id = any ($3)",
        open,
        notes,
        workspaces,
    )
    .values(connection)
}

/// Proof that a caller held a level on a note or page. Functions that read or change one ask for it.
#[derive(Clone, Copy, Debug)]
pub struct Grant {
    caller: Caller,
    room: RoomId,
    level: Level,
}

impl Grant {
    pub fn from_standing(caller: Caller, room: RoomId, standing: &Standing) -> Option<Self> {
        standing.level().map(|level| Self { caller, room, level })
    }

    /// For the server's own work, such as an import.
    pub fn service(room: RoomId) -> Self {
        Self { caller: Caller::Service, room, level: Level::Owner }
    }

    pub fn caller(self) -> Caller {
        self.caller
    }

    pub fn room(self) -> RoomId {
        self.room
    }

    pub fn id(self) -> Uuid {
        self.room.id
    }

    pub fn level(self) -> Level {
        self.level
    }
}
