//! Making, reading, changing and deleting a workspace.

use serde::Deserialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::roles;
use crate::{
    actions::{
        Actor,
        checks::require_signed_in,
        error::{Error, OrNotFound, Result},
        fields::Name,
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
}

impl WorkspaceSettings {
    fn check(self) -> Result<Settings> {
        if self.member_level == Some(Level::Owner) {
            return Err(Error::invalid("member_level", "expected editor, contributor, commenter or viewer"));
        }
        Ok(Settings { name: self.name.map(String::from), visibility: self.visibility, member_level: self.member_level })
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
            roles::lock_with_role(db, caller, id, Role::Admin)?;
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
