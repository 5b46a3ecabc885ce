//! Who is in a room now, and a message to them all.

use serde::Deserialize;
use utoipa::ToSchema;

use super::{
    call::Call,
    error::Result,
    io::{LargeJson, Many, NoContent},
    router::Routes,
};
use crate::{model::Level, room::Present};

pub fn add_routes(routes: &mut Routes) {
    routes.add("GET /api/{r}s/{id}/presence", "connections", "List who is in a {r}'s room", presence);
    routes.add(
        "POST /api/{r}s/{id}/broadcast",
        "",
        "Send a stateless message to the room's Hocuspocus clients",
        broadcast,
    );
}

async fn presence(call: Call, (): ()) -> Result<Many<Present>> {
    Ok(call.api.rooms.present(call.grant(call.room()?, Level::Viewer).await?).await.into())
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Broadcast {
    payload: String,
}

async fn broadcast(call: Call, LargeJson(body): LargeJson<Broadcast>) -> Result<NoContent> {
    call.api.rooms.broadcast(call.grant(call.room()?, Level::Editor).await?, body.payload)?;
    Ok(NoContent)
}
