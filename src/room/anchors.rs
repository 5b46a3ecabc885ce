//! Keeps the anchors of a document's threads on their words. They are followed after each snapshot and for each request
//! that shows them, so that few edits lie between a stored anchor and the text that it is looked for in.

use std::{collections::HashMap, sync::Arc};

use tokio::task::block_in_place;
use uuid::Uuid;

use super::{open_document::OpenDocument, refusal::Refusal, rooms::Rooms};
use crate::{
    content::anchor::{Anchor, Passage},
    model::RoomId,
    store::{
        access::Grant,
        anchors::{self, ChangedAnchor, StoredAnchor},
        notices,
    },
};

/// For so long after its words were cut, pasting them alone brings a thread back.
const CLIPBOARD_SECONDS: f64 = 600.0;
/// An anchor may come from edits that another server has yet to commit. After this they are taken for lost.
const COMMIT_SECONDS: f64 = 30.0;

impl OpenDocument {
    pub async fn passage(&self) -> Result<Passage, Refusal> {
        self.read(|replica| replica.inspect(|txn| Passage::read(txn, &self.layout()))).await
    }
}

impl Rooms {
    /// The anchors of these threads, or else of all open ones, in the live document. One that can't be read is left out.
    pub async fn follow_anchors(
        self: &Arc<Self>,
        grant: Grant,
        threads: Option<Vec<Uuid>>,
    ) -> Result<HashMap<Uuid, Anchor>, Refusal> {
        let stored = self.store.run(move |db| anchors::load(db, grant.id(), threads.as_deref())).await?;
        if stored.is_empty() {
            return Ok(HashMap::new());
        }
        let passage = self.open(grant).await?.passage().await?;
        let (mut all, mut changed, mut moved) = (HashMap::new(), Vec::new(), Vec::new());
        block_in_place(|| {
            for StoredAnchor { thread, anchor, revision, seconds_since_stored, seconds_since_detached } in stored {
                let Ok(mut anchor) = serde_json::from_value::<Anchor>(anchor) else { continue };
                let must_wait = anchor.is_ahead_of(&passage) && seconds_since_stored < COMMIT_SECONDS;
                let is_recent = seconds_since_detached.is_none_or(|seconds| seconds < CLIPBOARD_SECONDS);
                if !must_wait
                    && let Some(now) = anchor.follow(&passage, &thread.to_string(), is_recent)
                    && let Ok(json) = serde_json::to_string(&now)
                {
                    if !now.has_ends_of(&anchor) {
                        moved.push(thread);
                    }
                    changed.push(ChangedAnchor { thread, revision, json, is_detached: now.placement().is_none() });
                    anchor = now;
                }
                all.insert(thread, anchor);
            }
        });
        if !changed.is_empty() {
            self.save_anchors(grant.room(), changed, moved).await?;
        }
        Ok(all)
    }

    /// Clients are told of threads that have `moved`, since the positions that they hold are void.
    async fn save_anchors(&self, room: RoomId, changed: Vec<ChangedAnchor>, moved: Vec<Uuid>) -> Result<(), Refusal> {
        let save = move |db: &mut _| {
            if anchors::save(db, &changed)?.iter().any(|thread| moved.contains(thread)) {
                notices::announce(db, &format!("threads {room}"))?;
            }
            Ok::<_, crate::store::Error>(())
        };
        Ok(self.store.run(save).await?)
    }
}
