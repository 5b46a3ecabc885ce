//! Inviting someone by their mail address, before they have an account, and what waits for an account.

use std::time::Duration;

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use super::opening;
use crate::{
    actions::{
        Actor,
        checks::{require_account, require_author, require_level},
        error::{Error, OrNotFound, Result},
        fields::{Email, Title},
        resources::read::resource_of,
        workspaces::settings::list_invitations,
    },
    auth::{self, Throttled},
    model::{Caller, Level, RoomId, Visibility},
    store::{
        Connection,
        access::Grant,
        accounts,
        invitations::{self, Invitation, NewInvitation, Received, Which},
        resources::{self, Resource},
        shares::{self, Grantee},
        workspaces::Workspace,
    },
};

const DEFAULT_LIFETIME: TimeDelta = TimeDelta::days(14);
const MAX_LIFETIME: TimeDelta = TimeDelta::days(365);
const HOUR: Duration = Duration::from_secs(3600);
const MAX_LISTED: i64 = 200;
const INVITATION: &str = "invitation; it may have been used, have expired or been withdrawn";

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CreateInvitation {
    email: Email,
    permission_level: Level,
    /// Within a year; in 14 days if left out.
    expires_at: Option<DateTime<Utc>>,
}

/// It takes the place of one to the same address that is still open.
pub async fn add(actor: &Actor, room: RoomId, input: CreateInvitation) -> Result<Invitation> {
    let now = Utc::now();
    let expires_at = input.expires_at.unwrap_or(now + DEFAULT_LIFETIME);
    if expires_at <= now || expires_at > now + MAX_LIFETIME {
        return Err(Error::invalid("expires_at", "expected a time within the coming year"));
    }
    let (limits, mailer) = (&actor.services.limits, actor.services.mailer.clone());
    let most = Some(limits.invitations_per_hour).filter(|_| limits.rate_limit && !actor.has_api_key);
    let is_mailed = mailer.is_some();
    let invitation = actor
        .write_locked(room, Level::Owner, move |db, grant| {
            if let Some(most) = most
                && invitations::count_recent(db, require_author(grant.caller())?, HOUR)? >= i64::from(most.get())
            {
                return Err(Throttled { limit: "invitations-per-hour", retry_after: HOUR / 6 }.into());
            }
            opening::end_privacy(db, grant, Visibility::Invite)?;
            let (email, token) = (&input.email.0, &auth::random_token());
            invitations::withdraw(db, grant, Which::To(email))?;
            Ok(NewInvitation { email, level: input.permission_level, token, expires_at, is_mailed }
                .insert(db, grant)?)
        })
        .await?;
    if let Some(mailer) = mailer {
        mailer.wake();
    }
    Ok(invitation)
}

pub async fn list(actor: &Actor, room: RoomId) -> Result<Vec<Invitation>> {
    actor.read(room, Level::Owner, |db, grant| Ok(invitations::list(db, grant)?)).await
}

pub async fn withdraw(actor: &Actor, room: RoomId, id: Uuid) -> Result<()> {
    actor
        .write_locked(room, Level::Owner, move |db, grant| {
            if !invitations::withdraw(db, grant, Which::Id(id))? {
                return Err(Error::not_found("open invitation"));
            }
            Ok(())
        })
        .await
}

/// Give one of the two.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct AcceptInvitation {
    /// From the invitation's link, after the `#`.
    #[schema(value_type = Option<String>)]
    token: Option<Title>,
    /// From the caller's inbox.
    invitation_id: Option<Uuid>,
}

/// `email` is the address that the caller's credential vouches for.
pub async fn accept(actor: &Actor, email: Option<String>, input: AcceptInvitation) -> Result<Resource> {
    let caller = actor.caller;
    let account = require_account(caller)?;
    actor
        .transaction(move |db| {
            let invitation = match (input.token, input.invitation_id) {
                (Some(token), None) => invitations::by_token(db, &token.0)?,
                (None, Some(id)) if received(db, account, email)?.iter().any(|it| it.id == id) => {
                    invitations::find(db, id)?
                }
                (None, Some(_)) => None,
                _ => return Err(Error::invalid("token, invitation_id", "give exactly one of them")),
            };
            let invitation = invitation.or_not_found(INVITATION)?;
            let room = invitation.room();
            // The resource first and then the invitation, as withdrawing locks them.
            resources::lock(db, room)?;
            let facts = resources::facts(db, room.id)?.or_not_found(INVITATION)?;
            if facts.visibility == Visibility::Private || !invitations::spend(db, invitation.id, account)? {
                return Err(Error::not_found(INVITATION));
            }
            // Otherwise an owner could invite themselves, and come back after being removed.
            if let Some(id) = invitation.vouched_by {
                require_level(db, Caller::Account { id, session: None }, room, Level::Owner)
                    .map_err(|_| Error::not_found(INVITATION))?;
            }
            if facts.owner_id == account {
                return Err(Error::conflict(
                    "ALREADY_OWNER",
                    "you own this already; the invitation is for someone else",
                ));
            }
            raise_share(db, Grant::service(room), account, invitation.permission_level)?;
            // In the trash it can't be seen, and then nothing is spent.
            let grant = require_level(db, caller, room, Level::Viewer).map_err(|_| Error::not_found(INVITATION))?;
            resource_of(db, grant)
        })
        .await
}

fn raise_share(db: &mut Connection, grant: Grant, account: Uuid, level: Level) -> Result<()> {
    let all = shares::list(db, grant, None)?;
    let own = all.iter().find(|share| share.account.as_ref().is_some_and(|person| person.id == account));
    if own.is_none_or(|share| share.permission_level < level || share.joined && share.permission_level == level) {
        shares::set(db, grant, Grantee::Account(account), level)?;
    }
    Ok(())
}

/// A username is never taken for an address, since anyone may register any.
fn received(db: &mut Connection, account: Uuid, email: Option<String>) -> Result<Vec<Received>> {
    let subject = accounts::find(db, account)?.and_then(|account| account.subject);
    Ok(invitations::received(db, email.into_iter().chain(subject).collect(), MAX_LISTED)?)
}

#[derive(Serialize, ToSchema)]
pub struct Inbox {
    /// Those to the caller's verified mail address.
    invitations: Vec<Received>,
    /// Notes and pages that have been shared with the caller, who hasn't opened them since.
    shares: Vec<Resource>,
    /// Workspaces that have invited the caller.
    workspaces: Vec<Workspace>,
}

pub async fn inbox(actor: &Actor, email: Option<String>) -> Result<Inbox> {
    let caller = actor.caller;
    let account = require_account(caller)?;
    let workspaces = list_invitations(actor).await?;
    actor
        .run(move |db| {
            let ids = shares::unopened(db, account, MAX_LISTED)?;
            let mut shares = resources::find_visible(db, caller, ids.clone())?;
            shares.sort_by_cached_key(|resource| ids.iter().position(|id| *id == resource.id));
            Ok(Inbox { invitations: received(db, account, email)?, shares, workspaces })
        })
        .await
}
