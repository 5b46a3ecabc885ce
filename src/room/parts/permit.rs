//! What a member may do, and until when.

use chrono::{DateTime, TimeDelta, Utc};

use crate::{
    model::{Caller, Rights},
    room::refusal::Refusal,
};

/// A client is asked for a new token this long before its own runs out, or halfway there.
const REFRESH_LEAD: TimeDelta = TimeDelta::seconds(60);
const MIN_REFRESH_LEAD: TimeDelta = TimeDelta::milliseconds(250);

#[derive(Clone, Copy)]
pub struct Permit {
    caller: Caller,
    rights: Rights,
    /// Whether the login is too weak to write, whatever the level.
    is_weak: bool,
    expires_at: Option<DateTime<Utc>>,
    ask_for_token_at: Option<DateTime<Utc>>,
    /// Whether the client has sent a token on the open socket. Others can only bring a new one by reconnecting.
    refreshes: bool,
}

impl Permit {
    pub fn new(caller: Caller, rights: Rights, is_weak: bool) -> Self {
        Self { caller, rights, is_weak, expires_at: None, ask_for_token_at: None, refreshes: false }
    }

    pub fn caller(&self) -> Caller {
        self.caller
    }

    pub fn rights(&self) -> Rights {
        if self.is_weak { Rights::Read } else { self.rights }
    }

    pub fn with_rights(self, rights: Rights) -> Self {
        Self { rights, ..self }
    }

    pub fn may_write(&self) -> bool {
        self.rights().may_write()
    }

    /// Ends the permit with its token, which the client is asked to replace in time.
    pub fn end_with_token(&mut self, end: DateTime<Utc>, now: DateTime<Utc>) {
        let lead = REFRESH_LEAD.min((end - now) / 2);
        self.expires_at = Some(end);
        self.ask_for_token_at = (lead > MIN_REFRESH_LEAD).then(|| end - lead);
    }

    /// Ends the permit with its link, if it comes from one.
    pub fn end_with_link(&mut self, end: Option<DateTime<Utc>>) {
        if self.caller.link().is_some() {
            self.expires_at = end;
        }
    }

    pub fn mark_refreshed(&mut self) {
        self.refreshes = true;
    }

    /// Why the member must go, if the permit has run out.
    pub fn expiry(&self, now: DateTime<Utc>) -> Option<Refusal> {
        if self.expires_at.is_none_or(|end| now < end) {
            None
        } else if self.refreshes || self.caller.link().is_some() {
            Some(Refusal::Unauthenticated("the token has expired".to_owned()))
        } else {
            Some(Refusal::TokenExpired)
        }
    }

    /// True once, when it is time to ask the client for a new token.
    pub fn take_token_request(&mut self, now: DateTime<Utc>) -> bool {
        self.ask_for_token_at.take_if(|at| *at <= now).is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(seconds: i64) -> DateTime<Utc> {
        DateTime::UNIX_EPOCH + TimeDelta::seconds(seconds)
    }

    #[test]
    fn new_token_is_asked_for_once_a_minute_ahead_or_halfway() {
        for (end, ask_at) in [(600, 540), (10, 5)] {
            let mut permit = Permit::new(Caller::Service, Rights::Everything, false);
            permit.end_with_token(at(end), at(0));
            let asked = [ask_at - 1, ask_at, ask_at + 1].map(|now| permit.take_token_request(at(now)));
            assert_eq!(asked, [false, true, false]);
        }
    }

    #[test]
    fn expiry_is_final_only_for_a_client_that_could_have_refreshed() {
        let mut permit = Permit::new(Caller::Service, Rights::Everything, false);
        permit.end_with_token(at(10), at(0));
        assert_eq!(permit.expiry(at(9)), None);
        assert_eq!(permit.expiry(at(10)), Some(Refusal::TokenExpired));
        permit.mark_refreshed();
        assert!(matches!(permit.expiry(at(10)), Some(Refusal::Unauthenticated(_))));
    }
}
