//! Lets a client into a room, and asks the auth hook about it again whenever the app wants that. A member listens for
//! rechecks from before its first question, so none falls between an answer and the membership.

use std::sync::{Arc, Weak};

use serde_json::json;
use tokio::sync::broadcast::{Receiver, error::TryRecvError};
use tokio_util::task::AbortOnDropHandle;

use super::{
    deciding::Decision,
    entering::Intent,
    services::Gate,
    target::{Root, Target},
    visitor::Visitor,
};
use crate::{
    cluster::Recheck,
    model::Strength,
    room::{MemberHandle, Peer, Refusal},
    store::{accounts, notices, webhooks},
};

/// Dropping it leaves the room.
pub struct Membership {
    pub member: Arc<MemberHandle>,
    _rechecking: Option<AbortOnDropHandle<()>>,
}

/// What the auth hook has been asked about a member, and whom it took the member for.
struct Approval {
    target: Target,
    visitor: Visitor,
    subject: String,
    rechecks: Receiver<Recheck>,
}

impl Approval {
    fn is_covered_by(&self, recheck: &Recheck) -> bool {
        matches!(&self.target.root, Root::Named(room) if recheck.covers(room.as_str(), &self.subject))
    }

    /// Whether a recheck of this member has come since the last call.
    fn is_in_doubt(&mut self) -> bool {
        let mut is_in_doubt = false;
        loop {
            match self.rechecks.try_recv() {
                Ok(recheck) => is_in_doubt |= self.is_covered_by(&recheck),
                Err(TryRecvError::Lagged(_)) => is_in_doubt = true,
                Err(TryRecvError::Empty | TryRecvError::Closed) => return is_in_doubt,
            }
        }
    }

    async fn until_in_doubt(&mut self) {
        while self.rechecks.recv().await.is_ok_and(|recheck| !self.is_covered_by(&recheck)) {}
        // One question serves all that have come.
        self.is_in_doubt();
    }
}

impl Gate {
    /// Joins the room of this name. A client that is its `member` already goes on under the visitor's token.
    pub async fn join(
        self: &Arc<Self>,
        name: &str,
        visitor: Visitor,
        member: Option<Arc<MemberHandle>>,
        peer: Arc<dyn Peer>,
    ) -> Result<Membership, Refusal> {
        self.throttle.address(visitor.address)?;
        let target = self.target(name)?;
        let rechecks = self.auth_hook.as_ref().map(|_| self.rooms.rechecks());
        let mut decision = self.decide(&target, &visitor).await?;
        self.throttle.caller(decision.identity.caller)?;
        self.auth.require(decision.identity, Strength::Basic)?;

        let room = self.locate(&target, &decision, &visitor, Intent::Join).await;
        let room = room.map_err(|refusal| explain(refusal, &target, &decision))?;
        tracing::Span::current().record("room", tracing::field::display(room));

        let mut approval = match (decision.subject.take(), rechecks) {
            (Some(subject), Some(rechecks)) => Some(Approval { target: target.clone(), visitor, subject, rechecks }),
            _ => None,
        };
        // A load can be slow, and the whole document is about to be sent.
        if let Some(approval) = &mut approval
            && approval.is_in_doubt()
        {
            decision = self.ask_again(approval).await?;
        }

        let identity = decision.identity_on(room);
        let member = match member {
            Some(member) => member.refresh(identity).await.map(|()| member),
            None => self.rooms.join(identity, room, peer).await.map(Arc::new),
        };
        let member = member.map_err(|refusal| explain(refusal, &target, &decision))?;
        let rechecking = approval.map(|approval| {
            AbortOnDropHandle::new(tokio::spawn(self.clone().keep_rechecking(approval, Arc::downgrade(&member))))
        });
        Ok(Membership { member, _rechecking: rechecking })
    }

    async fn ask_again(&self, approval: &mut Approval) -> Result<Decision, Refusal> {
        let mut decision = self.decide_again(&approval.target, &approval.visitor).await?;
        self.auth.require(decision.identity, Strength::Basic)?;
        approval.subject = decision.subject.take().unwrap_or_default();
        Ok(decision)
    }

    async fn keep_rechecking(self: Arc<Self>, mut approval: Approval, member: Weak<MemberHandle>) {
        loop {
            approval.until_in_doubt().await;
            // Boxed, so that a member takes the memory for a question only while it is asked.
            let decision = Box::pin(self.ask_again(&mut approval)).await;
            let Some(member) = member.upgrade() else { return };
            let outcome = match decision {
                Ok(decision) => Box::pin(member.renew(decision.identity_on(member.room_id()))).await,
                Err(refusal) => Err(refusal),
            };
            if let Err(refusal) = outcome {
                return member.dismiss(&refusal);
            }
        }
    }

    /// Has every server ask the auth hook again about the members of a room, those of a subject, or those of both.
    pub async fn request_recheck(&self, room: Option<&str>, subject: Option<String>) -> Result<(), Refusal> {
        let room = match room.map(|name| self.target(name)).transpose()?.map(|target| target.root) {
            Some(Root::Named(name)) => Some(name.to_string()),
            Some(Root::Resource(_)) => {
                return Err(Refusal::InvalidRoom("the auth hook decides only about named rooms".to_owned()));
            }
            None => None,
        };
        let payload = Recheck { room, subject }.to_payload();
        Ok(self.store.run(move |connection| notices::announce(connection, &payload)).await?)
    }

    /// Sends an editor's stateless message to the app's webhooks, if it wants them.
    pub async fn report_stateless(&self, member: &MemberHandle, text: &str) -> Result<(), Refusal> {
        if !self.reports_stateless || !member.may_broadcast() {
            return Ok(());
        }
        let (room, author) = (member.room_id(), member.author());
        // jsonb can't hold a NUL.
        let payload = text.replace('\0', "\u{fffd}");
        let queue = move |connection: &mut _| {
            let account = author.map(|id| accounts::find(connection, id)).transpose()?.flatten();
            let data = json!({
                "resource_type": room.resource_type,
                "id": room.id,
                "actor_id": author,
                "subject": account.and_then(|account| account.subject),
                "payload": payload,
            });
            webhooks::queue(connection, "stateless.received", &data)
        };
        Ok(self.store.run(queue).await?)
    }
}

/// Someone whom no rule of the app's has judged has most likely mistyped a name, or met a server that lacks a setting.
fn explain(refusal: Refusal, target: &Target, decision: &Decision) -> Refusal {
    if refusal != Refusal::Forbidden || decision.rule.is_some() || matches!(target.root, Root::Resource(_)) {
        return refusal;
    }
    let advice = "expected notes:<uuid> or pages:<uuid>; other names need INKROOM_AUTH_URL or allowedDocumentNames";
    Refusal::InvalidRoom(advice.to_owned())
}
