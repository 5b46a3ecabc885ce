//! Tells members that threads have changed, follows anchors after a snapshot, and lets the deleted text in them expire.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
    time::Duration,
};

use bytes::Bytes;
use serde_json::json;
use tokio::{sync::mpsc, time::sleep};
use uuid::Uuid;

use crate::{
    model::RoomId,
    protocol::Reply,
    room::{locks::Room, refusal::Refusal, rooms::Rooms},
    store::{access::Grant, anchors, threads},
};

/// Between two rounds of a task, so that a burst becomes one.
const PAUSE: Duration = Duration::from_millis(50);
const BATCH: usize = 4096;
/// An anchor may take one round to be found detached and another to be deleted, and has an hour for both.
const LONGEST_ROUND: Duration = Duration::from_secs(1500);
const SHORTEST_ROUND: Duration = Duration::from_secs(1);

/// Two tasks, so that no notice waits for a large document.
pub struct ThreadTasks {
    changed: mpsc::UnboundedSender<(RoomId, Option<Uuid>)>,
    snapshotted: mpsc::UnboundedSender<RoomId>,
}

impl ThreadTasks {
    pub fn start(rooms: &Arc<Rooms>) -> Self {
        let ((changed, changes), (snapshotted, snapshots)) = (mpsc::unbounded_channel(), mpsc::unbounded_channel());
        tokio::spawn(tell_members(rooms.clone(), changes));
        tokio::spawn(follow_anchors(rooms.clone(), snapshots));
        tokio::spawn(expire_anchors(rooms.clone()));
        Self { changed, snapshotted }
    }

    /// Without a `thread`, any may have changed.
    pub fn tell(&self, room: RoomId, thread: Option<Uuid>) {
        self.changed.send((room, thread)).ok();
    }

    /// After notices may have been missed: tells each open room whose document has threads.
    pub fn tell_all(&self, rooms: &Arc<Rooms>) {
        let (rooms, changed) = (rooms.clone(), self.changed.clone());
        tokio::spawn(async move {
            let open: HashMap<_, _> = rooms.all().iter().map(|room| (room.id.id, room.id)).collect();
            let ids: Vec<_> = open.keys().copied().collect();
            if ids.is_empty() {
                return;
            }
            let documents = rooms.store.run(move |db| threads::documents_among(db, &ids)).await.unwrap_or_default();
            for room in documents.iter().filter_map(|id| open.get(id)) {
                changed.send((*room, None)).ok();
            }
        });
    }

    pub fn follow(&self, room: RoomId) {
        self.snapshotted.send(room).ok();
    }
}

async fn tell_members(rooms: Arc<Rooms>, mut changes: mpsc::UnboundedReceiver<(RoomId, Option<Uuid>)>) {
    let mut batch = Vec::new();
    while changes.recv_many(&mut batch, BATCH).await > 0 {
        let mut by_room = HashMap::new();
        for (id, thread) in batch.drain(..) {
            by_room
                .entry(id)
                .and_modify(|known: &mut Option<_>| *known = known.filter(|_| *known == thread))
                .or_insert(thread);
        }
        for (room, thread) in by_room.into_iter().filter_map(|(id, thread)| Some((rooms.find(id)?, thread))) {
            tokio::spawn(async move {
                if let Err(error) = tell(&room, thread).await {
                    tracing::warn!(room = %room.id, "readers were not told of a thread: {error}");
                }
            });
        }
        sleep(PAUSE).await;
    }
}

/// Whoever may write sees threads. About the others Postgres is asked, at this moment.
async fn tell(room: &Room, thread: Option<Uuid>) -> Result<(), Refusal> {
    let notice = Bytes::from(json!({ "type": "threads.changed", "thread_id": thread }).to_string());
    let mut readers = HashSet::new();
    for member in room.state().members.iter() {
        if member.permit().may_write() {
            member.send_now(Reply::Notice(&notice));
        } else {
            readers.insert(member.permit().caller());
        }
    }
    if readers.is_empty() {
        return Ok(());
    }
    let (id, callers) = (room.id.id, Vec::from_iter(readers));
    let asked = callers.clone();
    let answers = room.rooms.store.run(move |db| threads::are_seen_by(db, id, &asked)).await?;
    let seeing: HashSet<_> = callers.into_iter().zip(answers).filter(|(_, sees)| *sees).map(|it| it.0).collect();
    for member in room.state().members.iter().filter(|member| seeing.contains(&member.permit().caller())) {
        member.send_now(Reply::Notice(&notice));
    }
    Ok(())
}

async fn follow_anchors(rooms: Arc<Rooms>, mut snapshots: mpsc::UnboundedReceiver<RoomId>) {
    let mut batch = Vec::new();
    while snapshots.recv_many(&mut batch, BATCH).await > 0 {
        let ids: HashSet<_> = batch.drain(..).collect();
        for room in ids.into_iter().filter_map(|id| rooms.find(id)) {
            // In a task of its own, so that a fault with one document leaves the others served.
            let followed = tokio::spawn(async move {
                room.rooms.follow_anchors(Grant::service(room.id), None).await?;
                // The snapshot had freed the yrs document, and reading has built it again.
                let mut document = room.document().await?;
                Ok::<_, Refusal>(tokio::task::block_in_place(|| document.shrink())?)
            });
            if let Ok(Err(error)) = followed.await {
                tracing::debug!("anchors are left for the next time: {error}");
            }
        }
        sleep(PAUSE).await;
    }
}

async fn expire_anchors(rooms: Arc<Rooms>) {
    // Even if no deleted text is kept, a cut waits for its paste until editing pauses.
    let age = rooms.settings.deleted_text_retention.max(rooms.settings.version_pause);
    loop {
        if let Err(error) = rooms.store.run(move |db| anchors::delete_expired(db, age)).await {
            tracing::debug!("expired anchors are left for the next time: {error}");
        }
        sleep(age.clamp(SHORTEST_ROUND, LONGEST_ROUND)).await;
        // Snapshots see only to open threads.
        for (room, revision) in rooms.store.run(anchors::stale).await.unwrap_or_default() {
            let rooms = rooms.clone();
            let refreshed = tokio::spawn(async move {
                rooms.refresh_anchors(Grant::service(room)).await?;
                Ok::<_, Refusal>(rooms.store.run(move |db| anchors::set_refreshed(db, room.id, revision)).await?)
            });
            if let Ok(Err(error)) = refreshed.await {
                tracing::debug!(%room, "anchors are left for the next time: {error}");
            }
        }
    }
}
