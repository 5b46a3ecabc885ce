//! Who decides about a visitor: the API key, the app's auth hook, the token's own claims, `--open-rooms`, or else
//! Inkroom's sharing. Deciding makes no room.

use std::collections::BTreeMap;

use super::{
    services::Gate,
    target::{Root, Target},
    visitor::{RequestDetails, Visitor},
};
use crate::{
    auth::{AuthError, DocumentClaims, Identity, StepUpSettings, is_agent_token},
    hooks::auth::{Answer, Question},
    model::{Caller, Confined, Level, RoomId, RoomName, Rule, Strength},
    room::Refusal,
    store::{self, Connection, named_rooms},
};

static NO_DETAILS: RequestDetails = RequestDetails { parameters: BTreeMap::new(), headers: BTreeMap::new() };

/// How someone with no share of a named room's page can get into it.
#[derive(Clone, Copy)]
pub enum WayByName {
    Parent,
    AuthHook,
    Claims,
    OpenRooms,
}

pub struct Decision {
    pub identity: Identity,
    /// `None` leaves it to Inkroom's sharing alone.
    pub rule: Option<Rule>,
    /// Set if the auth hook has decided: whom it took the visitor for.
    pub subject: Option<String>,
}

impl Decision {
    fn by_sharing(identity: Identity) -> Self {
        Self { identity, rule: None, subject: None }
    }

    fn granted(identity: Identity, level: Level) -> Self {
        Self { identity, rule: Some(Rule::Granted(level)), subject: None }
    }

    /// The level that the visitor has whatever Inkroom's sharing says, and so also before the room exists.
    pub fn granted_level(&self) -> Option<Level> {
        match self.rule {
            Some(Rule::Granted(level)) => Some(level),
            None if self.identity.caller.is_service() => Some(Level::Owner),
            _ => None,
        }
    }

    /// A subdocument has its parent's level, unless the token's claims call it read-only by its own name.
    fn capped_for(mut self, target: &Target, token: &str) -> Self {
        if let Some(subdocument) = &target.subdocument
            && let Some(Rule::Granted(level) | Rule::AtMost(level)) = &mut self.rule
            && let Some(claims) = DocumentClaims::of_token(token)
            && claims.is_read_only(subdocument.name.as_str())
        {
            *level = (*level).min(claims.level(&[subdocument.name.as_str()]).unwrap_or(Level::Viewer));
        }
        self
    }

    /// The visitor, as the caller on one document.
    pub fn identity_on(&self, room: RoomId) -> Identity {
        let Some(rule) = self.rule else { return self.identity };
        let confined = Confined { account: self.identity.caller.author(), document: room.id, rule };
        Identity { caller: Caller::Confined(confined), ..self.identity }
    }
}

impl Gate {
    pub fn step_up(&self) -> &StepUpSettings {
        self.auth.step_up()
    }

    pub fn ways_by_name(&self, name: &str) -> Vec<WayByName> {
        let Ok(target) = self.target(name) else { return Vec::new() };
        let mut ways = Vec::new();
        if target.subdocument.is_some() {
            ways.push(WayByName::Parent);
        }
        match target.root {
            Root::Resource(_) => {}
            Root::Named(_) if self.auth_hook.is_some() => ways.push(WayByName::AuthHook),
            Root::Named(_) if self.settings.open_rooms => ways.push(WayByName::OpenRooms),
            Root::Named(_) if self.auth.trusts_jwts() => ways.push(WayByName::Claims),
            Root::Named(_) => {}
        }
        ways
    }

    pub(super) async fn decide(&self, target: &Target, visitor: &Visitor) -> Result<Decision, Refusal> {
        Ok(self.decide_for_root(&target.root, visitor).await?.capped_for(target, &visitor.token))
    }

