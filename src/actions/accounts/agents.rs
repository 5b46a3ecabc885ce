//! The tokens that an account makes for its agents. None gives `owner`: whoever can share or make links could hand
//! out access that outlives the token, and an agent may follow instructions that it finds in a document.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    actions::{
        Actor,
        checks::{require_account, require_level},
        error::{Error, Result},
        fields::Name,
    },
    auth,
    model::{Agent, Level, RoomId},
    store::agent_tokens::{self, AgentToken},
};

const MAX_TOKENS: usize = 100;

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CreateAgentToken {
    /// Shown on the agent's cursor, and beside its edits and comments.
    name: Name,
    /// At most `editor`.
    permission_level: Level,
    /// Limits the agent to this note and its pages.
    note_id: Option<Uuid>,
}

#[derive(Serialize, ToSchema)]
pub struct NewAgentToken {
    #[serde(flatten)]
    details: AgentToken,
    /// The secret. It is given only here.
    token: String,
}

pub async fn create(actor: &Actor, input: CreateAgentToken) -> Result<NewAgentToken> {
    let caller = actor.caller;
    let account = require_account(caller)?;
    if input.permission_level > Level::Editor {
        return Err(Error::invalid("permission_level", "an agent's token gives at most editor"));
    }
    let agent = Agent { id: Uuid::new_v4(), account, level: input.permission_level, note: input.note_id };
    actor
        .transaction(move |db| {
            if let Some(note) = agent.note {
                require_level(db, caller, RoomId::note(note), Level::Viewer)?;
            }
            if agent_tokens::list(db, account)?.len() >= MAX_TOKENS {
                let message = format!("an account can have {MAX_TOKENS} tokens for agents; revoke one first");
                return Err(Error::conflict("TOO_MANY_TOKENS", message));
            }
            let (details, token) = auth::issue_agent_token(db, agent, input.name.as_str())?;
            Ok(NewAgentToken { details, token })
        })
        .await
}

pub async fn list(actor: &Actor) -> Result<Vec<AgentToken>> {
    let account = require_account(actor.caller)?;
    actor.run(move |db| Ok(agent_tokens::list(db, account)?)).await
}

pub async fn revoke(actor: &Actor, id: Uuid) -> Result<()> {
    let account = require_account(actor.caller)?;
    if !actor.transaction(move |db| Ok(agent_tokens::revoke(db, account, id)?)).await? {
        return Err(Error::not_found("agent token"));
    }
    Ok(())
}
