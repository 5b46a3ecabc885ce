//! Replying to a thread, and editing and deleting a comment.

use serde::Deserialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    marks, mentions,
    rules::{self, MAX_COMMENTS},
};
use crate::{
    actions::{
        Actor,
        error::{Error, OrNotFound, Result},
        fields::Remark,
    },
    model::{Level, RoomId},
    store::{
        Connection,
        access::Grant,
        comments::{self, Comment},
        threads,
    },
};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct WriteComment {
    /// Plain text.
    pub body: Remark,
    /// Ids of accounts, besides those that the body names as `@username`.
    #[serde(default)]
    pub mentions: Vec<Uuid>,
}

pub(super) fn add_comment(
    db: &mut Connection,
    grant: Grant,
    thread: Uuid,
    body: &Remark,
    ids: &[Uuid],
) -> Result<Comment> {
    let mentioned = mentions::find(db, grant, &body.0, ids)?;
    Ok(comments::insert(db, grant, thread, &body.0, &mentioned)?)
}

/// The thread's status stays as it is.
pub async fn reply(actor: &Actor, room: RoomId, thread: Uuid, input: WriteComment) -> Result<Comment> {
    actor
        .write_locked(room, Level::Commenter, move |db, grant| {
            rules::find(db, grant, thread)?;
            if comments::count(db, thread)? >= MAX_COMMENTS {
                return Err(rules::limit_reached(format!("a thread may have {MAX_COMMENTS} comments; start another")));
            }
            let comment = add_comment(db, grant, thread, &input.body, &input.mentions)?;
            rules::check_totals(db, grant)?;
            threads::announce(db, "comment.created", thread, Some(comment.id))?;
            Ok(comment)
        })
        .await
}

/// Replaces the body and the mentions.
pub async fn edit(actor: &Actor, room: RoomId, thread: Uuid, id: Uuid, input: WriteComment) -> Result<Comment> {
    actor
        .write_locked(room, Level::Commenter, move |db, grant| {
            rules::find(db, grant, thread)?;
            let old = comments::find(db, thread, id)?.or_not_found("comment")?;
            if !rules::is_own(grant.caller(), old.writer()) {
                return Err(Error::forbidden(
                    "only its author may edit a comment, and a link doesn't tell who that is",
                ));
            }
            // Someone who has lost access since may stay mentioned.
            let was_mentioned = |id: &Uuid| old.mentions.iter().any(|person| person.id == *id);
            let (mut mentioned, added): (Vec<_>, Vec<_>) = input.mentions.into_iter().partition(was_mentioned);
            mentioned.extend(mentions::find(db, grant, &input.body.0, &added)?);
            mentioned.sort_unstable();
            mentioned.dedup();
            mentions::check_count(mentioned.len())?;
            let comment = comments::edit(db, id, &input.body.0, &mentioned)?;
            rules::check_totals(db, grant)?;
            threads::announce(db, "comment.edited", thread, Some(id))?;
            Ok(comment)
        })
        .await
}

/// A thread goes with its last comment, unless it is a suggestion.
pub async fn delete(actor: &Actor, room: RoomId, thread: Uuid, id: Uuid) -> Result<()> {
    let was_the_last = actor
        .write_locked(room, Level::Commenter, move |db, grant| {
            let row = rules::find(db, grant, thread)?;
            let comment = comments::find(db, thread, id)?.or_not_found("comment")?;
            if grant.level() < Level::Owner && !rules::is_own(grant.caller(), comment.writer()) {
                return Err(Error::forbidden("only its author or an owner may delete a comment"));
            }
            threads::announce(db, "comment.deleted", thread, Some(id))?;
            comments::delete(db, id)?;
            let is_empty = row.replacement.is_none() && comments::count(db, thread)? == 0;
            if is_empty {
                threads::announce(db, "thread.deleted", thread, None)?;
                threads::delete(db, grant, thread)?;
            }
            Ok(is_empty)
        })
        .await?;
    if was_the_last {
        marks::remove(actor, room, thread).await;
    }
    Ok(())
}
