//! Asks the SQL function `inkroom.access` for levels. Rust adds only what the app's own rule says of a confined caller,
//! the limit of an agent's token, and that a contributor needs a credential.

use chrono::{DateTime, Utc};
use diesel::{
    prelude::*,
    sql_types::{self, Bool, Nullable, Text, Timestamptz},
};
use uuid::Uuid;

use super::{
    Connection, Error, Result,
    query::{Rows, Sql},
};
use crate::model::{Author, Caller, Level, ResourceType, Rights, RoomId};

const CHECK_ACCESS: &str = include_str!("sql/check_access.sql");
const PARENTS: &str = include_str!("sql/parents.sql");

/// What a caller may do with a note or page right now.
#[derive(Clone, Debug, QueryableByName)]
pub struct Access {
    #[diesel(sql_type = Nullable<Text>)]
    level: Option<Level>,
    /// Which grant gives the level.
    #[diesel(sql_type = Nullable<Text>)]
    pub source: Option<String>,
    /// `None` if there is no such note or page.
    #[diesel(sql_type = Nullable<Bool>)]
    pub trashed: Option<bool>,
    /// False once the caller's link, login or account has ended.
    #[diesel(sql_type = Bool)]
    pub credential_live: bool,
    #[diesel(sql_type = Nullable<Timestamptz>)]
    pub link_expires_at: Option<DateTime<Utc>>,
    #[diesel(sql_type = Bool)]
    is_subdocument: bool,
    #[diesel(sql_type = Bool)]
    pub is_canvas: bool,
}

impl Access {
    /// The level, whether or not the thing is in the trash.
    pub fn level(&self) -> Option<Level> {
        if !self.credential_live || self.trashed.is_none() {
            return None;
        }
        self.level
    }
}

pub fn check(connection: &mut Connection, caller: Caller, room: RoomId) -> Result<Access> {
    check_all(connection, &[(caller, room)])?.pop().ok_or_else(|| Error::Failed("no answer on access".to_owned()))
}

/// One answer for each question, in order.
pub fn check_all(connection: &mut Connection, questions: &[(Caller, RoomId)]) -> Result<Vec<Access>> {
    let mut answers = check_sharing(connection, questions)?;
    inherit_from_parents(connection, questions, &mut answers)?;
    for ((caller, room), access) in questions.iter().zip(&mut answers) {
        let Caller::Confined(confined) = caller else { continue };
        access.level = confined.level_on(room.id, access.level);
        if caller.is_granted_by_app() {
            access.source = Some("app".to_owned());
        }
    }
    limit_agents(connection, questions, &mut answers)?;
    for ((caller, _), access) in questions.iter().zip(&mut answers) {
        // Visitors with no credential can't be told apart, so nothing would be their own.
        if access.level == Some(Level::Contributor) && Author::from(*caller).as_creator().is_none() {
            access.level = Some(Level::Commenter);
        }
    }
    Ok(answers)
}

/// So far, an agent's answer is that for its account.
fn limit_agents(connection: &mut Connection, questions: &[(Caller, RoomId)], answers: &mut [Access]) -> Result<()> {
    let of_agents: Vec<_> = questions.iter().zip(answers).filter(|((caller, _), _)| caller.agent().is_some()).collect();
    if of_agents.is_empty() {
        return Ok(());
    }
    let limits: Vec<(bool, Option<Level>)> = Sql::<(Bool, Nullable<Text>)>::new(include_str!("sql/agent_limits.sql"))
        .bind_all("agents", of_agents.iter().map(|((caller, _), _)| caller.agent()))
        .bind_all("ids", of_agents.iter().map(|((_, room), _)| room.id))
        .load(connection)?;
    for ((_, access), (is_live, limit)) in of_agents.into_iter().zip(limits) {
        access.credential_live &= is_live;
        access.level = access.level.min(limit);
    }
    Ok(())
}

/// A subdocument has its parent's level where that is higher.
fn inherit_from_parents(
    connection: &mut Connection,
    questions: &[(Caller, RoomId)],
    answers: &mut [Access],
) -> Result<()> {
    let mut lacking = Vec::new();
    for (index, access) in answers.iter().enumerate() {
        if access.is_subdocument && access.level < Some(Level::Owner) && !questions[index].0.is_granted_by_app() {
            lacking.push(index);
        }
    }
    if lacking.is_empty() {
        return Ok(());
    }
    let parents: Vec<(Uuid, Uuid, ResourceType)> = Sql::<(sql_types::Uuid, sql_types::Uuid, Text)>::new(PARENTS)
        .bind_all("ids", lacking.iter().map(|&index| questions[index].1.id))
        .load(connection)?;
    let (mut places, mut about_parents) = (Vec::new(), Vec::new());
    for index in lacking {
        let (caller, room) = questions[index];
        if let Some(&(_, id, resource_type)) = parents.iter().find(|(child, ..)| *child == room.id) {
            places.push(index);
            about_parents.push((caller, RoomId { resource_type, id }));
        }
    }
    if places.is_empty() {
        return Ok(());
    }
    for (index, inherited) in places.into_iter().zip(check_sharing(connection, &about_parents)?) {
        if inherited.level > answers[index].level {
            let Access { trashed, is_canvas, .. } = answers[index];
            answers[index] = Access { trashed, is_canvas, ..inherited };
        }
    }
    Ok(())
}

fn check_sharing(connection: &mut Connection, questions: &[(Caller, RoomId)]) -> Result<Vec<Access>> {
    let query = Rows::new(CHECK_ACCESS)
        .bind_all("accounts", questions.iter().map(|(caller, _)| caller.author()))
        .bind_all("sessions", questions.iter().map(|(caller, _)| caller.session()))
        .bind_all("links", questions.iter().map(|(caller, _)| caller.link()))
        .bind_all("services", questions.iter().map(|(caller, _)| caller.is_service()))
        .bind_all("types", questions.iter().map(|(_, room)| room.resource_type.as_str()))
        .bind_all("ids", questions.iter().map(|(_, room)| room.id));
    Ok(query.load(connection)?)
}

/// Those of the documents `open` whose levels depend on one of these documents or workspaces.
pub fn dependents(
    connection: &mut Connection,
    open: Vec<Uuid>,
    notes: Vec<Uuid>,
    workspaces: Vec<Uuid>,
) -> Result<Vec<Uuid>> {
    let query = Sql::<sql_types::Uuid>::new(include_str!("sql/access_dependents.sql"))
        .bind("open", open)
        .bind("notes", notes)
        .bind("workspaces", workspaces);
    Ok(query.load(connection)?)
}

/// Proof that a caller held a level on a note or page. Functions that read or change one ask for it.
#[derive(Clone, Copy, Debug)]
pub struct Grant {
    caller: Caller,
    room: RoomId,
    level: Level,
    is_canvas: bool,
}

impl Grant {
    pub fn from_access(caller: Caller, room: RoomId, access: &Access) -> Option<Self> {
        access.level().map(|level| Self { caller, room, level, is_canvas: access.is_canvas })
    }

    /// For the server's own work, such as an import.
    pub fn service(room: RoomId) -> Self {
        Self { caller: Caller::Service, room, level: Level::Owner, is_canvas: false }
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

    pub fn rights(self) -> Rights {
        Rights::of(self.caller, self.level, self.is_canvas)
    }

    pub fn level(self) -> Level {
        self.level
    }
}
