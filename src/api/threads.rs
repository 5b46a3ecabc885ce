//! Routes for threads: comments and suggestions.

use super::plumbing::{Bare, Call, Created, Json, NoContent, One, Query, Result, Routes};
use crate::{
    actions::{
        Listing,
        threads::{
            self, Accepted, CreateThread, MentionQuery, Thread, ThreadQuery,
            comments::{self, WriteComment},
        },
    },
    store::{accounts::Person, comments::Comment},
};

pub fn add_routes(routes: &mut Routes) {
    routes.add("GET /api/{r}s/{id}/threads", "threads", "List a {r}'s threads, the oldest first", list);
    routes.add("POST /api/{r}s/{id}/threads", "thread", "Comment on a range of a {r}, or suggest a change", create);
    routes.add("GET /api/{r}s/{id}/threads/{thread_id}", "thread", "Read a thread", read);
    routes.add("DELETE /api/{r}s/{id}/threads/{thread_id}", "", "Delete a thread", delete);
    routes.add("POST /api/{r}s/{id}/threads/{thread_id}/resolve", "thread", "Resolve a thread", resolve);
    routes.add("POST /api/{r}s/{id}/threads/{thread_id}/reopen", "thread", "Reopen a thread", reopen);
    routes.add("POST /api/{r}s/{id}/threads/{thread_id}/accept", "", "Apply a suggestion", accept);
    routes.add("POST /api/{r}s/{id}/threads/{thread_id}/reject", "thread", "Reject a suggestion", reject);
    routes.add("POST /api/{r}s/{id}/threads/{thread_id}/comments", "comment", "Reply to a thread", reply);
    routes.add("PATCH /api/{r}s/{id}/threads/{thread_id}/comments/{comment_id}", "comment", "Edit a comment", edit);
    routes.add("DELETE /api/{r}s/{id}/threads/{thread_id}/comments/{comment_id}", "", "Delete a comment", remove);
    routes.add("GET /api/{r}s/{id}/mentionable", "accounts", "Find whom a comment may mention", mentionable);
}

async fn list(call: Call, Query(query): Query<ThreadQuery>) -> Result<Listing<Thread>> {
    Ok(threads::list(&call.actor, call.room()?, query).await?)
}

async fn create(call: Call, Json(body): Json<CreateThread>) -> Result<Created<Thread>> {
    Ok(Created(threads::create(&call.actor, call.room()?, body).await?))
}

async fn read(call: Call, (): ()) -> Result<One<Thread>> {
    Ok(One(threads::read(&call.actor, call.room()?, call.id("thread_id")?).await?))
}

async fn delete(call: Call, (): ()) -> Result<NoContent> {
    threads::delete(&call.actor, call.room()?, call.id("thread_id")?).await?;
    Ok(NoContent)
}

async fn resolve(call: Call, (): ()) -> Result<One<Thread>> {
    Ok(One(threads::resolve(&call.actor, call.room()?, call.id("thread_id")?).await?))
}

async fn reopen(call: Call, (): ()) -> Result<One<Thread>> {
    Ok(One(threads::reopen(&call.actor, call.room()?, call.id("thread_id")?).await?))
}

async fn accept(call: Call, (): ()) -> Result<Bare<Accepted>> {
    Ok(Bare(threads::accept(&call.actor, call.room()?, call.id("thread_id")?).await?))
}

async fn reject(call: Call, (): ()) -> Result<One<Thread>> {
    Ok(One(threads::reject(&call.actor, call.room()?, call.id("thread_id")?).await?))
}

async fn reply(call: Call, Json(body): Json<WriteComment>) -> Result<Created<Comment>> {
    Ok(Created(comments::reply(&call.actor, call.room()?, call.id("thread_id")?, body).await?))
}

async fn edit(call: Call, Json(body): Json<WriteComment>) -> Result<One<Comment>> {
    Ok(One(comments::edit(&call.actor, call.room()?, call.id("thread_id")?, call.id("comment_id")?, body).await?))
}

async fn remove(call: Call, (): ()) -> Result<NoContent> {
    comments::delete(&call.actor, call.room()?, call.id("thread_id")?, call.id("comment_id")?).await?;
    Ok(NoContent)
}

async fn mentionable(call: Call, Query(query): Query<MentionQuery>) -> Result<Vec<Person>> {
    Ok(threads::mentionable(&call.actor, call.room()?, query).await?)
}
