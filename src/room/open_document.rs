//! Rooms for those who aren't connected: reading and editing the live document on behalf of a request.
//! A read includes everything that any server has acknowledged, and an edit returns after its commit.

use std::sync::Arc;

use bytes::Bytes;
use uuid::Uuid;

use super::{
    agent_cursor::AgentCursor,
    content::{Content, Edit},
    edit::Source,
    guard::Guard,
    lease::Lease,
    locks::RoomHandle,
    refusal::Refusal,
    rooms::Rooms,
};
use crate::{
    content::{Layout, caret_after},
    crdt::{EMPTY_UPDATE, EarlyDeletions, Replica, UpdateError},
    history::{Credit, Way},
    model::Author,
    runtime::block_if,
    store::access::Grant,
};

pub struct Committed {
    /// Of the document right after the edit.
    pub fingerprint: u128,
    /// The id under which it is recorded. `None` if it changed nothing.
    pub change: Option<Uuid>,
    /// Part of the edit is stored, but waits for updates that it builds on.
    pub has_gap: bool,
    /// For the caller to keep: the room doesn't.
    pub early_deletions: EarlyDeletions,
    /// What the document has gained by the edit.
    pub brought: Vec<Bytes>,
}

/// What a write's condition shows its caller to know of the document.
#[derive(PartialEq, Eq)]
pub enum Known {
    PresentState,
    Nothing,
}

/// A room that is up to date, open on behalf of a caller.
pub struct OpenDocument {
    pub(super) room: RoomHandle,
    grant: Grant,
    /// A schema that the same request gives the document.
    new_schema: Option<Option<String>>,
    /// Whom its edits are put down to.
    author: Author,
    cursor: Option<AgentCursor>,
}

impl Rooms {
    pub async fn open(self: &Arc<Self>, grant: Grant) -> Result<OpenDocument, Refusal> {
        let room = self.load_current(grant.room()).await?;
        Ok(OpenDocument { room, grant, new_schema: None, author: grant.caller().into(), cursor: None })
    }
}

impl OpenDocument {
    pub fn grant(&self) -> Grant {
        self.grant
    }

    pub async fn read<T>(&self, read: impl FnOnce(&mut Replica) -> Result<T, UpdateError>) -> Result<T, Refusal> {
        let mut document = self.room.document().await?;
        let outcome = block_if(document.is_large(), || read(&mut document.replica));
        outcome.map_err(|error| self.room.refuse_update(&mut document, error, None))
    }

    pub fn layout(&self) -> Layout {
        match &self.new_schema {
            Some(schema) => self.room.rooms.layout(schema.as_deref()),
            None => self.room.layout(),
        }
    }

    pub fn assume_schema(&mut self, schema: Option<String>) {
        self.new_schema = Some(schema);
    }

    /// Puts the edits from now on down to someone else. The caller is recorded as having applied them.
    pub fn credit_to(&mut self, author: Author) {
        self.author = author;
    }

    /// Shows this cursor where each edit from now on is made.
    pub fn show_as(&mut self, cursor: AgentCursor) {
        self.cursor = Some(cursor);
    }

    /// The record of a new change.
    pub(super) fn credit(&self, way: Way) -> Credit {
        let applied_by = Some(self.grant.caller().into()).filter(|caller| *caller != self.author);
        Credit { change: Some(Uuid::new_v4()), applied_by, ..Credit::new(self.author, way) }
    }

    /// A version's shapes come back with the `createdBy` that the server once gave them.
    fn guard_for(&self, edit: &Edit) -> Option<Guard> {
        let is_trusted = matches!(edit, Edit::Restore(_)) && self.grant.level().may_write();
        Guard::of(self.grant.caller(), self.grant.rights()).filter(|_| !is_trusted)
    }

    /// Holds off other conditional writes on every server, and catches up with those before.
    pub async fn lease(&self) -> Result<Lease, Refusal> {
        self.room.lease().await
    }

    pub async fn content(&self) -> Result<Content, Refusal> {
        self.read(|replica| Content::read(replica, &self.layout())).await
    }

    /// Makes an edit if `condition` allows it, with no other edit in between, and waits for its commit.
    pub async fn edit<E: From<Refusal>>(
        &self,
        edit: Edit,
        condition: impl FnOnce(&Replica) -> Result<Known, E>,
    ) -> Result<Committed, E> {
        self.edit_from(|replica| Ok((edit, condition(replica)?))).await
    }

    /// The same, for an edit that `plan` works out from the document as it is at that moment.
    pub async fn edit_from<E: From<Refusal>>(
        &self,
        plan: impl FnOnce(&Replica) -> Result<(Edit, Known), E>,
    ) -> Result<Committed, E> {
        if !self.grant.rights().may_write() {
            return Err(Refusal::ReadOnly.into());
        }
        let (accepted, credit, fingerprint) = {
            let mut document = self.room.document().await?;
            tokio::task::block_in_place(|| {
                let (edit, known) = plan(&document.replica)?;
                let source = self.source_of(&edit, known);
                let update = edit.into_update(&mut document.replica, &self.layout())?;
                let accepted = self.room.edit(&mut document, &update, source)?;
                self.show_cursor(&document.replica, accepted.fresh.as_deref());
                Ok::<_, E>((accepted, source.credit, document.replica.fingerprint().map_err(Refusal::from)?))
            })?
        };
        self.room.flush(&mut self.room.state());
        self.room.wait_for_commit(accepted.sequence).await?;
        if accepted.incomplete {
            return Err(Refusal::MissingUpdates.into());
        }
        Ok(Committed {
            fingerprint,
            change: credit.change.filter(|_| accepted.is_logged),
            has_gap: accepted.has_gap,
            brought: accepted.brought(),
            early_deletions: accepted.early_deletions,
        })
    }

    /// The update that would make an edit, for [`Edit::Drafted`]. It stays good after any other edits and after a
    /// restart: it has a Yjs client of its own, and builds only on what is committed.
    pub async fn draft(&self, edit: Edit) -> Result<Vec<u8>, Refusal> {
        let state = self.read(Replica::state).await?;
        // This waits for the commit of all that the room has by now.
        self.edit(Edit::Drafted(EMPTY_UPDATE.to_vec()), |_| Ok::<_, Refusal>(Known::Nothing)).await?;
        tokio::task::block_in_place(|| edit.into_update(&mut Replica::from_state(&state)?, &self.layout()))
    }

    fn source_of(&self, edit: &Edit, known: Known) -> Source<'static> {
        let credit = self.credit(match edit {
            Edit::Restore(_) => Way::Restore,
            Edit::Merge(_) => Way::Sync,
            _ => Way::Write,
        });
        Source {
            credit,
            caller: matches!(edit, Edit::Merge(_)).then_some(self.grant.caller()),
            guard: self.guard_for(edit),
            is_restore: matches!(edit, Edit::Restore(_)),
            is_blind: known == Known::Nothing && matches!(edit, Edit::Replace(_) | Edit::Become(_)),
            ..Source::default()
        }
    }

    pub(super) fn show_cursor(&self, replica: &Replica, update: Option<&[u8]>) {
        if let (Some(cursor), Some(update)) = (&self.cursor, update) {
            self.room.show_agent(cursor, replica.read(|txn| caret_after(txn, update)).ok().flatten());
        }
    }

    /// Brings the content columns up to date now, if Postgres lets it.
    pub async fn wait_for_snapshot(&self) {
        self.room.wait_for_snapshot().await;
    }
}
