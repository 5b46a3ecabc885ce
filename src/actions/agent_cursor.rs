//! The name under which an agent shows in a room.

use super::error::Result;
use crate::{
    model::Caller,
    room::AgentCursor,
    store::{Connection, accounts, agent_tokens},
};

/// An agent without a token of its own is named after its person.
pub fn cursor_of(db: &mut Connection, caller: Caller) -> Result<AgentCursor> {
    if let Some(id) = caller.agent() {
        return Ok(AgentCursor { id, name: agent_tokens::name_of(db, id)?.unwrap_or_default() });
    }
    let account = match caller.author() {
        Some(id) => accounts::find(db, id)?,
        None => None,
    };
    let name = match account.and_then(|account| account.display_name.or(account.username)) {
        Some(person) => format!("Agent of {person}"),
        None => "Agent".to_owned(),
    };
    Ok(AgentCursor { id: caller.author().or(caller.link()).unwrap_or(uuid::Uuid::max()), name })
}