    async fn decide_for_root(&self, root: &Root, visitor: &Visitor) -> Result<Decision, Refusal> {
        let name = match root {
            Root::Resource(id) => return self.decide_for_resource(*id, visitor).await,
            Root::Named(name) => name,
        };
        if self.auth.is_api_key(&visitor.token) {
            let identity = self.identify(visitor).await?;
            return Ok(match visitor.acts_as {
                Some(_) if self.settings.open_rooms => Decision::granted(identity, Level::Editor),
                _ => Decision::by_sharing(identity),
            });
        }
        // The app doesn't know these tokens, and no rule of its own could keep their limits.
        if is_agent_token(&visitor.token) {
            return Ok(Decision::by_sharing(self.identify(visitor).await?));
        }
        if let Some(hook) = &self.auth_hook {
            let answer = hook.ask(&question(name, visitor)).await;
            return self.follow_answer(answer, name, visitor).await;
        }
        if let Some(claims) = DocumentClaims::of_token(&visitor.token) {
            let identity = self.identify(visitor).await?;
            return Ok(Decision::granted(identity, claims.level(&[name.as_str()]).ok_or(Refusal::Forbidden)?));
        }
        match self.identify(visitor).await {
            Ok(identity) if self.settings.open_rooms => Ok(Decision::granted(identity, Level::Editor)),
            Err(AuthError::Invalid(_)) if self.settings.open_rooms => {
                Ok(Decision::granted(Caller::Anonymous.into(), Level::Editor))
            }
            identity => Ok(Decision::by_sharing(identity?)),
        }
    }

    /// Asks the auth hook about someone whom it has let in before.
    pub(super) async fn decide_again(&self, target: &Target, visitor: &Visitor) -> Result<Decision, Refusal> {
        let (Some(hook), Root::Named(name)) = (&self.auth_hook, &target.root) else { return Err(Refusal::Forbidden) };
        let answer = hook.ask_again(&question(name, visitor)).await;
        Ok(self.follow_answer(answer, name, visitor).await?.capped_for(target, &visitor.token))
    }

    async fn decide_for_resource(&self, id: RoomId, visitor: &Visitor) -> Result<Decision, Refusal> {
        let identity = self.identify(visitor).await?;
        if !identity.caller.is_confined() {
            return Ok(Decision::by_sharing(identity));
        }
        let claims = DocumentClaims::of_token(&visitor.token).ok_or(Refusal::Forbidden)?;
        let names = self.store.run(move |connection| names_for_claims(connection, id)).await?;
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        let level = claims.level(&names).ok_or(Refusal::Forbidden)?;
        Ok(Decision { identity, rule: Some(Rule::AtMost(level)), subject: None })
    }

    /// Whoever the API key acts as has the strength of that key.
    pub async fn identify(&self, visitor: &Visitor) -> Result<Identity, AuthError> {
        match visitor.acts_as {
            Some(caller) => Ok(Identity { strength: Strength::Elevated, ..caller.into() }),
            None => self.auth.identify(&visitor.token).await,
        }
    }

    async fn follow_answer(
        &self,
        answer: Result<Answer, String>,
        name: &RoomName,
        visitor: &Visitor,
    ) -> Result<Decision, Refusal> {
        let admitted = match answer {
            Ok(Answer::Admitted(admitted)) => admitted,
            Ok(Answer::Unauthenticated) => {
                return Err(Refusal::Unauthenticated("the app doesn't accept this token or cookie".to_owned()));
            }
            Ok(Answer::Forbidden) => return Err(Refusal::Forbidden),
            Err(cause) => {
                tracing::warn!("a client is refused for now, since INKROOM_AUTH_URL failed: {cause}");
                return Err(Refusal::AppUnavailable("could not say who may enter"));
            }
        };
        let mut level = admitted.level;
        if let Some(claims) = DocumentClaims::of_token(&visitor.token) {
            level = level.min(claims.level(&[name.as_str()]).ok_or(Refusal::Forbidden)?);
        }
        let caller = self.auth.subject(admitted.subject.clone(), admitted.name).await?;
        let strength = self.auth.strength_by_hook(admitted.strength, &visitor.token).await?;
        let identity = Identity { caller, expires_at: admitted.expires_at, strength };
        Ok(Decision { subject: Some(admitted.subject), ..Decision::granted(identity, level) })
    }
}

/// Every name under which a token's claims can mean this document. A subdocument also goes by its parent's.
fn names_for_claims(connection: &mut Connection, id: RoomId) -> store::Result<Vec<String>> {
    let parent = named_rooms::parent_of(connection, id.id)?;
    let mut names = Vec::new();
    for document in [Some(id), parent].into_iter().flatten() {
        names.push(document.to_string());
        names.extend(named_rooms::name_of(connection, document.id)?);
    }
    Ok(names)
}

fn question<'a>(name: &'a RoomName, visitor: &'a Visitor) -> Question<'a> {
    let RequestDetails { parameters, headers } = visitor.request.as_deref().unwrap_or(&NO_DETAILS);
    Question { room: name.as_str(), token: &visitor.token, parameters, headers }
}
