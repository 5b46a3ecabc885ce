//! What the actions on threads share: who sees one, whose a comment is, and how much a document may hold.

use uuid::Uuid;

use crate::{
    actions::error::{Error, OrNotFound, Result},
    model::{Author, Caller},
    store::{
        Connection,
        access::Grant,
        threads::{self, ThreadRow},
    },
};

pub const MAX_QUOTE_CHARS: usize = 10_000;
pub const MAX_COMMENTS: i64 = 500;
pub const MAX_THREADS: i64 = 10_000;
const MAX_OPEN_THREADS: i64 = 1000;
const MAX_BYTES: i64 = 16 << 20;

/// To someone who sees no threads there is no such thread.
pub fn find(db: &mut Connection, grant: Grant, id: Uuid) -> Result<ThreadRow> {
    if !threads::are_seen_with(db, grant)? {
        return Err(Error::not_found("thread"));
    }
    threads::find(db, grant, id)?.or_not_found("thread")
}

/// An account answers for its agents, and an agent only for itself. Many may hold one link, so nothing is a holder's own.
pub fn is_own(caller: Caller, writer: Author) -> bool {
    match Author::from(caller) {
        Author::Account(account) => writer.account() == Some(account),
        own @ (Author::Agent { .. } | Author::Backend) => own == writer,
        Author::Link(_) | Author::Anonymous | Author::Unknown => false,
    }
}

pub fn limit_reached(message: String) -> Error {
    Error::conflict("THREAD_LIMIT", message)
}

/// Call after adding something, under the document's lock.
pub fn check_totals(db: &mut Connection, grant: Grant) -> Result<()> {
    let totals = threads::totals(db, grant)?;
    let problem = if totals.open > MAX_OPEN_THREADS {
        format!("{MAX_OPEN_THREADS} open threads; resolve some")
    } else if totals.threads > MAX_THREADS {
        format!("{MAX_THREADS} threads; delete some")
    } else if totals.bytes > MAX_BYTES {
        format!("{} MiB of text in its threads; delete some", MAX_BYTES >> 20)
    } else {
        return Ok(());
    };
    Err(limit_reached(format!("a document may have {problem}")))
}
