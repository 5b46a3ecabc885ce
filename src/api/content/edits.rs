//! The route for edits that tolerate typing.

use crate::{
    actions::{
        Error,
        content::{
            edits::{self, Edited, Edits},
            writing,
        },
    },
    api::plumbing::{Bare, Call, Input, LargeJson, Result, Routes},
};

pub fn add_routes(routes: &mut Routes) {
    routes
        .add("POST /api/{r}s/{id}/edits", "", "Find and replace in a {r}'s Markdown, or merge three ways", edit)
        .describe(|route| route.json_body::<Edits>());
}

async fn edit(call: Call, (): ()) -> Result<Bare<Edited>> {
    let grant = writing::authorize(&call.actor, call.room()?).await?;
    if let Some(name) = ["if-match", "if-none-match"].into_iter().find(|name| call.header(name).is_some()) {
        return Err(Error::invalid(name, "edits take no precondition; use it with PUT on the content").into());
    }
    call.refuse_query(|name| name.contains("dry_run"))?;
    let LargeJson(body) = LargeJson::read(&call).await?;
    Ok(Bare(edits::edit(&call.actor, grant, body).await?))
}
