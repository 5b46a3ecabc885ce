//! Making a local login elevated for a while, by giving its password again.

use std::net::IpAddr;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{
    actions::{
        Actor,
        checks::require_account,
        error::{Error, Result},
        fields::Prose,
    },
    auth::passwords,
    store::{accounts, sessions},
};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Elevate {
    #[schema(value_type = String)]
    password: Prose,
}

#[derive(Serialize, ToSchema)]
pub struct Elevation {
    expires_at: DateTime<Utc>,
}

pub async fn elevate(actor: &Actor, address: IpAddr, input: Elevate) -> Result<Elevation> {
    let id = require_account(actor.caller)?;
    let Some(session) = actor.caller.session() else {
        return Err(Error::invalid("authorization", "only a local login is elevated here; get a stronger token"));
    };
    actor.services.throttle.password_attempt(address, &id.to_string())?;
    let stored = actor.run(move |db| Ok(accounts::password_hash(db, id)?)).await?;
    if !passwords::verify(input.password.0, stored).await? {
        return Err(Error::forbidden("password: it is wrong"));
    }
    let expires_at = Utc::now() + actor.services.gate.step_up().elevated_for();
    actor.run(move |db| Ok(sessions::elevate(db, session, expires_at)?)).await?;
    Ok(Elevation { expires_at })
}
