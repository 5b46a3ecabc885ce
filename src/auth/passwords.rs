//! Argon2id for local accounts. A hash takes 19 MiB and a core for a moment, so only a few run at once.

use argon2::{
    Argon2,
    password_hash::{PasswordHasher, PasswordVerifier, phc::PasswordHash},
};
use tokio::sync::Semaphore;

use super::AuthError;

static TURNS: Semaphore = Semaphore::const_new(2);

pub async fn hash(password: String) -> Result<String, AuthError> {
    let hashed = in_turn(move || Argon2::default().hash_password(password.as_bytes()).map(|it| it.to_string())).await?;
    hashed.map_err(|error| AuthError::Unavailable(error.to_string()))
}

/// Takes as long when there is no hash, so that the time doesn't tell which usernames exist.
pub async fn verify(password: String, stored: Option<String>) -> Result<bool, AuthError> {
    let Some(stored) = stored else { return hash(password).await.map(|_| false) };
    let matches = move |it: PasswordHash| Argon2::default().verify_password(password.as_bytes(), &it).is_ok();
    in_turn(move || PasswordHash::new(&stored).is_ok_and(matches)).await
}

async fn in_turn<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T, AuthError> {
    let turn = TURNS.acquire().await;
    // The turn goes with the work, which runs on if the client hangs up.
    let work = move || (work(), drop(turn)).0;
    tokio::task::spawn_blocking(work).await.map_err(|error| AuthError::Unavailable(error.to_string()))
}
