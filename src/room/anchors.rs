//! Keeps the anchors of a document's threads on their words. They are followed after each snapshot and for each request
//! that shows them, so that few edits lie between a stored anchor and the text that it is looked for in.

use std::{collections::HashMap, sync::Arc, time::Duration};

use tokio::{task::block_in_place, time::sleep};
use uuid::Uuid;

use super::{open_document::OpenDocument, refusal::Refusal, rooms::Rooms};
use crate::{
    content::anchor::{Anchor, Passage},
    history::History,
    model::RoomId,
    store::{
        access::Grant,
        anchors::{self, ChangedAnchor, StoredAnchor, Which},
        notices,
    },
};

/// For so long after its words were cut, pasting them alone brings a thread back.
const CLIPBOARD_SECONDS: f64 = 600.0;
/// An anchor may come from edits that another server has yet to commit. After this they are taken for lost.
const COMMIT_SECONDS: f64 = 30.0;
/// How often anchors are followed again because another server was ahead, and the pause before that.
const ATTEMPTS: usize = 10;
const PAUSE: Duration = Duration::from_millis(100);

struct Followed {
    stored: StoredAnchor,
    before: Anchor,
    now: Anchor,
    /// What it becomes if the history agrees.
    pasted: Option<Anchor>,
}

impl OpenDocument {
    pub async fn passage(&self) -> Result<Passage, Refusal> {
        self.read(|replica| replica.inspect(|txn| Passage::read(txn, &self.layout()))).await
    }

    /// The same words from someone else are no paste.
    async fn judge_pastes(&self, followed: &mut [Followed]) -> Result<(), Refusal> {
        if followed.iter().all(|it| it.pasted.is_none()) {
            return Ok(());
        }
        let kept = self.kept().await?;
        let judge = |history: &History| {
            for Followed { now, pasted, .. } in followed.iter_mut() {
                let Some(pasted) = pasted.take() else { continue };
                let [old, new] = now.exchanged_for(&pasted);
                if history.is_one_authors_move(&old, &new) {
                    *now = pasted;
                } else {
                    now.stop_awaiting_paste();
                }
            }
        };
        Ok(block_in_place(|| History::read(&kept, &[], judge))?)
    }
}

impl Rooms {
    /// The anchors of these threads, or else of all open ones, in the live document. One that can't be read is left out.
    pub async fn follow_anchors(
        self: &Arc<Self>,
        grant: Grant,
        threads: Option<Vec<Uuid>>,
    ) -> Result<HashMap<Uuid, Anchor>, Refusal> {
        Ok(self.follow_and_save(grant, threads.map_or(Which::Open, Which::These)).await?.0)
    }

    /// Afterwards no attached anchor holds deleted text, whether its thread is open or not.
    pub async fn refresh_anchors(self: &Arc<Self>, grant: Grant) -> Result<(), Refusal> {
        for _ in 0..ATTEMPTS {
            if self.follow_and_save(grant, Which::All).await?.1 {
                return Ok(());
            }
            sleep(PAUSE).await;
        }
        Err(Refusal::Unavailable)
    }

    /// Also says whether all of them are stored as they are now.
    async fn follow_and_save(
        self: &Arc<Self>,
        grant: Grant,
        which: Which,
    ) -> Result<(HashMap<Uuid, Anchor>, bool), Refusal> {
        let stored = self.store.run(move |db| anchors::load(db, grant.id(), which)).await?;
        if stored.is_empty() {
            return Ok((HashMap::new(), true));
        }
        let document = self.open(grant).await?;
        let passage = document.passage().await?;
        let (mut all, mut followed) = (HashMap::new(), Vec::new());
        block_in_place(|| {
            for mut stored in stored {
                let Ok(before) = serde_json::from_value::<Anchor>(stored.anchor.take()) else { continue };
                if before.is_ahead_of(&passage) && stored.seconds_since_stored < COMMIT_SECONDS {
                    all.insert(stored.thread, before);
                    continue;
                }
                let thread = stored.thread.to_string();
                let now = before.follow(&passage, &thread);
                let is_recent = stored.seconds_since_detached.is_none_or(|seconds| seconds < CLIPBOARD_SECONDS);
                let pasted = if is_recent { now.pasted(&passage, &thread) } else { None };
                followed.push(Followed { stored, before, now, pasted });
            }
        });
        document.judge_pastes(&mut followed).await?;

        let is_none_waiting = all.is_empty();
        let (mut changed, mut moved) = (Vec::new(), Vec::new());
        block_in_place(|| {
            for Followed { stored: StoredAnchor { thread, revision, .. }, before, now, .. } in followed {
                if !now.is_like(&before)
                    && let Ok(json) = serde_json::to_string(&now)
                {
                    moved.extend((!now.has_ends_of(&before)).then_some(thread));
                    changed.push(ChangedAnchor { thread, revision, json, is_detached: now.placement().is_none() });
                }
                all.insert(thread, now);
            }
        });
        let are_saved = changed.is_empty() || self.save_anchors(grant.room(), changed, moved).await?;
        Ok((all, is_none_waiting && are_saved))
    }

    /// Says whether all were stored. Clients are told of threads that have `moved`, since their positions are void.
    async fn save_anchors(&self, room: RoomId, changed: Vec<ChangedAnchor>, moved: Vec<Uuid>) -> Result<bool, Refusal> {
        let save = move |db: &mut _| {
            let saved = anchors::save(db, &changed)?;
            if saved.iter().any(|thread| moved.contains(thread)) {
                notices::announce(db, &format!("threads {room}"))?;
            }
            Ok::<_, crate::store::Error>(saved.len() == changed.len())
        };
        Ok(self.store.run(save).await?)
    }
}
