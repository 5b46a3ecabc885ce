//! Imports a folder, a zip or one file, and tells on the terminal how it goes.

use std::path::Path;

use anyhow::Context;
use tokio::task::block_in_place;
use uuid::Uuid;

use super::{from_spaces, importer::Importer, settings::ImportSettings};
use crate::{
    actions::imports::{self, Destination, Event, Report},
    archive::{Archive, Options, ProblemKind, Source},
    content,
    model::{ResourceType, RoomId},
    transfer::progress::{Progress, printable},
};

/// A large vault can have thousands, which would bury the failures.
const MAX_SHOWN_REMARKS: usize = 50;

/// Needs no database, so a source that can't be read is refused before one is started.
pub fn open(settings: &ImportSettings, path: &Path) -> anyhow::Result<Archive> {
    let options = Options { from: settings.from, encoding: settings.encoding.clone() };
    if let Some(encoding) = &options.encoding {
        content::check_charset(encoding).context("--encoding")?;
    }
    let limits = &settings.engine.limits;
    let archive =
        Source::open(path, limits, options.encoding.as_deref()).and_then(|it| Archive::new(it, &options, limits));
    archive.with_context(|| format!("could not import {}", path.display()))
}

/// Without a destination it prints the plan.
pub async fn import(
    mut archive: Archive,
    path: &Path,
    destination: Option<(Destination, &mut Importer<'_>)>,
) -> anyhow::Result<()> {
    let (destination, importer) = destination.unzip();
    let owner = destination.as_ref().map_or(Uuid::nil(), |destination| destination.owner);
    let id_of = |(id, item): (usize, &crate::archive::Item)| {
        let source = archive.disk_path(id).map_or_else(|| path.join(item.key()), Path::to_owned);
        Uuid::new_v5(&owner, source.as_os_str().as_encoded_bytes())
    };
    let ids = archive.items().iter().enumerate().map(id_of).collect();
    let is_dry_run = destination.is_none();
    eprintln!("Reading {} as {}; --from chooses another.", printable(&path.to_string_lossy()), archive.tool.name());
    let spaces = from_spaces::plan(&mut archive);
    let progress = Progress::new(archive.items().len() + spaces.len());
    let mut terminal = Terminal { progress, report: Report::default(), found: 0, spaces: 0, is_dry_run };
    let mut outcome =
        block_in_place(|| from_spaces::import(&mut archive, &spaces, importer, |it| terminal.show_space(it)));
    if outcome.is_ok() {
        outcome = imports::run(archive, ids, destination, |event| terminal.show(event)).await;
    }
    let summary = terminal.summary();
    let finished = terminal.progress.finish(&summary);
    outcome.context("the import has stopped, and goes on from here when it is run again")?;
    finished
}

struct Terminal {
    progress: Progress,
    report: Report,
    /// Pages that were there already.
    found: usize,
    spaces: usize,
    is_dry_run: bool,
}

impl Terminal {
    fn show(&mut self, event: Event) {
        match &event {
            Event::Planned { .. } => {}
            Event::Imported { document, is_new, .. } => {
                self.progress.succeed();
                if document.resource_type == ResourceType::Page {
                    self.found += usize::from(!is_new);
                    let note = document.note.as_deref().unwrap_or_default();
                    let planned = || format!("{}\t{}", printable(&document.title), printable(note));
                    let outcome = document.id.map_or_else(planned, |id| RoomId::page(id).to_string());
                    self.progress.print(&format!("{}\t{outcome}", printable(&document.path)));
                }
            }
            Event::Failed(problem) | Event::Problem(problem) => match problem.kind {
                ProblemKind::Failed => self.progress.fail(&problem.path, &anyhow::anyhow!(printable(&problem.message))),
                ProblemKind::DeadLink if self.shows(self.report.dead_links) => {
                    self.progress.remark(&problem.path, &problem.message)
                }
                ProblemKind::PassedOver if self.shows(self.report.passed_over) => {
                    self.progress.remark(&problem.path, &format!("passed over, since {}", problem.message));
                }
                _ => {}
            },
        }
        self.report.record(event);
    }

    fn show_space(&mut self, from_spaces::Outcome { event, path, remarks }: from_spaces::Outcome) {
        self.spaces += usize::from(matches!(event, Event::Imported { .. }));
        self.show(event);
        for remark in remarks {
            self.progress.remark(&path, &remark);
        }
    }

    fn shows(&self, count: usize) -> bool {
        self.is_dry_run || count < MAX_SHOWN_REMARKS
    }

    fn summary(&self) -> String {
        let Report { pages, notes, attachments, links, dead_links, passed_over, .. } = self.report;
        let first = match self.is_dry_run {
            true => format!("Would import {pages} documents; nothing is stored."),
            false => format!("Imported {} documents; {} were there already.", pages - self.found, self.found),
        };
        let more =
            if self.shows(dead_links.max(passed_over).saturating_sub(1)) { "" } else { "\n--dry-run names them all." };
        let spaces = if self.spaces == 0 { String::new() } else { format!("Spaces: {}. ", self.spaces) };
        format!(
            "{first}\n{spaces}Notes: {notes}. Attachments: {attachments}. Links between pages: {links}.\n\
             Links without a target: {dead_links}. Files passed over: {passed_over}.{more}"
        )
    }
}
