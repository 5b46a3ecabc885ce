//! Finds the caller behind a credential. Says who someone is, never what they may do.

mod document_claims;
mod error;
mod jwks;
mod jwt;
mod keys;
pub mod passwords;
mod settings;
mod step_up;
mod throttle;

use std::sync::Arc;

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use chrono::{DateTime, TimeDelta, Utc};
pub use document_claims::DocumentClaims;
pub use error::AuthError;
use error::invalid;
pub use jwks::KeySet;
pub use jwt::display_name;
pub use settings::AuthSettings;
use sha2::{Digest, Sha256};
pub use step_up::{StepUpSettings, WeakLogin};
pub use throttle::{Throttle, Throttled};
use uuid::Uuid;

use crate::{
    model::{Agent, Caller, Confined, Level, Rule, Strength},
    store::{
        self, Batcher, Connection, Store, accounts,
        accounts::Account,
        agent_tokens::{self, AgentToken},
        links, sessions,
    },
};

/// Unlike anything that an app would choose for tokens of its own, which go to its auth hook.
const AGENT_PREFIX: &str = "inkroom_agent_";
const SESSION_PREFIX: &str = "session_";
const SESSION_LIFETIME: TimeDelta = TimeDelta::days(30);
const MAX_SUBJECT_BYTES: usize = 1024;

#[derive(Clone, Copy, Debug)]
pub struct Identity {
    pub caller: Caller,
    /// When a JWT or a login runs out. A link's expiry can change, so it comes with each access check.
    pub expires_at: Option<DateTime<Utc>>,
    /// At least `standard` while stronger logins are off.
    pub strength: Strength,
}

impl From<Caller> for Identity {
    fn from(caller: Caller) -> Self {
        let strength = if caller.is_service() { Strength::Elevated } else { Strength::Standard };
        Self { caller, expires_at: None, strength }
    }
}

pub struct Auth {
    store: Store,
    accounts: Arc<Batcher<String, Option<Account>>>,
    tokens: jwt::Verifier,
    trusts_jwts: bool,
    api_key_hash: Option<Vec<u8>>,
    step_up: StepUpSettings,
}

impl Auth {
    pub fn new(settings: &AuthSettings, store: Store) -> anyhow::Result<Self> {
        for (name, secret) in [("INKROOM_JWT_SECRET", &settings.jwt_secret), ("INKROOM_API_KEY", &settings.api_key)] {
            anyhow::ensure!(secret.as_deref() != Some(""), "{name} is empty: give it a long random value, or unset it");
            if secret.as_ref().is_some_and(|secret| secret.len() < 32) {
                tracing::warn!("{name} is shorter than 32 bytes, so it may be guessed");
            }
        }
        settings.step_up.validate(settings.trusts_app_tokens())?;
        Ok(Self {
            step_up: settings.step_up.clone(),
            accounts: Batcher::new(store.clone(), accounts::by_subjects),
            store,
            tokens: jwt::Verifier::new(settings)?,
            trusts_jwts: settings.trusts_app_tokens(),
            api_key_hash: settings.api_key.as_deref().map(hash),
        })
    }

    pub fn trusts_jwts(&self) -> bool {
        self.trusts_jwts
    }

    pub fn step_up(&self) -> &StepUpSettings {
        &self.step_up
    }

    pub fn require(&self, identity: Identity, needed: Strength) -> Result<(), WeakLogin> {
        self.step_up.check(identity.caller, identity.strength, needed)
    }

    /// Of someone whom the auth hook has let in: what it has `said`, or else what their token does if it is a JWT that
    /// this server trusts.
    pub async fn strength_by_hook(&self, said: Option<Strength>, token: &str) -> Result<Strength, AuthError> {
        match said {
            _ if self.step_up.claim().is_none() => Ok(Strength::Standard),
            Some(strength) => Ok(strength),
            None => match self.tokens.verify(token).await {
                Ok(claims) => Ok(claims.strength),
                Err(AuthError::Invalid(_)) => Ok(Strength::Standard),
                Err(unavailable) => Err(unavailable),
            },
        }
    }

    pub fn is_api_key(&self, credential: &str) -> bool {
        // Digests are compared, so the time taken says nothing about the key.
        self.api_key_hash.as_ref().is_some_and(|key| *key == hash(credential))
    }

