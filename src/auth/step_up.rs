//! How strong a login is, and the challenge of RFC 9470 for one that is too weak.

use chrono::TimeDelta;
use clap::Args;

use crate::model::{Caller, Strength};

#[derive(Args, Clone)]
#[command(next_help_heading = "Stronger logins")]
pub struct StepUpSettings {
    /// Ask for stronger logins for dangerous acts, going by this JWT claim, such as `acr` or `aal`
    #[arg(long, env = "INKROOM_STEP_UP_CLAIM")]
    step_up_claim: Option<String>,
    /// The claim's values that may read. Without any, every valid token may
    #[arg(long, env = "INKROOM_STEP_UP_BASIC", value_delimiter = ',', value_parser = claim_value)]
    step_up_basic: Vec<String>,
    /// Those that may also create and edit. Without any, every token that may read may
    #[arg(long, env = "INKROOM_STEP_UP_STANDARD", value_delimiter = ',', value_parser = claim_value)]
    step_up_standard: Vec<String>,
    /// Those that may also delete notes, manage access, transfer and configure workspaces
    #[arg(long, env = "INKROOM_STEP_UP_ELEVATED", value_delimiter = ',', value_parser = claim_value)]
    step_up_elevated: Vec<String>,
    /// How long a local login stays elevated after its password was given again
    #[arg(long, env = "INKROOM_STEP_UP_SECONDS", default_value_t = 300,
          value_parser = clap::value_parser!(u32).range(1..))]
    step_up_seconds: u32,
}

/// The values go into a quoted list with spaces between them.
fn claim_value(text: &str) -> Result<String, &'static str> {
    let text = text.trim();
    if text.is_empty() || !text.bytes().all(|byte| byte.is_ascii_graphic() && !b"\"\\".contains(&byte)) {
        return Err("expected ASCII without spaces, quotes or backslashes");
    }
    Ok(text.to_owned())
}

/// A login that isn't strong enough for what it has asked.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct WeakLogin {
    message: String,
    /// The value for `WWW-Authenticate`. `None` if the credential is of a kind that can't be made stronger.
    pub challenge: Option<String>,
}

impl StepUpSettings {
    pub(super) fn validate(&self, trusts_app_tokens: bool) -> anyhow::Result<()> {
        let values = self.values_from(Strength::Basic);
        match &self.step_up_claim {
            None => anyhow::ensure!(values.is_empty(), "values for stronger logins need INKROOM_STEP_UP_CLAIM"),
            Some(claim) => {
                anyhow::ensure!(!claim.is_empty(), "INKROOM_STEP_UP_CLAIM is empty: name a claim, or unset it");
                let is_reachable = !trusts_app_tokens || !self.step_up_elevated.is_empty();
                anyhow::ensure!(is_reachable, "INKROOM_STEP_UP_CLAIM needs the values in INKROOM_STEP_UP_ELEVATED");
            }
        }
        let repeated = values.iter().enumerate().find(|(index, value)| values[..*index].contains(value));
        if let Some((_, value)) = repeated {
            anyhow::bail!(
                "{value} is listed twice for stronger logins: name it only at the highest level that it gives"
            );
        }
        Ok(())
    }

    pub(super) fn claim(&self) -> Option<&str> {
        self.step_up_claim.as_deref()
    }

    pub fn elevated_for(&self) -> TimeDelta {
        TimeDelta::seconds(self.step_up_seconds.into())
    }

    /// The values that give `needed` or more, from the weakest.
    fn values_from(&self, needed: Strength) -> Vec<&str> {
        let enough = self.lists().into_iter().filter(|(strength, _)| *strength >= needed);
        enough.flat_map(|(_, values)| values).map(String::as_str).collect()
    }

    fn lists(&self) -> [(Strength, &[String]); 3] {
        [
            (Strength::Basic, &self.step_up_basic),
            (Strength::Standard, &self.step_up_standard),
            (Strength::Elevated, &self.step_up_elevated),
        ]
    }

    /// Of a JWT, where `has` says whether its claim has a value.
    pub(super) fn strength_of_token(&self, has: impl Fn(&str) -> bool) -> Strength {
        let listed = self.lists().into_iter().rev().find(|(_, values)| values.iter().any(|value| has(value)));
        let unlisted = if self.step_up_basic.is_empty() { Strength::Basic } else { Strength::None };
        match listed.map_or(unlisted, |(strength, _)| strength) {
            Strength::Basic if self.step_up_standard.is_empty() => Strength::Standard,
            strength => strength,
        }
    }

    /// Whether a login of this strength is enough. While no claim is set, any is.
    pub fn allows(&self, strength: Strength, needed: Strength) -> bool {
        self.step_up_claim.is_none() || strength >= needed
    }

    pub fn check(&self, caller: Caller, strength: Strength, needed: Strength) -> Result<(), WeakLogin> {
        if self.allows(strength, needed) {
            return Ok(());
        }
        let lack = format!("this needs a login at the level {}", needed.as_str());
        if caller.agent().is_some() || caller.author().is_none() {
            return Err(WeakLogin { message: format!("{lack}, which only a person's account has"), challenge: None });
        }
        let (message, description, parameter) = if caller.session().is_some() {
            let message = format!("{lack}; give your password again at POST /api/auth/elevate");
            (message, "The password must be given again", format!(", max_age=\"{}\"", self.step_up_seconds))
        } else {
            let is_open = needed == Strength::Standard && self.step_up_standard.is_empty();
            let values = self.values_from(if is_open { Strength::Basic } else { needed }).join(" ");
            let parameter = if values.is_empty() { String::new() } else { format!(", acr_values=\"{values}\"") };
            (format!("{lack}; log in again in a stronger way"), "A stronger login is needed", parameter)
        };
        let challenge = format!(
            "Bearer error=\"insufficient_user_authentication\", error_description=\"{description}\"{parameter}"
        );
        Err(WeakLogin { message, challenge: Some(challenge) })
    }
}
