//! The caller's own account, and the administrator's view of all of them.

use chrono::Utc;
use serde::Deserialize;
use utoipa::ToSchema;

use super::{
    call::Call,
    error::{ApiError, OrNotFound, Result},
    fields::{Name, Password, Username},
    io::{Created, Json, Many, One, Paging, Query},
    login::Register,
    router::Routes,
};
use crate::{
    auth::passwords,
    store::{
        accounts::{self, Account, AccountChange},
        sessions,
    },
};

pub fn add_routes(routes: &mut Routes) {
    routes.add("GET /api/me", "account", "Read the caller's account", me);
    routes.add("PATCH /api/me", "account", "Change the caller's display name", rename);
    routes.add("GET /api/accounts", "accounts", "List all accounts (administrators)", list);
    routes.add("POST /api/accounts", "account", "Create a local account (administrators)", create);
    routes.add("PATCH /api/accounts/{id}", "account", "Disable, promote or reset an account (administrators)", change);
}

async fn me(call: Call, (): ()) -> Result<One<Account>> {
    if call.caller.link().is_some() {
        return Err(ApiError::unauthenticated("a link has no account; sign in"));
    }
    let id = call.account()?;
    call.run(move |db| accounts::find(db, id)?.or_not_found("account").map(One)).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct ChangeMe {
    display_name: Name,
}

async fn rename(call: Call, Json(body): Json<ChangeMe>) -> Result<One<Account>> {
    let (id, change) =
        (call.account()?, AccountChange { display_name: Some(body.display_name.0), ..Default::default() });
    call.transaction(move |db| change.apply(db, id)?.or_not_found("account").map(One)).await
}

pub async fn require_admin(call: &Call) -> Result<()> {
    if call.caller.is_service() {
        return Ok(());
    }
    let id = call.account()?;
    let is_admin = call.run(move |db| Ok(accounts::find(db, id)?.is_some_and(|account| account.is_admin))).await?;
    is_admin.then_some(()).ok_or_else(|| ApiError::forbidden("only an administrator can do this"))
}

async fn list(call: Call, Query(paging): Query<Paging>) -> Result<Many<Account>> {
    require_admin(&call).await?;
    let (after, limit) = paging.read()?;
    let rows = call.run(move |db| Ok(accounts::list(db, after.map(|(_, id)| id), limit + 1)?)).await?;
    Ok(Many::page(rows, limit, |account| (0, account.id), |account| account))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct CreateAccount {
    username: Username,
    password: Password,
    display_name: Option<Name>,
    #[serde(default)]
    is_admin: bool,
}

async fn create(call: Call, Json(body): Json<CreateAccount>) -> Result<Created<Account>> {
    require_admin(&call).await?;
    let CreateAccount { username, password, display_name, is_admin } = body;
    Register { username, password, display_name }.create(&call, is_admin, |_, account| Ok(account)).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct ChangeAccount {
    /// A disabled account's tokens and connections stop working at once.
    disabled: Option<bool>,
    is_admin: Option<bool>,
    /// Local accounts only. Ends the account's logins.
    password: Option<Password>,
}

async fn change(call: Call, Json(body): Json<ChangeAccount>) -> Result<One<Account>> {
    require_admin(&call).await?;
    let id = call.id("id")?;
    if call.caller.account() == Some(id) && (body.disabled == Some(true) || body.is_admin == Some(false)) {
        return Err(ApiError::forbidden("another administrator has to do that, so that one always remains"));
    }
    let hash = match body.password {
        Some(password) => Some(passwords::hash(password.0).await?),
        None => None,
    };
    let disabled_at = body.disabled.map(|disabled| disabled.then(Utc::now));
    call.transaction(move |db| {
        let change = AccountChange { is_admin: body.is_admin, disabled_at, ..Default::default() };
        let account = change.apply(db, id)?.or_not_found("account")?;
        if let Some(hash) = &hash {
            account.username.as_ref().ok_or_else(|| ApiError::invalid("password", "only a local account has one"))?;
            accounts::set_password_hash(db, id, hash)?;
        }
        if hash.is_some() || body.disabled == Some(true) {
            sessions::end_others(db, id, None)?;
        }
        Ok(One(account))
    })
    .await
}
