//! The tokens that accounts make for their agents. Only a token's hash is stored.

use chrono::{DateTime, Utc};
use diesel::{dsl::now, prelude::*};
use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    Connection, Result,
    schema::{accounts, agent_documents, agent_tokens},
};
use crate::model::{Agent, Level};

#[derive(Queryable, Selectable, Serialize, ToSchema)]
#[diesel(table_name = agent_tokens)]
pub struct AgentToken {
    pub id: Uuid,
    pub name: String,
    /// The most that the agent may do. It never has more than its account.
    pub permission_level: Level,
    /// If set, the agent reaches only this note and its pages.
    pub note_id: Option<Uuid>,
    pub created_at: DateTime<Utc>,
}

pub fn insert(connection: &mut Connection, agent: Agent, name: &str, token_hash: &[u8]) -> Result<AgentToken> {
    let row = (
        agent_tokens::id.eq(agent.id),
        agent_tokens::account_id.eq(agent.account),
        agent_tokens::name.eq(name),
        agent_tokens::token_hash.eq(token_hash),
        agent_tokens::permission_level.eq(agent.level.as_str()),
        agent_tokens::note_id.eq(agent.note),
    );
    let insert = diesel::insert_into(agent_tokens::table).values(row);
    Ok(insert.returning(AgentToken::as_returning()).get_result(connection)?)
}

/// Those that aren't revoked, the oldest first.
pub fn list(connection: &mut Connection, account: Uuid) -> Result<Vec<AgentToken>> {
    Ok(agent_tokens::table
        .filter(agent_tokens::account_id.eq(account).and(agent_tokens::revoked_at.is_null()))
        .order((agent_tokens::created_at, agent_tokens::id))
        .select(AgentToken::as_select())
        .load(connection)?)
}

pub fn find_live(connection: &mut Connection, token_hash: &[u8]) -> Result<Option<Agent>> {
    let found = agent_tokens::table
        .inner_join(accounts::table.on(accounts::id.eq(agent_tokens::account_id)))
        .filter(agent_tokens::token_hash.eq(token_hash))
        .filter(agent_tokens::revoked_at.is_null().and(accounts::disabled_at.is_null()))
        .select((agent_tokens::id, agent_tokens::account_id, agent_tokens::permission_level, agent_tokens::note_id))
        .first(connection)
        .optional()?;
    Ok(found.map(|(id, account, level, note)| Agent { id, account, level, note }))
}

pub fn name_of(connection: &mut Connection, id: Uuid) -> Result<Option<String>> {
    Ok(agent_tokens::table.find(id).select(agent_tokens::name).first(connection).optional()?)
}

/// Says whether the account had such a token.
pub fn revoke(connection: &mut Connection, account: Uuid, id: Uuid) -> Result<bool> {
    let live = agent_tokens::account_id.eq(account).and(agent_tokens::revoked_at.is_null());
    let update = diesel::update(agent_tokens::table.find(id).filter(live)).set(agent_tokens::revoked_at.eq(now));
    Ok(update.execute(connection)? > 0)
}

/// Records that an agent has made a note or page.
pub fn add_document(connection: &mut Connection, agent: Uuid, document: Uuid) -> Result<()> {
    let row = (agent_documents::document_id.eq(document), agent_documents::agent_id.eq(agent));
    diesel::insert_into(agent_documents::table).values(row).execute(connection)?;
    Ok(())
}
