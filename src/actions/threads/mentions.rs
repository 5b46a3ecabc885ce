//! Whom a comment mentions. A mention gives no access, so it may name only those who see the thread.

use serde::Deserialize;
use utoipa::IntoParams;
use uuid::Uuid;

use crate::{
    actions::{
        Actor,
        error::{Error, Result},
        fields::Title,
    },
    model::{Level, RoomId},
    store::{Connection, access::Grant, accounts::Person, comments},
};

const MAX_MENTIONS: usize = 50;
const MAX_OFFERED: i64 = 50;

/// The accounts in `ids`, and those that the body names as `@username`. A name that is nobody's is just text.
pub fn find(db: &mut Connection, grant: Grant, body: &str, ids: &[Uuid]) -> Result<Vec<Uuid>> {
    check_count(ids.len())?;
    let names = usernames_in(body);
    if ids.is_empty() && names.is_empty() {
        return Ok(Vec::new());
    }
    let found = comments::find_mentioned(db, grant, ids, &names)?;
    if let Some(id) = ids.iter().find(|id| !found.contains(id)) {
        return Err(Error::invalid("mentions", format!("{id} is no account that sees this document's threads")));
    }
    check_count(found.len())?;
    Ok(found)
}

pub fn check_count(count: usize) -> Result<()> {
    if count > MAX_MENTIONS {
        return Err(Error::invalid("mentions", format!("a comment may mention {MAX_MENTIONS} accounts")));
    }
    Ok(())
}

/// In lower case, and without the full stop of a sentence.
fn usernames_in(body: &str) -> Vec<String> {
    let words = body.split(|it: char| !it.is_ascii_alphanumeric() && !"_.@+-".contains(it));
    words.filter_map(|word| word.strip_prefix('@')).map(|name| name.trim_end_matches('.').to_lowercase()).collect()
}

#[derive(Deserialize, IntoParams)]
pub struct MentionQuery {
    /// A part of a display name or username.
    #[param(value_type = Option<String>)]
    q: Option<Title>,
}

/// The first 50, by name.
pub async fn mentionable(actor: &Actor, room: RoomId, query: MentionQuery) -> Result<Vec<Person>> {
    let search = query.q.map(String::from).unwrap_or_default();
    actor
        .read(room, Level::Commenter, move |db, grant| Ok(comments::mentionable(db, grant, &search, MAX_OFFERED)?))
        .await
}
