//! Rates for each account, address and username.

use std::{hash::Hash, net::IpAddr, num::NonZeroU32, time::Duration};

use governor::{DefaultKeyedRateLimiter, Quota, RateLimiter, clock::Clock};
use uuid::Uuid;

use crate::{model::Caller, runtime::limits::Limits};

const TWENTY: NonZeroU32 = NonZeroU32::new(20).unwrap();

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the limit {limit} is reached; try again in {} s", retry_after.as_secs() + 1)]
pub struct Throttled {
    pub limit: &'static str,
    pub retry_after: Duration,
}

pub struct Throttle {
    enabled: bool,
    addresses: DefaultKeyedRateLimiter<IpAddr>,
    accounts: DefaultKeyedRateLimiter<Uuid>,
    transcriptions: DefaultKeyedRateLimiter<Uuid>,
    logins_by_address: DefaultKeyedRateLimiter<IpAddr>,
    logins_by_name: DefaultKeyedRateLimiter<String>,
    new_rooms_by_account: DefaultKeyedRateLimiter<Uuid>,
    new_rooms_by_address: DefaultKeyedRateLimiter<IpAddr>,
}

impl Throttle {
    pub fn new(limits: &Limits) -> Self {
        let bursty = |rate: NonZeroU32| Quota::per_second(rate).allow_burst(rate.saturating_mul(TWENTY));
        let attempts = limits.login_attempts_per_minute;
        Self {
            enabled: limits.rate_limit,
            addresses: RateLimiter::keyed(bursty(limits.rate_per_address)),
            accounts: RateLimiter::keyed(bursty(limits.rate_per_account)),
            transcriptions: RateLimiter::keyed(Quota::per_minute(limits.transcriptions_per_minute)),
            logins_by_address: RateLimiter::keyed(Quota::per_minute(attempts.saturating_mul(TWENTY))),
            logins_by_name: RateLimiter::keyed(Quota::per_minute(attempts)),
            new_rooms_by_account: RateLimiter::keyed(Quota::per_minute(limits.new_rooms_per_minute)),
            new_rooms_by_address: RateLimiter::keyed(Quota::per_minute(limits.new_rooms_per_minute)),
        }
    }

    pub fn address(&self, address: IpAddr) -> Result<(), Throttled> {
        self.check(&self.addresses, &address, "rate-per-address")
    }

    /// A link is shared by many people, so only their addresses count.
    pub fn caller(&self, caller: Caller) -> Result<(), Throttled> {
        let Some(account) = caller.author() else { return Ok(()) };
        self.check(&self.accounts, &account, "rate-per-account")
    }

    pub fn transcription(&self, caller: Caller) -> Result<(), Throttled> {
        let Some(account) = caller.author() else { return Ok(()) };
        self.check(&self.transcriptions, &account, "transcriptions-per-minute")
    }

    pub fn password_attempt(&self, address: IpAddr, username: &str) -> Result<(), Throttled> {
        self.check(&self.logins_by_address, &address, "login-attempts-per-minute")?;
        self.check(&self.logins_by_name, &username.to_lowercase(), "login-attempts-per-minute")
    }

    pub fn room_creation(&self, caller: Caller, address: IpAddr) -> Result<(), Throttled> {
        match caller.author() {
            Some(account) => self.check(&self.new_rooms_by_account, &account, "new-rooms-per-minute"),
            None if caller.is_service() => Ok(()),
            None => self.check(&self.new_rooms_by_address, &address, "new-rooms-per-minute"),
        }
    }

    /// Frees the memory of those who haven't been seen for a while.
    pub fn forget_idle(&self) {
        self.addresses.retain_recent();
        self.accounts.retain_recent();
        self.transcriptions.retain_recent();
        self.logins_by_address.retain_recent();
        self.logins_by_name.retain_recent();
        self.new_rooms_by_account.retain_recent();
        self.new_rooms_by_address.retain_recent();
    }

    fn check<K>(&self, limiter: &DefaultKeyedRateLimiter<K>, key: &K, limit: &'static str) -> Result<(), Throttled>
    where
        K: Clone + Eq + Hash,
    {
        if self.enabled
            && let Err(until) = limiter.check_key(key)
        {
            return Err(Throttled { limit, retry_after: until.wait_time_from(limiter.clock().now()) });
        }
        Ok(())
    }
}