    /// An empty credential is an anonymous caller.
    pub async fn identify(&self, credential: &str) -> Result<Identity, AuthError> {
        if credential.is_empty() {
            Ok(Caller::Anonymous.into())
        } else if self.is_api_key(credential) {
            Ok(Caller::Service.into())
        } else if credential.contains('\0') {
            Err(invalid("the token holds a NUL character"))
        } else if credential.split('.').count() == 3 {
            let claims = self.tokens.verify(credential).await?;
            let mut caller = self.subject(claims.subject, claims.name).await?;
            if claims.names_documents {
                // No document has the nil id. The gate puts in the one that is asked for, if the claims name it.
                let rule = Rule::AtMost(Level::Viewer);
                caller = Caller::Confined(Confined { account: caller.account(), document: Uuid::nil(), rule });
            }
            Ok(Identity { caller, expires_at: Some(claims.expires_at), strength: claims.strength })
        } else if credential.starts_with(SESSION_PREFIX) {
            let digest = hash(credential);
            let session = self.store.run(move |connection| sessions::find_live(connection, &digest)).await?;
            let session = session.ok_or_else(|| invalid("this login has ended; log in again"))?;
            let caller = Caller::Account { id: session.account_id, session: Some(session.id) };
            let is_elevated = session.elevated_until.is_some_and(|end| Utc::now() < end);
            let strength = if is_elevated { Strength::Elevated } else { Strength::Standard };
            Ok(Identity { caller, expires_at: Some(session.expires_at), strength })
        } else if is_agent_token(credential) {
            let digest = hash(credential);
            let agent = self.store.run(move |connection| agent_tokens::find_live(connection, &digest)).await?;
            Ok(Caller::Agent(agent.ok_or_else(|| invalid("this agent's token is unknown or revoked"))?).into())
        } else {
            let token = credential.to_owned();
            let link = self.store.run(move |connection| links::live_target(connection, &token)).await?;
            let (id, _) = link.ok_or_else(|| invalid("the token is unknown, expired or revoked"))?;
            Ok(Caller::Link(id).into())
        }
    }

    /// The mail address in a valid JWT that says it is verified. Many providers let people enter any other.
    pub async fn verified_email(&self, token: &str) -> Option<String> {
        self.tokens.verify(token).await.ok()?.verified_email
    }

    /// The account of one of the app's users, made at first sight.
    pub async fn subject(&self, subject: String, name: Option<String>) -> Result<Caller, AuthError> {
        if !is_subject(&subject) {
            return Err(invalid("a subject is 1 to 1024 bytes of text without NUL"));
        }
        let account = match self.accounts.ask(subject.clone()).await? {
            Some(account) if account.display_name.is_some() || name.is_none() => account,
            _ => self.store.run(move |db| accounts::for_subject(db, &subject, name.as_deref())).await?,
        };
        match account.disabled_at {
            Some(_) => Err(invalid("this account is disabled")),
            None => Ok(Caller::Account { id: account.id, session: None }),
        }
    }
}

pub fn is_subject(text: &str) -> bool {
    (1..=MAX_SUBJECT_BYTES).contains(&text.len()) && !text.contains('\0')
}

/// Starts a login, and gives its token and when it runs out.
pub fn start_session(connection: &mut Connection, account_id: Uuid) -> store::Result<(String, DateTime<Utc>)> {
    let token = format!("{SESSION_PREFIX}{}", random_token());
    let expires_at = Utc::now() + SESSION_LIFETIME;
    sessions::Session { id: Uuid::new_v4(), account_id, token_hash: hash(&token), expires_at, elevated_until: None }
        .insert(connection)?;
    Ok((token, expires_at))
}

pub fn is_agent_token(credential: &str) -> bool {
    credential.starts_with(AGENT_PREFIX)
}

/// Stores a new token for `agent`, and gives its secret.
pub fn issue_agent_token(connection: &mut Connection, agent: Agent, name: &str) -> store::Result<(AgentToken, String)> {
    let token = format!("{AGENT_PREFIX}{}", random_token());
    Ok((agent_tokens::insert(connection, agent, name, &hash(&token))?, token))
}

/// 192 random bits, safe in a URL.
pub fn random_token() -> String {
    URL_SAFE_NO_PAD.encode(rand::random::<[u8; 24]>())
}

fn hash(secret: &str) -> Vec<u8> {
    Sha256::digest(secret).to_vec()
}
