//! `inkroom claim`: lists what was imported without an owner, or gives it one.

use anyhow::ensure;
use clap::Args;
use tokio::task::block_in_place;
use uuid::Uuid;

use super::{owner::OwnerSettings, progress::printable};
use crate::{
    actions::resources::claim as action,
    engine::{Engine, EngineSettings, Purpose},
    store,
};

#[derive(Args)]
pub struct ClaimSettings {
    /// The ids of notes, pages or workspaces. What is unclaimed in a note or a workspace goes with it
    #[arg(conflicts_with = "all")]
    ids: Vec<Uuid>,
    /// Claim all that is unclaimed
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    owner: OwnerSettings,
    #[command(flatten)]
    engine: EngineSettings,
}

pub async fn claim(settings: ClaimSettings) -> anyhow::Result<()> {
    let names_things = settings.all || !settings.ids.is_empty();
    ensure!(names_things || !settings.owner.is_given(), "name what to claim by its ids, or give --all");
    ensure!(settings.owner.is_given() || !names_things, "name the new owner with --owner-subject or --owner-username");
    let engine = Engine::start(&settings.engine, Purpose::Command).await?;
    let outcome = block_in_place(|| run(&engine, &settings));
    engine.stop().await?;
    outcome
}

fn run(engine: &Engine, settings: &ClaimSettings) -> anyhow::Result<()> {
    let db = &mut store::connect(&engine.url)?;
    let (found, owner) = (action::find(db, &settings.ids)?, settings.owner.find(db)?);
    let mut count = 0;
    for unclaimed in &found {
        if owner.map_or(Ok(true), |owner| action::hand_over(db, unclaimed, owner))? {
            println!("{}\t{}\t{}", unclaimed.id, unclaimed.kind, printable(&unclaimed.title));
            count += 1;
        }
    }
    eprintln!("{}: {count}.", if owner.is_some() { "Claimed" } else { "Unclaimed" });
    Ok(())
}
