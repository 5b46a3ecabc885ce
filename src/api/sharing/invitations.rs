//! Routes for invitations by mail address, and for what waits for an account.

use serde::Serialize;
use utoipa::ToSchema;

use crate::{
    actions::sharing::invitations::{self, AcceptInvitation, CreateInvitation, Inbox},
    api::plumbing::{Call, Created, Json, NoContent, One, Result, Routes},
    mail::invitation_url,
    model::MailStatus,
    store::{self, resources::Resource},
};

pub fn add_routes(routes: &mut Routes) {
    routes.add("POST /api/{r}s/{id}/invitations", "invitation", "Invite someone to a {r} by their mail address", add);
    routes.add("GET /api/{r}s/{id}/invitations", "invitations", "List a {r}'s open invitations", list);
    routes.add("DELETE /api/{r}s/{id}/invitations/{invitation_id}", "", "Withdraw an invitation", withdraw);
    routes.add("POST /api/invitations/accept", "resource", "Turn an invitation into a share for the caller", accept);
    routes.add("GET /api/inbox", "inbox", "List the invitations and new shares that wait for the caller", inbox);
}

#[derive(Serialize, ToSchema)]
struct Invitation {
    #[serde(flatten)]
    invitation: store::invitations::Invitation,
    /// The link to pass on. Null while a mail carries it.
    url: Option<String>,
}

impl Invitation {
    fn new(call: &Call, invitation: store::invitations::Invitation) -> Self {
        let is_mailed = matches!(invitation.mail_status, Some(MailStatus::Queued | MailStatus::Sent));
        Self { url: (!is_mailed).then(|| invitation_url(&call.public_url(), &invitation.token)), invitation }
    }
}

async fn add(call: Call, Json(body): Json<CreateInvitation>) -> Result<Created<Invitation>> {
    Ok(Created(Invitation::new(&call, invitations::add(&call.actor, call.room()?, body).await?)))
}

async fn list(call: Call, (): ()) -> Result<Vec<Invitation>> {
    let all = invitations::list(&call.actor, call.room()?).await?;
    Ok(all.into_iter().map(|invitation| Invitation::new(&call, invitation)).collect())
}

async fn withdraw(call: Call, (): ()) -> Result<NoContent> {
    invitations::withdraw(&call.actor, call.room()?, call.id("invitation_id")?).await?;
    Ok(NoContent)
}

async fn accept(call: Call, Json(body): Json<AcceptInvitation>) -> Result<One<Resource>> {
    Ok(One(invitations::accept(&call.actor, verified_email(&call).await, body).await?))
}

async fn inbox(call: Call, (): ()) -> Result<One<Inbox>> {
    Ok(One(invitations::inbox(&call.actor, verified_email(&call).await).await?))
}

async fn verified_email(call: &Call) -> Option<String> {
    let (_, token) = call.header("authorization")?.split_once(' ')?;
    call.api.auth.verified_email(token.trim()).await
}
