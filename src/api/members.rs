//! A workspace's members: invitations, requests to join, approval, roles and removal.
//! Only an owner makes or unmakes an owner, and one always remains.

use serde::Deserialize;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{
    call::Call,
    error::{ApiError, OrNotFound, Result},
    fields::{Subject, Username, Who},
    io::{Created, Json, Many, NoContent, One},
    router::Routes,
    workspaces::with_workspace,
};
use crate::{
    model::{
        MemberStatus::{self, Approved, Pending, Rejected},
        Role,
    },
    store::{
        Connection,
        workspaces::{self, Member, Membership, Workspace},
    },
};

pub fn add_routes(routes: &mut Routes) {
    routes.add(
        "GET /api/workspaces/{id}/members",
        "members",
        "List members; admins also see who is pending or rejected",
        list,
    );
    routes.add("POST /api/workspaces/{id}/members", "member", "Invite an account; the API key adds it at once", invite);
    routes.add("POST /api/workspaces/{id}/join", "member", "Accept an invitation, or ask to join", join);
    routes.add(
        "PATCH /api/workspaces/{id}/members/{account_id}",
        "member",
        "Approve, reject, or change a role",
        change,
    );
    routes.add("DELETE /api/workspaces/{id}/members/{account_id}", "", "Remove a member, leave, or decline", remove);
}

async fn list(call: Call, (): ()) -> Result<Many<Member>> {
    with_workspace(&call, Some(Role::Viewer), |db, workspace| {
        let is_admin = workspace.role >= Some(Role::Admin);
        if !is_admin && workspace.status != Some(Approved) {
            return Err(ApiError::forbidden("only members see who else is a member"));
        }
        let mut members = workspaces::members(db, workspace.id, None)?;
        members.retain(|member| is_admin || member.status == Approved);
        Ok(members.into())
    })
    .await
}

fn find(connection: &mut Connection, workspace: Uuid, account: Uuid) -> Result<Option<Member>> {
    Ok(workspaces::members(connection, workspace, Some(account))?.pop())
}

fn check_rank(workspace: &Workspace, role: Role) -> Result<()> {
    (workspace.role >= Some(role))
        .then_some(())
        .ok_or_else(|| ApiError::forbidden("only an owner can make or change an owner"))
}

fn check_an_owner_remains(connection: &mut Connection, workspace: Uuid, leaving: &Member) -> Result<()> {
    let is_owner = |member: &Member| member.role == Role::Owner && member.status == Approved;
    if is_owner(leaving) && workspaces::members(connection, workspace, None)?.into_iter().filter(is_owner).count() == 1
    {
        return Err(ApiError::conflict("LAST_OWNER", "a workspace keeps an owner: make another first, or delete it"));
    }
    Ok(())
}

/// Give one of `account_id`, `username` and `subject`.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Invite {
    account_id: Option<Uuid>,
    username: Option<Username>,
    subject: Option<Subject>,
    /// `member` if left out.
    role: Option<Role>,
}

async fn invite(
    call: Call,
    Json(Invite { account_id, username, subject, role }): Json<Invite>,
) -> Result<Created<Member>> {
    let (is_service, role) = (call.caller.is_service(), role.unwrap_or(Role::Member));
    with_workspace(&call, Some(Role::Admin), move |db, workspace| {
        check_rank(&workspace, role)?;
        let account = Who { account_id, username, subject }.resolve(db)?;
        let has_asked = match find(db, workspace.id, account)? {
            Some(Member { status: Approved, .. }) => {
                return Err(ApiError::conflict("ALREADY_MEMBER", "that account is a member"));
            }
            existing => existing.is_some_and(|it| it.status == Pending && !it.invited),
        };
        let status = if is_service || has_asked { Approved } else { Pending };
        Ok(Created(Membership { role, status, invited: !has_asked }.set(db, workspace.id, account)?))
    })
    .await
}

/// Knowing a workspace's id is enough to ask.
async fn join(call: Call, (): ()) -> Result<One<Member>> {
    let (account, id) = (call.account()?, call.id("id")?);
    call.transaction(move |db| {
        workspaces::lock(db, id)?.or_not_found("workspace")?;
        let membership = match find(db, id, account)? {
            None => Membership { role: Role::Member, status: Pending, invited: false },
            Some(Member { status: Pending, invited: true, role, .. }) => {
                Membership { role, status: Approved, invited: true }
            }
            Some(Member { status: Rejected, .. }) => {
                return Err(ApiError::forbidden("this workspace has turned you down"));
            }
            Some(member) => return Ok(One(member)),
        };
        Ok(One(membership.set(db, id, account)?))
    })
    .await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct ChangeMember {
    role: Option<Role>,
    status: Option<MemberStatus>,
}

async fn change(call: Call, Json(body): Json<ChangeMember>) -> Result<One<Member>> {
    let (account, is_service) = (call.id("account_id")?, call.caller.is_service());
    with_workspace(&call, Some(Role::Admin), move |db, workspace| {
        let member = find(db, workspace.id, account)?.or_not_found("member")?;
        let (role, status) = (body.role.unwrap_or(member.role), body.status.unwrap_or(member.status));
        check_rank(&workspace, role.max(member.role))?;
        if role != Role::Owner || status != Approved {
            check_an_owner_remains(db, workspace.id, &member)?;
        }
        let is_unanswered = member.invited && member.status != Approved;
        if is_unanswered && status == Approved && !is_service {
            return Err(ApiError::conflict(
                "NOT_ACCEPTED",
                "status: only the invited account can accept an invitation",
            ));
        }
        // Someone who is put back to pending must not be able to approve themselves.
        let invited = is_unanswered || member.invited && status == Approved;
        Ok(One(Membership { role, status, invited }.set(db, workspace.id, account)?))
    })
    .await
}

async fn remove(call: Call, (): ()) -> Result<NoContent> {
    let (caller, id, account) = (call.caller, call.id("id")?, call.id("account_id")?);
    let remove = move |db: &mut Connection, member: Member| {
        check_an_owner_remains(db, id, &member)?;
        Ok(workspaces::remove_member(db, id, account).map(|()| NoContent)?)
    };
    if call.caller.account() == Some(account) {
        let leave = call.transaction(move |db| {
            workspaces::lock(db, id)?;
            // A rejection is what keeps someone out of an open workspace, so it isn't theirs to remove.
            let member = find(db, id, account)?.filter(|member| member.status != Rejected).or_not_found("workspace")?;
            let role = Some(member.role).filter(|_| member.status == Approved);
            remove(db, member)?;
            if role.is_some() && workspaces::visible(db, caller, Some(id))?.iter().any(|it| it.role > role) {
                return Err(ApiError::forbidden(
                    "outsiders may do more here than your role, so only an admin can remove you",
                ));
            }
            Ok(NoContent)
        });
        return leave.await;
    }
    with_workspace(&call, Some(Role::Admin), move |db, workspace| {
        let member = find(db, id, account)?.or_not_found("member")?;
        check_rank(&workspace, member.role)?;
        remove(db, member)
    })
    .await
}
