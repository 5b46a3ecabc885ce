//! Housekeeping that no request waits for. Each job is safe to run on every server at once, and to skip.

use std::{sync::Arc, time::Duration};

use tokio::time::sleep;

use crate::{
    actions::{Services, imports::worker, voice, workspaces::expiry},
    hooks::webhooks::WebhookSettings,
    store::{feed, imports, resources, search},
};

pub fn start(services: &Arc<Services>, webhooks: WebhookSettings) {
    tokio::spawn(index_for_search(services.clone()));
    tokio::spawn(remove_unwanted_files(services.clone()));
    tokio::spawn(expiry::watch(services.clone()));
    // Two, so that one large import doesn't hold up all the others.
    for _ in 0..2 {
        tokio::spawn(worker::work(services.clone()));
    }
    tokio::spawn(catch_up_dates(services.clone()));
    if let Some(mailer) = services.mailer.clone() {
        tokio::spawn(mailer.run(services.store.clone()));
    }
    if services.speech.is_some() {
        for _ in 0..2 {
            tokio::spawn(voice::worker::work(services.clone()));
        }
    }
    tokio::spawn(renew(services.clone(), webhooks));
}

async fn index_for_search(services: Arc<Services>) {
    loop {
        match services.store.run(search::work_off_queue).await {
            Ok(true) => continue,
            Ok(false) => {}
            Err(error) => tracing::debug!("could not index: {error}"),
        }
        sleep(Duration::from_secs(5)).await;
    }
}

async fn catch_up_dates(services: Arc<Services>) {
    loop {
        services.store.run(resources::catch_up_dates).await.ok();
        sleep(Duration::from_secs(5)).await;
    }
}

async fn remove_unwanted_files(services: Arc<Services>) {
    loop {
        services.files.remove_unwanted(&services.store).await;
        sleep(Duration::from_secs(10)).await;
    }
}

/// Forgets the rates of idle callers, and old changes, and keeps this server's webhook URLs registered.
async fn renew(services: Arc<Services>, webhooks: WebhookSettings) {
    loop {
        services.throttle.forget_idle();
        services.store.run(feed::forget_old_changes).await.ok();
        services.store.run(imports::forget_old).await.ok();
        webhooks.register(&services.store).await.ok();
        sleep(Duration::from_secs(60)).await;
    }
}
