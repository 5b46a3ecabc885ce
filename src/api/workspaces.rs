//! Workspaces themselves. Their members are in [`super::members`].

use serde::Deserialize;
use utoipa::ToSchema;

use super::{
    call::Call,
    error::{ApiError, OrNotFound, Result},
    fields::Name,
    io::{Created, Json, Many, NoContent, One},
    router::Routes,
};
use crate::{
    model::{Level, MemberStatus, Role, WorkspaceVisibility},
    store::{
        Connection,
        workspaces::{self, Membership, Settings, Workspace},
    },
};

pub fn add_routes(routes: &mut Routes) {
    routes.add("GET /api/workspaces", "workspaces", "List the workspaces in which the caller has a role", list);
    routes.add("POST /api/workspaces", "workspace", "Create a workspace, with the caller as its owner", create);
    routes.add("GET /api/workspaces/{id}", "workspace", "Read a workspace", read);
    routes.add("PATCH /api/workspaces/{id}", "workspace", "Change a workspace (admins)", change);
    routes.add(
        "DELETE /api/workspaces/{id}",
        "",
        "Delete a workspace; its notes and pages stay with their owners",
        delete,
    );
    routes.add("GET /api/invitations", "invitations", "List the workspaces that have invited the caller", invitations);
}

/// Runs `work` on the workspace in the path, under its lock, if the caller may see it and has `role` there.
pub async fn with_workspace<T: Send + 'static>(
    call: &Call,
    role: Option<Role>,
    work: impl FnOnce(&mut Connection, Workspace) -> Result<T> + Send + 'static,
) -> Result<T> {
    let (caller, id, signed_in) = (call.caller, call.id("id")?, call.signed_in());
    call.transaction(move |db| {
        if role > Some(Role::Viewer) {
            workspaces::lock(db, id)?;
        }
        let Some(workspace) = workspaces::visible(db, caller, Some(id))?.pop() else {
            return signed_in.and(Err(ApiError::not_found("workspace")));
        };
        match role {
            Some(needed) if workspace.role < role => {
                Err(ApiError::forbidden(format!("this needs the role {}", needed.as_str())))
            }
            _ => work(db, workspace),
        }
    })
    .await
}

async fn visible(call: &Call, keep: fn(&Workspace) -> bool) -> Result<Many<Workspace>> {
    let caller = call.signed_in().map(|()| call.caller)?;
    let all = call.run(move |db| Ok(workspaces::visible(db, caller, None)?)).await?;
    Ok(all.into_iter().filter(keep).collect::<Vec<_>>().into())
}

async fn list(call: Call, (): ()) -> Result<Many<Workspace>> {
    visible(&call, |workspace| workspace.role.is_some()).await
}

async fn invitations(call: Call, (): ()) -> Result<Many<Workspace>> {
    visible(&call, |workspace| workspace.invited_as.is_some()).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct WorkspaceSettings {
    /// Required for a new workspace.
    name: Option<Name>,
    visibility: Option<WorkspaceVisibility>,
    /// `editor` or `viewer`.
    member_level: Option<Level>,
}

impl WorkspaceSettings {
    fn check(self) -> Result<Settings> {
        if self.member_level == Some(Level::Owner) {
            return Err(ApiError::invalid("member_level", "expected editor or viewer"));
        }
        Ok(Settings { name: self.name.map(|it| it.0), visibility: self.visibility, member_level: self.member_level })
    }
}

async fn create(call: Call, Json(body): Json<WorkspaceSettings>) -> Result<Created<Workspace>> {
    let (caller, owner, settings) = (call.caller, call.creator().await?, body.check()?);
    settings.name.as_ref().ok_or_else(|| ApiError::invalid("name", "a workspace needs one"))?;
    call.transaction(move |db| {
        let id = settings.insert(db)?;
        Membership { role: Role::Owner, status: MemberStatus::Approved, invited: false }.set(db, id, owner)?;
        workspaces::visible(db, caller, Some(id))?.pop().or_not_found("workspace").map(Created)
    })
    .await
}

async fn read(call: Call, (): ()) -> Result<One<Workspace>> {
    with_workspace(&call, None, |_, workspace| Ok(One(workspace))).await
}

async fn change(call: Call, Json(body): Json<WorkspaceSettings>) -> Result<One<Workspace>> {
    let (caller, settings) = (call.caller, body.check()?);
    with_workspace(&call, Some(Role::Admin), move |db, workspace| {
        settings.apply(db, workspace.id)?;
        workspaces::visible(db, caller, Some(workspace.id))?.pop().or_not_found("workspace").map(One)
    })
    .await
}

async fn delete(call: Call, (): ()) -> Result<NoContent> {
    with_workspace(&call, Some(Role::Owner), |db, workspace| {
        Ok(workspaces::delete(db, workspace.id).map(|()| NoContent)?)
    })
    .await
}
