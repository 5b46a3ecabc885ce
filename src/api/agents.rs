//! Routes for the tokens of agents, and the list of the routes that such a token may call.

use super::plumbing::{Call, Created, Json, NoContent, Result, Route, Routes};
use crate::{
    actions::accounts::agents::{self, CreateAgentToken, NewAgentToken},
    store::agent_tokens::AgentToken,
};

/// Every other route is closed to agents, and so is a new one until it is named here. The actions behind these still
/// check the agent's level.
const OPEN_TO_AGENTS: &[(&str, &str)] = &[
    ("GET", "/api/me"),
    ("GET", "/api/instance"),
    ("GET", "/api/openapi.json"),
    ("GET", "/api/accessible"),
    ("GET", "/api/search"),
    ("GET", "/api/notes"),
    ("GET", "/api/pages"),
    ("GET", "/api/notes/slug/{slug}"),
    ("POST", "/api/notes"),
    ("POST", "/api/pages"),
    ("GET", "/api/uploads/{name}"),
    ("POST", "/api/uploads"),
    ("GET", "R"),
    ("PATCH", "R"),
    ("GET", "R/pages"),
    ("GET", "R/backlinks"),
    ("GET", "R/my-permission"),
    ("GET", "R/presence"),
    ("GET", "R/uploads"),
    ("GET", "R/mentionable"),
    ("GET", "R/authorship"),
    ("POST", "R/edits"),
    ("GET", "R/content"),
    ("PUT", "R/content"),
    ("POST", "R/content"),
    ("GET", "R/shapes"),
    ("POST", "R/shapes"),
    ("PATCH", "R/shapes/{shape_id}"),
    ("DELETE", "R/shapes/{shape_id}"),
    ("GET", "R/versions"),
    ("POST", "R/versions"),
    ("GET", "R/versions/{version_id}"),
    ("GET", "R/versions/{version_id}/content"),
    ("GET", "R/versions/{version_id}/compare"),
    ("POST", "R/versions/{version_id}/restore"),
    ("GET", "R/threads"),
    ("POST", "R/threads"),
    ("GET", "R/threads/{thread_id}"),
    ("DELETE", "R/threads/{thread_id}"),
    ("POST", "R/threads/{thread_id}/resolve"),
    ("POST", "R/threads/{thread_id}/reopen"),
    ("POST", "R/threads/{thread_id}/accept"),
    ("POST", "R/threads/{thread_id}/reject"),
    ("POST", "R/threads/{thread_id}/comments"),
    ("PATCH", "R/threads/{thread_id}/comments/{comment_id}"),
    ("DELETE", "R/threads/{thread_id}/comments/{comment_id}"),
    ("GET", "R/changes"),
    ("POST", "R/changes/{change_id}/undo"),
];

pub fn is_open_to_agents(route: &Route) -> bool {
    route.is_among(OPEN_TO_AGENTS)
}

pub fn add_routes(routes: &mut Routes) {
    routes.add("GET /api/agent-tokens", "agent_tokens", "List the caller's tokens for agents", list);
    routes.add("POST /api/agent-tokens", "agent_token", "Make a token for an agent", create);
    routes.add("DELETE /api/agent-tokens/{id}", "", "Revoke an agent's token, and end its connections", revoke);
}

async fn list(call: Call, (): ()) -> Result<Vec<AgentToken>> {
    Ok(agents::list(&call.actor).await?)
}

async fn create(call: Call, Json(body): Json<CreateAgentToken>) -> Result<Created<NewAgentToken>> {
    Ok(Created(agents::create(&call.actor, body).await?))
}

async fn revoke(call: Call, (): ()) -> Result<NoContent> {
    agents::revoke(&call.actor, call.id("id")?).await?;
    Ok(NoContent)
}
