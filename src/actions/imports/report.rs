//! What an import has done so far.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    archive::{Problem, ProblemKind, Tool},
    model::ResourceType,
};

/// The lists end here, each kind of problem for itself. The counts are always whole.
const MAX_LISTED: usize = 1000;

pub enum Event {
    Planned {
        source: Tool,
        total: usize,
    },
    Imported {
        document: Imported,
        is_new: bool,
        attachments: usize,
        links: usize,
    },
    /// A note or page that is not imported.
    Failed(Problem),
    Problem(Problem),
}

#[derive(Clone, Serialize, Deserialize, ToSchema)]
#[schema(as = ImportedDocument)]
pub struct Imported {
    pub resource_type: ResourceType,
    /// Null in a dry run.
    pub id: Option<Uuid>,
    /// Its file or folder in the zip.
    pub path: String,
    pub title: String,
    /// The title of the note that a page is in.
    pub note: Option<String>,
}

#[derive(Clone, Default, Serialize, Deserialize, ToSchema)]
#[serde(default)]
#[schema(as = ImportReport)]
pub struct Report {
    /// The app that the files are read as coming from.
    pub source: Option<Tool>,
    /// How many notes and pages there are to make, and how many have been dealt with.
    pub total: usize,
    pub done: usize,
    pub pages: usize,
    pub notes: usize,
    pub attachments: usize,
    /// Links that lead to imported notes and pages.
    pub links: usize,
    /// Links and images without a target, which are kept as text.
    pub dead_links: usize,
    /// Files that are no page, and that no page uses.
    pub passed_over: usize,
    pub failed: usize,
    /// The first 1,000, once the job has ended.
    pub documents: Vec<Imported>,
    /// The first 1,000 of each kind, once the job has ended.
    pub problems: Vec<Problem>,
}

impl Report {
    pub fn record(&mut self, event: Event) {
        match event {
            Event::Planned { source, total } => (self.source, self.total) = (Some(source), total),
            Event::Imported { document, attachments, links, .. } => {
                self.done += 1;
                self.attachments += attachments;
                self.links += links;
                match document.resource_type {
                    ResourceType::Note => self.notes += 1,
                    ResourceType::Page => self.pages += 1,
                }
                if self.documents.len() < MAX_LISTED {
                    self.documents.push(document);
                }
            }
            Event::Failed(problem) => {
                self.done += 1;
                self.record(Event::Problem(problem));
            }
            Event::Problem(problem) => {
                let count = match problem.kind {
                    ProblemKind::Failed => &mut self.failed,
                    ProblemKind::DeadLink => &mut self.dead_links,
                    ProblemKind::PassedOver => &mut self.passed_over,
                };
                *count += 1;
                if *count <= MAX_LISTED {
                    self.problems.push(Problem { message: problem.message.replace('\0', ""), ..problem });
                }
            }
        }
    }

    pub fn counts(&self) -> Self {
        Self { documents: Vec::new(), problems: Vec::new(), ..*self }
    }
}
