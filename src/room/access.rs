//! Whether a client may come into a room, and whether it may stay. Postgres announces every change that can move a
//! level. A join that overlaps with one is checked again, so no change falls between a check and a membership.

use std::sync::Arc;

use chrono::Utc;

use super::{
    locks::Room,
    parts::{access_changes::Epoch, members::MemberId, permit::Permit},
    refusal::Refusal,
    rooms::Rooms,
};
use crate::{
    auth::Identity,
    cluster::Scope,
    model::{Caller, Rights, RoomId, Strength},
    store::access::Access,
};

fn rights(caller: Caller, access: &Access, is_member: bool) -> Result<Rights, Refusal> {
    match (access.level(), access.trashed) {
        (Some(level), Some(false)) => Ok(Rights::of(caller, level, access.is_canvas)),
        (Some(_), _) => Err(Refusal::Deleted),
        // Only someone who was inside may learn that it existed.
        (None, None) if is_member => Err(Refusal::Deleted),
        _ if !access.credential_live => {
            Err(Refusal::Unauthenticated("the link, login or account is no longer valid".to_owned()))
        }
        _ => Err(Refusal::Forbidden),
    }
}

impl Rooms {
    /// Also gives the moment before the check, for [`Self::confirm_access`].
    pub(super) async fn check_access(
        &self,
        identity: Identity,
        id: RoomId,
        is_member: bool,
    ) -> Result<(Permit, Epoch), Refusal> {
        let checked_at = self.access_changes.epoch();
        let access = self.access_checks.ask((identity.caller, id)).await?;
        let is_weak = identity.strength < Strength::Standard;
        let mut permit = Permit::new(identity.caller, rights(identity.caller, &access, is_member)?, is_weak);
        match identity.expires_at {
            Some(end) => permit.end_with_token(end, Utc::now()),
            None => permit.end_with_link(access.link_expires_at),
        }
        Ok((permit, checked_at))
    }

    /// Call once a permit is in force: changes from then on find it, and this covers those since its check.
    pub(super) fn confirm_access(&self, id: RoomId, checked_at: Epoch) {
        if self.access_changes.epoch() != checked_at {
            self.access_changes.request_check(Scope::Resource(id.id));
        }
    }
}

impl Room {
    /// Holds a member to what `caller` may do now, unless it has since logged in as someone else.
    pub fn enforce(self: &Arc<Self>, id: MemberId, caller: Caller, access: &Access) {
        let mut state = self.state();
        let Some(member) = state.members.get(id) else { return };
        let before = member.permit();
        if before.caller() != caller {
            return;
        }
        match rights(caller, access, true).map(|rights| before.with_rights(rights)) {
            Ok(mut permit) if permit.may_write() == before.may_write() => {
                permit.end_with_link(access.link_expires_at);
                member.replace_permit(permit);
            }
            // Edits that were dropped have left gaps, which only a new sync fills.
            Ok(_) => self.dismiss(&mut state, id, Some(&Refusal::ScopeChanged)),
            Err(refusal) => self.dismiss(&mut state, id, Some(&refusal)),
        }
    }
}
