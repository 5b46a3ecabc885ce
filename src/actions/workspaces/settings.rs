//! Making, reading, changing and deleting a workspace.

use chrono::{DateTime, Datelike, Utc};
use serde::Deserialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{expiry, roles};
use crate::{
    actions::{
        Actor,
        checks::require_signed_in,
        error::{Error, OrNotFound, Result},
        fields::{HostLabel, Name, nullable},
    },
    model::{Level, MemberStatus, Role, WorkspaceVisibility},
    store::workspaces::{self, Membership, Settings, Workspace},
};

/// The workspaces in which the caller has a role.
pub async fn list(actor: &Actor) -> Result<Vec<Workspace>> {
    let mut all = visible(actor).await?;
    all.retain(|workspace| workspace.role.is_some());
    Ok(all)
}

/// The workspaces that have invited the caller.
pub async fn list_invitations(actor: &Actor) -> Result<Vec<Workspace>> {
    let mut all = visible(actor).await?;
    all.retain(|workspace| workspace.invited_as.is_some());
    Ok(all)
}

async fn visible(actor: &Actor) -> Result<Vec<Workspace>> {
    let caller = actor.caller;
    require_signed_in(caller)?;
    actor.run(move |db| Ok(workspaces::visible(db, caller, None)?)).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct WorkspaceSettings {
    /// Required for a new workspace.
    name: Option<Name>,
    visibility: Option<WorkspaceVisibility>,
    /// `editor`, `contributor`, `commenter` or `viewer`.
    member_level: Option<Level>,
    /// Gives it the host `<slug>.<space domain>`.
    #[serde(default, deserialize_with = "nullable")]
    slug: Option<Option<HostLabel>>,
    /// Needs the role `owner`. At this time the workspace is deleted for good, with its notes and pages.
    #[serde(default, deserialize_with = "nullable")]
    expires_at: Option<Option<DateTime<Utc>>>,
}

impl WorkspaceSettings {
    fn check(self) -> Result<Settings> {
        if self.member_level == Some(Level::Owner) {
            return Err(Error::invalid("member_level", "expected editor, contributor, commenter or viewer"));
        }
        if self.expires_at.flatten().is_some_and(|end| end <= Utc::now() || end.year() > 9999) {
            return Err(Error::invalid("expires_at", "expected a time in the future, before the year 10000"));
        }
        Ok(Settings {
            name: self.name.map(String::from),
            visibility: self.visibility,
            member_level: self.member_level,
            slug: self.slug.map(|slug| slug.map(String::from)),
            expires_at: self.expires_at,
            created_at: None,
        })
    }
}

pub async fn create(actor: &Actor, input: WorkspaceSettings) -> Result<Workspace> {
    let caller = actor.caller;
    let owner = actor.creator().await?;
    let settings = input.check()?;
    if settings.name.is_none() {
        return Err(Error::invalid("name", "a workspace needs one"));
    }
    actor
        .transaction(move |db| {
            let id = settings.insert(db)?;
            Membership { role: Role::Owner, status: MemberStatus::Approved, invited: false }.set(db, id, owner)?;
            roles::find(db, caller, id)?.or_not_found("workspace")
        })
        .await
}

pub async fn read(actor: &Actor, id: Uuid) -> Result<Workspace> {
    let caller = actor.caller;
    actor.run(move |db| roles::require_visible(db, caller, id)).await
}

pub async fn change(actor: &Actor, id: Uuid, input: WorkspaceSettings) -> Result<Workspace> {
    let caller = actor.caller;
    let settings = input.check()?;
    actor
        .transaction(move |db| {
            let workspace = roles::lock_with_role(db, caller, id, Role::Admin)?;
            if let Some(end) = settings.expires_at {
                expiry::check_may_set(db, caller, &workspace, end)?;
            }
            settings.apply(db, id)?;
            roles::find(db, caller, id)?.or_not_found("workspace")
        })
        .await
}

pub async fn delete(actor: &Actor, id: Uuid) -> Result<()> {
    let caller = actor.caller;
    actor
        .transaction(move |db| {
            roles::lock_with_role(db, caller, id, Role::Owner)?;
            Ok(workspaces::delete(db, id)?)
        })
        .await
}
