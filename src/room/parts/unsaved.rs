//! A room's edits on their way into the log. Each gets a sequence number, and they are committed in that order.
//! A log row depends only on itself and on rows committed before it, whichever server wrote them.

use std::{mem, time::Instant};

use bytes::Bytes;
use uuid::Uuid;

use crate::{
    crdt::lib0::{uint_size, write_bytes},
    history::Stamp,
    store::versions::NewVersion,
};

pub type Sequence = u64;

/// What one commit writes for one room.
#[derive(Default)]
pub struct Batch {
    pub updates: Vec<u8>,
    /// One for each update. That of a relayed one is empty: its own server records it.
    pub credits: Vec<u8>,
    /// The latest author is last.
    pub authors: Vec<Uuid>,
    pub versions: Vec<NewVersion>,
    last: Sequence,
}

impl Batch {
    pub fn bytes(&self) -> usize {
        self.updates.len() + self.versions.iter().map(|version| version.state.len()).sum::<usize>()
    }
}

#[derive(Default)]
pub struct Unsaved {
    /// The last sequence number given out, and the last one committed.
    staged: Sequence,
    saved: Sequence,
    /// When the oldest edit that isn't committed came in.
    since: Option<Instant>,
    bytes: usize,
    /// Whether the saver has this room in its queue or in a commit.
    with_saver: bool,
    waiting: Option<(Batch, Instant)>,
    /// Updates from other servers, not yet seen in the log. Their server may die before committing them,
    /// so an edit made here, which may build on them, takes them along into its own row.
    relayed: Vec<(Bytes, Instant)>,
}

impl Unsaved {
    pub fn staged(&self) -> Sequence {
        self.staged
    }

    pub fn saved(&self) -> Sequence {
        self.saved
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn since(&self) -> Option<Instant> {
        self.since
    }

    /// Relayed updates don't count: nothing acknowledged here depends on them, so they may go with the room.
    pub fn is_empty(&self) -> bool {
        self.saved == self.staged
    }

    fn next_batch(&mut self) -> &mut Batch {
        self.staged += 1;
        let (batch, since) = self.waiting.get_or_insert_with(|| (Batch::default(), Instant::now()));
        self.since.get_or_insert(*since);
        batch.last = self.staged;
        batch
    }

    fn add(&mut self, update: &[u8]) -> &mut Batch {
        self.bytes += uint_size(update.len()) + update.len();
        let batch = self.next_batch();
        write_bytes(&mut batch.updates, update);
        batch
    }

    pub fn stage(&mut self, update: &[u8], stamp: &Stamp) {
        let batch = self.add(update);
        stamp.write(&mut batch.credits);
        // The nil id stands for anyone without an account, so that the edit isn't put down to the editor before.
        let author = stamp.credit.author.account().unwrap_or_default();
        if batch.authors.last() != Some(&author) {
            batch.authors.retain(|known| *known != author);
            batch.authors.push(author);
        }
    }

    pub fn stage_version(&mut self, mut version: NewVersion) {
        self.bytes += version.state.len();
        let batch = self.next_batch();
        version.authors.clone_from(&batch.authors);
        batch.versions.push(version);
    }

    pub fn keep_relayed(&mut self, update: Bytes) {
        self.relayed.push((update, Instant::now()));
    }

    pub fn oldest_relayed(&self) -> Option<Instant> {
        self.relayed.first().map(|(_, since)| *since)
    }

    pub fn forget_relayed(&mut self, is_stored: impl Fn(&[u8]) -> bool) {
        self.relayed.retain(|(update, _)| !is_stored(update));
    }

    pub fn stage_relayed(&mut self) {
        for (update, _) in mem::take(&mut self.relayed) {
            write_bytes(&mut self.add(&update).credits, &[]);
        }
    }

    /// True if the caller must put the room in the saver's queue: something waits, and the saver doesn't know.
    pub fn hand_to_saver(&mut self) -> bool {
        if self.with_saver || self.waiting.is_none() {
            return false;
        }
        self.with_saver = true;
        true
    }

    pub fn take_batch(&mut self) -> Option<Batch> {
        self.waiting.take().map(|(batch, _)| batch)
    }

    pub fn mark_saved(&mut self, batch: &Batch) {
        self.saved = batch.last;
    }

    /// The saver is done with `batch`, saved or not. True if another waits, so that the room stays with the saver.
    pub fn release(&mut self, batch: &Batch) -> bool {
        self.bytes -= batch.bytes();
        self.since = self.waiting.as_ref().map(|(_, since)| *since);
        self.with_saver = self.waiting.is_some();
        self.with_saver
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        crdt::lib0::items,
        history::{Credit, Way},
        model::Author,
    };

    #[test]
    fn edit_during_a_commit_waits_for_the_next() {
        let mut unsaved = Unsaved::default();
        assert!(!unsaved.hand_to_saver());
        unsaved.stage(b"one", &Stamp::default());
        assert!(unsaved.hand_to_saver());
        let first = unsaved.take_batch().unwrap();
        unsaved.stage(b"two", &Stamp::default());
        assert!(!unsaved.hand_to_saver());

        unsaved.mark_saved(&first);
        assert!(unsaved.release(&first));
        assert_eq!((unsaved.saved(), unsaved.staged(), unsaved.bytes()), (1, 2, 4));

        let second = unsaved.take_batch().unwrap();
        unsaved.mark_saved(&second);
        assert!(!unsaved.release(&second));
        assert!(unsaved.is_empty() && unsaved.bytes() == 0 && unsaved.since().is_none());
    }

    #[test]
    fn relayed_updates_that_the_log_lacks_are_taken_along() {
        let mut unsaved = Unsaved::default();
        unsaved.keep_relayed("logged".into());
        unsaved.keep_relayed("lost".into());
        assert!(unsaved.is_empty());
        unsaved.forget_relayed(|update| update == b"logged");
        unsaved.stage_relayed();
        unsaved.stage(b"mine", &Stamp::default());
        assert_eq!(items(&unsaved.take_batch().unwrap().updates).unwrap(), [b"lost", b"mine"]);
    }

    #[test]
    fn each_author_is_listed_once_and_the_latest_last() {
        let (mut unsaved, [ann, bob]) = (Unsaved::default(), [1, 2].map(Uuid::from_u128));
        for author in [ann, bob, ann] {
            unsaved.stage(b"x", &Stamp::new(Credit::new(Author::Account(author), Way::Typing)));
        }
        assert_eq!(unsaved.take_batch().unwrap().authors, [bob, ann]);
    }
}
