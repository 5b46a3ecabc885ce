//! The checks of a caller's role in a workspace.

use uuid::Uuid;

use crate::{
    actions::{
        checks::require_signed_in,
        error::{Error, OrNotFound, Result},
    },
    model::{Caller, Role},
    store::{
        Connection, spaces,
        workspaces::{self, Workspace},
    },
};

/// The workspace, if the caller has a role or an invitation there.
pub fn find(db: &mut Connection, caller: Caller, id: Uuid) -> Result<Option<Workspace>> {
    Ok(workspaces::visible(db, caller, Some(id))?.pop())
}

pub fn require_visible(db: &mut Connection, caller: Caller, id: Uuid) -> Result<Workspace> {
    let Some(workspace) = find(db, caller, id)? else {
        require_signed_in(caller)?;
        return Err(Error::not_found("workspace"));
    };
    Ok(workspace)
}

pub fn require_role(db: &mut Connection, caller: Caller, id: Uuid, role: Role) -> Result<Workspace> {
    let workspace = require_visible(db, caller, id)?;
    if workspace.role < Some(role) {
        return Err(Error::forbidden(format!("this needs the role {}", role.as_str())));
    }
    Ok(workspace)
}

/// The same under the workspace's lock, so that each change of membership is checked against the one before.
pub fn lock_with_role(db: &mut Connection, caller: Caller, id: Uuid, role: Role) -> Result<Workspace> {
    workspaces::lock(db, id)?;
    require_role(db, caller, id, role)
}

/// Fails unless the caller may put things into this workspace.
pub fn require_may_create(db: &mut Connection, caller: Caller, id: Uuid) -> Result<Workspace> {
    let workspace = find(db, caller, id)?.or_not_found("workspace")?;
    check_may_create(&workspace)?;
    Ok(workspace)
}

pub fn check_may_create(workspace: &Workspace) -> Result<()> {
    if workspace.role < Some(Role::Member) {
        return Err(Error::forbidden("only the workspace's members can create things in it"));
    }
    Ok(())
}

/// Fails unless the caller could purge each of the workspace's notes and pages. None is added until the commit.
pub fn require_may_delete_all(db: &mut Connection, caller: Caller, id: Uuid, field: &str) -> Result<()> {
    workspaces::lock_against_additions(db, id)?;
    if !spaces::all_are_owned(db, caller, id)? {
        return Err(Error::forbidden(format!(
            "{field}: the workspace holds notes or pages that you may not delete; their owners must move them out first"
        )));
    }
    Ok(())
}
