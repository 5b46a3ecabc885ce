//! Local accounts, for a server that stands alone: set-up, registration, logging in and out, passwords.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{
    call::Call,
    error::{ApiError, OrNotFound, Result},
    fields::{Name, Password, Prose, Title, Username},
    io::{Created, Json, NoContent, One},
    router::Routes,
};
use crate::{
    auth::{self, passwords},
    store::{
        Connection,
        accounts::{self, Account, AccountChange, NewAccount},
        installation, sessions,
    },
};

pub fn add_routes(routes: &mut Routes) {
    routes.add("GET /api/instance", "instance", "Tell what this server offers", instance);
    routes.add(
        "POST /api/auth/setup",
        "session",
        "Claim the first administrator's account with the set-up token",
        set_up,
    );
    routes.add("POST /api/auth/register", "session", "Make a local account", register);
    routes.add("POST /api/auth/login", "session", "Log in", log_in);
    routes.add("POST /api/auth/logout", "", "End this login, and its open connections", log_out);
    routes.add("POST /api/auth/password", "", "Change the password, which ends all other logins", change_password);
}

#[derive(Serialize, ToSchema)]
struct Instance {
    version: &'static str,
    registration: bool,
    needs_setup: bool,
    max_upload_bytes: usize,
}

async fn instance(call: Call, (): ()) -> Result<One<Instance>> {
    let needs_setup = call.run(|db| Ok(installation::setup_token(db)?.is_some())).await?;
    let (registration, max_upload_bytes) = (call.api.registration, call.api.limits.max_upload_bytes);
    Ok(One(Instance { version: env!("CARGO_PKG_VERSION"), registration, needs_setup, max_upload_bytes }))
}

#[derive(Serialize, ToSchema)]
struct Session {
    token: String,
    expires_at: DateTime<Utc>,
    account: Account,
}

fn start(connection: &mut Connection, account: Account) -> Result<Session> {
    let (token, expires_at) = auth::start_session(connection, account.id)?;
    Ok(Session { token, expires_at, account })
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct SetUp {
    #[schema(value_type = String)]
    token: Title,
    username: Username,
    password: Password,
    display_name: Option<Name>,
}

async fn set_up(call: Call, Json(body): Json<SetUp>) -> Result<Created<Session>> {
    call.api.throttle.password_attempt(call.address, &body.username.0)?;
    let hash = passwords::hash(body.password.0).await?;
    call.transaction(move |db| {
        let id = installation::redeem_setup_token(db, &body.token.0)?;
        let id = id.ok_or_else(|| ApiError::forbidden("token: this set-up link is wrong, or has been used"))?;
        let display_name = Some(body.display_name.map_or_else(|| body.username.0.clone(), |it| it.0));
        let change = AccountChange { username: Some(body.username.0), display_name, ..Default::default() };
        let account = change.apply(db, id)?.or_not_found("account")?;
        accounts::set_password_hash(db, id, &hash)?;
        start(db, account).map(Created)
    })
    .await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Register {
    pub username: Username,
    pub password: Password,
    pub display_name: Option<Name>,
}

impl Register {
    pub async fn create<T: Send + 'static>(
        self,
        call: &Call,
        is_admin: bool,
        then: fn(&mut Connection, Account) -> Result<T>,
    ) -> Result<Created<T>> {
        let hash = passwords::hash(self.password.0).await?;
        call.transaction(move |db| {
            let (username, display_name) =
                (Some(self.username.0.as_str()), self.display_name.as_ref().map(|it| it.0.as_str()));
            let account = NewAccount { subject: None, username, display_name, is_admin }.insert(db)?;
            accounts::set_password_hash(db, account.id, &hash)?;
            then(db, account).map(Created)
        })
        .await
    }
}

async fn register(call: Call, Json(body): Json<Register>) -> Result<Created<Session>> {
    if !call.api.registration {
        return Err(ApiError::forbidden("registration is turned off; ask an administrator for an account"));
    }
    call.api.throttle.password_attempt(call.address, &body.username.0)?;
    body.create(&call, false, start).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct LogIn {
    #[schema(value_type = String)]
    username: Title,
    #[schema(value_type = String)]
    password: Prose,
}

async fn log_in(call: Call, Json(LogIn { username, password }): Json<LogIn>) -> Result<One<Session>> {
    call.api.throttle.password_attempt(call.address, &username.0)?;
    let found = call.run(move |db| {
        let account = accounts::by_username(db, &username.0)?.filter(|account| account.disabled_at.is_none());
        let hash = account.as_ref().map(|account| accounts::password_hash(db, account.id)).transpose()?.flatten();
        Ok((account, hash))
    });
    let (account, hash) = found.await?;
    let is_right = passwords::verify(password.0, hash.clone()).await?;
    let wrong = || ApiError::unauthenticated("the username or the password is wrong, or the account is disabled");
    let account = account.filter(|_| is_right).ok_or_else(wrong)?;
    call.transaction(move |db| {
        // A change of password during the check must not be outlived by this login.
        (accounts::password_hash(db, account.id)? == hash).then_some(()).ok_or_else(wrong)?;
        start(db, account).map(One)
    })
    .await
}

async fn log_out(call: Call, (): ()) -> Result<NoContent> {
    call.account()?;
    let session =
        call.caller.session().ok_or_else(|| ApiError::invalid("authorization", "only a local login can be ended"))?;
    call.run(move |db| Ok(sessions::end(db, session)?)).await?;
    Ok(NoContent)
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct ChangePassword {
    #[schema(value_type = String)]
    current_password: Prose,
    new_password: Password,
}

async fn change_password(call: Call, Json(body): Json<ChangePassword>) -> Result<NoContent> {
    let (id, session) = (call.account()?, call.caller.session());
    call.api.throttle.password_attempt(call.address, &id.to_string())?;
    let stored = call.run(move |db| Ok(accounts::password_hash(db, id)?)).await?;
    if !passwords::verify(body.current_password.0, stored).await? {
        return Err(ApiError::forbidden("current_password: it is wrong, or this is no local account"));
    }
    let hash = passwords::hash(body.new_password.0).await?;
    call.transaction(move |db| {
        accounts::set_password_hash(db, id, &hash)?;
        sessions::end_others(db, id, session)?;
        Ok(NoContent)
    })
    .await
}
