//! Routes for logging in, for one's own account, and for the administrator's view of all.

use super::plumbing::{Call, Created, Json, NoContent, One, Query, Result, Routes};
use crate::{
    actions::{
        Listing,
        accounts::{
            admin::{self, AccountQuery, ChangeAccount, CreateAccount},
            elevation::{self, Elevate, Elevation},
            login::{self, ChangePassword, Instance, LogIn, Register, Session, SetUp},
            own::{self, ChangeMe},
        },
    },
    store::accounts::Account,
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
    routes.add("POST /api/auth/elevate", "elevation", "Give the password again, for dangerous acts", elevate);
    routes.add("GET /api/me", "account", "Read the caller's account", me);
    routes.add("PATCH /api/me", "account", "Change the caller's display name", change_me);
    routes.add("GET /api/accounts", "accounts", "List all accounts (administrators)", list);
    routes.add("POST /api/accounts", "account", "Create a local account (administrators)", create);
    routes.add("PATCH /api/accounts/{id}", "account", "Disable, promote or reset an account (administrators)", change);
}

async fn instance(call: Call, (): ()) -> Result<One<Instance>> {
    Ok(One(login::describe_instance(&call.actor).await?))
}

async fn set_up(call: Call, Json(body): Json<SetUp>) -> Result<Created<Session>> {
    Ok(Created(login::set_up(&call.actor, call.address, body).await?))
}

async fn register(call: Call, Json(body): Json<Register>) -> Result<Created<Session>> {
    Ok(Created(login::register(&call.actor, call.address, body).await?))
}

async fn log_in(call: Call, Json(body): Json<LogIn>) -> Result<One<Session>> {
    Ok(One(login::log_in(&call.actor, call.address, body).await?))
}

async fn log_out(call: Call, (): ()) -> Result<NoContent> {
    login::log_out(&call.actor).await?;
    Ok(NoContent)
}

async fn change_password(call: Call, Json(body): Json<ChangePassword>) -> Result<NoContent> {
    login::change_password(&call.actor, call.address, body).await?;
    Ok(NoContent)
}

async fn elevate(call: Call, Json(body): Json<Elevate>) -> Result<One<Elevation>> {
    Ok(One(elevation::elevate(&call.actor, call.address, body).await?))
}

async fn me(call: Call, (): ()) -> Result<One<Account>> {
    Ok(One(own::read(&call.actor).await?))
}

async fn change_me(call: Call, Json(body): Json<ChangeMe>) -> Result<One<Account>> {
    Ok(One(own::change(&call.actor, body).await?))
}

async fn list(call: Call, Query(query): Query<AccountQuery>) -> Result<Listing<Account>> {
    Ok(admin::list(&call.actor, query).await?)
}

async fn create(call: Call, Json(body): Json<CreateAccount>) -> Result<Created<Account>> {
    Ok(Created(admin::create(&call.actor, body).await?))
}

async fn change(call: Call, Json(body): Json<ChangeAccount>) -> Result<One<Account>> {
    Ok(One(admin::change(&call.actor, call.id("id")?, body).await?))
}
