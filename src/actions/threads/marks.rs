//! Writes and removes a thread's mark, where the document's schema has one. The server does this in its own right,
//! since a commenter has none to write. A thread doesn't depend on its mark, so a failure here fails no request.

use uuid::Uuid;

use crate::{
    actions::Actor,
    content::{
        Layout,
        anchor::{Anchor, Passage, ThreadMark},
    },
    model::RoomId,
    room::{Edit, Known, OpenDocument, Refusal},
    store::access::Grant,
};

pub async fn add(actor: &Actor, document: &OpenDocument, thread: Uuid, anchor: Anchor) {
    if ThreadMark::of(&document.layout()).is_none() {
        return;
    }
    write(actor, document.grant().room(), move |mark, txn, passage| {
        let thread = thread.to_string();
        if let Some(range) = anchor.locate(passage, &thread) {
            mark.add(txn, passage, &range, &thread);
        }
    })
    .await;
}

pub async fn remove(actor: &Actor, room: RoomId, thread: Uuid) {
    write(actor, room, move |_, txn, passage| ThreadMark::remove(txn, passage, &thread.to_string())).await;
}

async fn write(
    actor: &Actor,
    room: RoomId,
    change: impl FnOnce(ThreadMark, &mut yrs::TransactionMut, &Passage) + Send + 'static,
) {
    let draft = move |txn: &mut yrs::TransactionMut, layout: &Layout| {
        if let Some(mark) = ThreadMark::of(layout) {
            let passage = Passage::read(txn, layout);
            change(mark, txn, &passage);
        }
        Ok(())
    };
    let written = async {
        let mut document = actor.services.rooms.open(Grant::service(room)).await?;
        if ThreadMark::of(&document.layout()).is_some() {
            document.credit_to(actor.caller.into());
            document.edit(Edit::Draft(Box::new(draft)), |_| Ok::<_, Refusal>(Known::PresentState)).await?;
        }
        Ok::<_, Refusal>(())
    };
    if let Err(error) = written.await {
        tracing::warn!(%room, "a thread's mark was not written: {error}");
    }
}
