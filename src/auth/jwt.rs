//! Checks an app's own JWTs. The algorithm decides which key is used, so a public key can never act as a secret.

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use chrono::{DateTime, Utc};
use jsonwebtoken::DecodingKey;
use serde_json::Value;

use super::{
    document_claims::DocumentClaims,
    error::{AuthError, invalid},
    jwks::KeySet,
    keys::{Key, PUBLIC_KEY_ALGORITHMS, SECRET_ALGORITHMS},
    settings::AuthSettings,
    step_up::StepUpSettings,
};
use crate::model::Strength;

/// Allowance for an issuer whose clock is ahead. There is none on `exp`.
const NOT_BEFORE_LEEWAY_SECONDS: f64 = 60.0;

pub struct Claims {
    pub subject: String,
    pub name: Option<String>,
    pub verified_email: Option<String>,
    pub expires_at: DateTime<Utc>,
    /// Whether the token is good only for the documents that it names.
    pub names_documents: bool,
    pub strength: Strength,
}

pub struct Verifier {
    secret: Option<Key>,
    keys: Option<KeySet>,
    issuers: Vec<String>,
    audiences: Vec<String>,
    required_claims: Vec<(String, String)>,
    step_up: StepUpSettings,
}

impl Verifier {
    pub fn new(settings: &AuthSettings) -> anyhow::Result<Self> {
        let secret = settings.jwt_secret.as_ref().map(|text| DecodingKey::from_secret(text.as_bytes())).transpose()?;
        Ok(Self {
            secret: secret.map(Key::Common),
            keys: settings.jwks_url.clone().map(KeySet::new).transpose()?,
            issuers: settings.jwt_issuer.clone(),
            audiences: settings.jwt_audience.clone(),
            required_claims: settings.jwt_required_claims.clone(),
            step_up: settings.step_up.clone(),
        })
    }

    pub async fn verify(&self, token: &str) -> Result<Claims, AuthError> {
        let malformed = || invalid("the token is not a valid JWT");
        let (signed, signature) = token.rsplit_once('.').ok_or_else(malformed)?;
        let (header, payload) = signed.split_once('.').ok_or_else(malformed)?;
        let header = decode(header).ok_or_else(malformed)?;
        let algorithm = header["alg"].as_str().ok_or_else(malformed)?;
        if header.get("crit").is_some() {
            return Err(invalid("the token needs an extension (`crit`) that this server doesn't know"));
        }

        let keys = self.keys_for(algorithm, header["kid"].as_str()).await?;
        if !keys.iter().any(|key| key.has_signed(algorithm, signed, signature)) {
            return Err(invalid("the token's signature is wrong"));
        }
        let payload = decode(payload).ok_or_else(malformed)?;
        check_start(&payload)?;
        require_one_of(&payload, "iss", &self.issuers, "the token's issuer is not trusted")?;
        require_one_of(&payload, "aud", &self.audiences, "the token is for another audience")?;
        self.check_required_claims(&payload)?;
        let claim = self.step_up.claim().map_or(&Value::Null, |name| &payload[name]);
        claims(&payload, self.step_up.strength_of_token(|value| holds(claim, value)))
    }

    fn check_required_claims(&self, claims: &Value) -> Result<(), AuthError> {
        for (name, wanted) in &self.required_claims {
            if !holds(&claims[name], wanted) {
                return Err(AuthError::Invalid(format!("the token's `{name}` claim is missing or has another value")));
            }
        }
        Ok(())
    }

    async fn keys_for(&self, algorithm: &str, id: Option<&str>) -> Result<Vec<Key>, AuthError> {
        let missing =
            |setting| AuthError::Invalid(format!("this server has no key for {algorithm} tokens ({setting})"));
        if SECRET_ALGORITHMS.contains(&algorithm) {
            return Ok(vec![self.secret.clone().ok_or_else(|| missing("INKROOM_JWT_SECRET"))?]);
        }
        if PUBLIC_KEY_ALGORITHMS.contains(&algorithm) {
            return self.keys.as_ref().ok_or_else(|| missing("INKROOM_JWKS_URL"))?.find(id.map(str::to_owned)).await;
        }
        Err(invalid("the token's algorithm is not one that this server knows"))
    }
}

fn decode(part: &str) -> Option<Value> {
    serde_json::from_slice(&URL_SAFE_NO_PAD.decode(part).ok()?).ok()
}

fn check_start(payload: &Value) -> Result<(), AuthError> {
    let latest = Utc::now().timestamp() as f64 + NOT_BEFORE_LEEWAY_SECONDS;
    let start = &payload["nbf"];
    if start.is_null() || start.as_f64().is_some_and(|start| start <= latest) {
        return Ok(());
    }
    Err(invalid("the token is not valid yet"))
}

/// The claim is a text or a list of texts. If nothing is `allowed`, it isn't looked at.
fn require_one_of(payload: &Value, claim: &str, allowed: &[String], otherwise: &str) -> Result<(), AuthError> {
    if allowed.is_empty() {
        return Ok(());
    }
    let given = match &payload[claim] {
        Value::Null => return Err(AuthError::Invalid(format!("the token has no `{claim}` claim"))),
        Value::Array(list) => list.as_slice(),
        single => std::slice::from_ref(single),
    };
    if given.iter().any(|value| allowed.iter().any(|name| value == name)) {
        return Ok(());
    }
    Err(invalid(otherwise))
}

fn holds(claim: &Value, wanted: &str) -> bool {
    match claim {
        Value::String(text) => text == wanted,
        Value::Bool(value) => value.to_string() == wanted,
        Value::Number(value) => value.to_string() == wanted,
        Value::Array(items) => items.iter().any(|item| holds(item, wanted)),
        Value::Null | Value::Object(_) => false,
    }
}

/// A name from the app, as an account can hold it.
pub fn display_name(name: &str) -> String {
    name.chars().filter(|&it| it != '\0').take(200).collect()
}

fn claims(claims: &Value, strength: Strength) -> Result<Claims, AuthError> {
    let subject = match &claims["sub"] {
        Value::String(subject) => subject.clone(),
        Value::Number(number) => number.to_string(),
        _ => return Err(invalid("the token has no `sub` claim")),
    };
    let seconds = claims["exp"].as_f64().ok_or_else(|| invalid("the token has no `exp` claim"))?;
    let expires_at = DateTime::from_timestamp_millis((seconds * 1000.0) as i64).unwrap_or(DateTime::<Utc>::MAX_UTC);
    if expires_at <= Utc::now() {
        return Err(invalid("the token has expired"));
    }
    let name = [&claims["name"], &claims["preferred_username"], &claims["user_metadata"]["full_name"]]
        .into_iter()
        .find_map(Value::as_str)
        .map(display_name);
    let email = claims["email"].as_str().filter(|email| !email.contains('\0'));
    let verified_email = email.filter(|_| holds(&claims["email_verified"], "true")).map(str::to_owned);
    Ok(Claims {
        subject,
        name,
        verified_email,
        expires_at,
        strength,
        names_documents: DocumentClaims::new(claims).is_some(),
    })
}
