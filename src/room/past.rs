//! A live document's past: reading it, taking part of it back, and erasing its deleted text.

use std::time::Instant;

use bytes::Bytes;
use tokio::task::block_in_place;
use uuid::Uuid;

use super::{compacting, content::Content, edit::Source, open_document::OpenDocument, refusal::Refusal};
use crate::{
    history::{Credit, Kept, Reversal, Selection, Way},
    store::histories,
};

/// How often an undo starts over because another server has committed an edit meanwhile.
const ATTEMPTS: usize = 5;

/// The document at one moment, and a past that reaches at least that far.
pub struct Moment {
    pub state: Bytes,
    pub content: Content,
    pub kept: Kept,
}

impl OpenDocument {
    /// All that any server has committed.
    pub async fn kept(&self) -> Result<Kept, Refusal> {
        let staged = self.room.state().unsaved.staged();
        self.room.wait_for_commit(staged).await?;
        let id = self.room.id.id;
        let stored = self.room.rooms.store.run(move |connection| histories::read(connection, id)).await?;
        Ok(stored.ok_or(Refusal::Deleted)?.kept)
    }

    pub async fn moment(&self) -> Result<Moment, Refusal> {
        let layout = self.layout();
        let (state, content) = self.read(|replica| Ok((replica.state()?, Content::read(replica, &layout)?))).await?;
        Ok(Moment { state, content, kept: self.kept().await? })
    }

    /// Applies what `plan` makes of the past and the state, after keeping a version, and gives the new change's id.
    /// The document is held meanwhile: typing that moved a paragraph could leave the plan without effect.
    pub async fn undo<E: From<Refusal>, Planning: Future<Output = Result<Reversal, E>>>(
        &self,
        selection: Selection,
        mut plan: impl FnMut(Kept, Bytes) -> Planning,
    ) -> Result<(Option<Uuid>, Reversal), E> {
        if !self.grant().level().may_write() {
            return Err(Refusal::ReadOnly.into());
        }
        let credit = Credit { undoes: Some(selection), ..self.credit(Way::Undo) };
        for _ in 0..ATTEMPTS {
            let mut document = self.room.document().await?;
            let state = block_in_place(|| document.replica.state()).map_err(Refusal::from)?;
            let reversal = plan(self.kept().await?, state).await?;
            let Some(update) = &reversal.update else { return Ok((None, reversal)) };
            if document.check(update, self.room.rooms.admission()).map_err(Refusal::from)?.has_gap() {
                drop(document);
                self.room.catch_up().await?;
                continue;
            }
            let source = Source { credit, moves: &reversal.moves, is_restore: true, ..Source::default() };
            let accepted = self.room.edit(&mut document, update, source)?;
            self.show_cursor(&document.replica, accepted.fresh.as_deref());
            drop(document);
            self.room.flush(&mut self.room.state());
            self.room.wait_for_commit(accepted.sequence).await?;
            return Ok((credit.change.filter(|_| accepted.is_logged), reversal));
        }
        Err(Refusal::Unavailable.into())
    }

    /// Removes the text that has been deleted so far from the log, the state, the journal and the record.
    pub async fn erase_deleted(&self) -> Result<(), Refusal> {
        let (store, id) = (&self.room.rooms.store, self.room.id.id);
        let staged = self.room.state().unsaved.staged();
        self.room.wait_for_commit(staged).await?;
        let logged = store.run(move |connection| histories::log_rows(connection, id)).await?;
        self.room.catch_up().await?;
        {
            // Rows of other servers make no snapshot due here.
            let mut state = self.room.state();
            if state.log.has_rows() {
                state.schedule.edited(Instant::now());
            }
        }
        self.room.wait_for_snapshot().await;
        store.run(move |connection| compacting::erase(connection, id, &logged)).await
    }
}
