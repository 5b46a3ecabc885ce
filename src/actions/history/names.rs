//! Authors as answers show them.

use std::collections::{HashMap, HashSet};

use serde::Serialize;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    actions::{Actor, error::Result},
    model::Author,
    store::{accounts::Person, histories},
};

#[derive(Serialize, ToSchema)]
pub struct NamedAuthor {
    /// `account`, `agent`, `link`, `backend` or `anonymous`.
    kind: &'static str,
    /// For an agent, the account that it acts for. Null once that is deleted.
    account: Option<Person>,
    agent: Option<NamedAgent>,
    link_id: Option<Uuid>,
}

#[derive(Serialize, ToSchema)]
struct NamedAgent {
    id: Uuid,
    name: Option<String>,
}

pub struct Names {
    people: HashMap<Uuid, Person>,
    agents: HashMap<Uuid, String>,
}

impl Names {
    pub async fn load(actor: &Actor, authors: HashSet<Author>) -> Result<Self> {
        let accounts: Vec<_> = authors.iter().filter_map(|author| author.account()).collect();
        let agents: Vec<_> = authors.iter().filter_map(|author| author.agent()).collect();
        actor
            .run(move |db| {
                let people = histories::people(db, &accounts)?.into_iter().map(|person| (person.id, person)).collect();
                Ok(Self { people, agents: histories::agent_names(db, &agents)?.into_iter().collect() })
            })
            .await
    }

    /// `None` if the author is unknown.
    pub fn of(&self, author: Author) -> Option<NamedAuthor> {
        let (kind, link_id) = match author {
            Author::Unknown => return None,
            Author::Anonymous => ("anonymous", None),
            Author::Backend => ("backend", None),
            Author::Link(id) => ("link", Some(id)),
            Author::Account(_) => ("account", None),
            Author::Agent { .. } => ("agent", None),
        };
        let account = author.account().and_then(|id| self.people.get(&id).cloned());
        let agent = author.agent().map(|id| NamedAgent { id, name: self.agents.get(&id).cloned() });
        Some(NamedAuthor { kind, account, agent, link_id })
    }
}
