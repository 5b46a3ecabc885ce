//! Whom an edit is put down to.

use uuid::Uuid;

use super::caller::Caller;

/// Always from a credential, never from an update.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Author {
    /// Nothing was recorded.
    #[default]
    Unknown,
    /// A visitor whom the app has let in without an account.
    Anonymous,
    /// The app's back end, with the API key or in SQL.
    Backend,
    Link(Uuid),
    Account(Uuid),
    Agent {
        id: Uuid,
        account: Uuid,
    },
}

impl Author {
    /// The account, or the one that the agent acts for.
    pub fn account(self) -> Option<Uuid> {
        match self {
            Self::Account(account) | Self::Agent { account, .. } => Some(account),
            _ => None,
        }
    }

    /// As a shape's `createdBy` has it.
    pub fn as_creator(self) -> Option<String> {
        match self {
            Self::Account(id) => Some(id.to_string()),
            Self::Link(id) => Some(format!("link:{id}")),
            Self::Agent { id, .. } => Some(format!("agent:{id}")),
            Self::Unknown | Self::Anonymous | Self::Backend => None,
        }
    }

    pub fn agent(self) -> Option<Uuid> {
        if let Self::Agent { id, .. } = self { Some(id) } else { None }
    }
}

impl From<Caller> for Author {
    fn from(caller: Caller) -> Self {
        match caller {
            Caller::Service => Self::Backend,
            Caller::Link(id) => Self::Link(id),
            Caller::Agent(agent) => Self::Agent { id: agent.id, account: agent.account },
            _ => caller.author().map_or(Self::Anonymous, Self::Account),
        }
    }
}
