//! Who is asking.

use uuid::Uuid;

use super::enums::Level;

/// Who is asking, once their credential has been checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Caller {
    Anonymous,
    Link(Uuid),
    /// `session` is set for a local login, which can be ended; a JWT only expires.
    Account {
        id: Uuid,
        session: Option<Uuid>,
    },
    /// The app's back end, which may do everything.
    Service,
    Confined(Confined),
    Agent(Agent),
}

/// A program with a token that an account has made for it. It has that account's levels, within the token's limits,
/// and none of the account's other rights.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Agent {
    /// The row in `agent_tokens`, which holds the agent's name, also after the token is revoked.
    pub id: Uuid,
    pub account: Uuid,
    pub level: Level,
    /// The one note that it reaches, with its pages.
    pub note: Option<Uuid>,
}

/// Someone whom the app's own rule lets at one document, and at nothing else.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Confined {
    pub account: Option<Uuid>,
    pub document: Uuid,
    pub rule: Rule,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rule {
    /// Whatever Inkroom's sharing says.
    Granted(Level),
    /// The account's own level, up to this.
    AtMost(Level),
}

impl Confined {
    /// The level on `document`, where the account by itself has `own`.
    pub fn level_on(self, document: Uuid, own: Option<Level>) -> Option<Level> {
        match self.rule {
            _ if document != self.document => None,
            Rule::Granted(level) => Some(level),
            Rule::AtMost(level) => own.map(|own| own.min(level)),
        }
    }
}

impl Caller {
    /// The account that the caller's deeds are put down to.
    pub fn author(self) -> Option<Uuid> {
        match self {
            Self::Confined(confined) => confined.account,
            _ => self.person().account(),
        }
    }

    /// The id of the agent that acts for [`Self::author`].
    pub fn agent(self) -> Option<Uuid> {
        match self {
            Self::Agent(agent) => Some(agent.id),
            _ => None,
        }
    }

    /// For an agent, the account that it acts for, free of the token's limits. Anyone else is themselves.
    pub fn person(self) -> Self {
        match self {
            Self::Agent(agent) => Self::Account { id: agent.account, session: None },
            _ => self,
        }
    }

    /// Whether the app's rule has given the level, and Inkroom's sharing has no say.
    pub fn is_granted_by_app(self) -> bool {
        matches!(self, Self::Confined(Confined { rule: Rule::Granted(_), .. }))
    }

    pub fn is_confined(self) -> bool {
        matches!(self, Self::Confined(_))
    }

    /// The account whose rights the caller has. A confined caller and an agent have none.
    pub fn account(self) -> Option<Uuid> {
        match self {
            Self::Account { id, .. } => Some(id),
            _ => None,
        }
    }

    pub fn session(self) -> Option<Uuid> {
        match self {
            Self::Account { session, .. } => session,
            _ => None,
        }
    }

    pub fn link(self) -> Option<Uuid> {
        match self {
            Self::Link(id) => Some(id),
            _ => None,
        }
    }

    pub fn is_service(self) -> bool {
        self == Self::Service
    }
}
