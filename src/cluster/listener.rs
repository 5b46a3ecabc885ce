//! Listens to Postgres on a thread of its own, and reconnects for as long as it takes.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread,
    time::{Duration, Instant},
};

use parking_lot::Mutex;

use super::{
    notification::{Notification, Notifier, Scope},
    recheck::Recheck,
};
use crate::store::{self, Store, notices};

/// diesel can't wait for a notice, only look for one.
const POLL_INTERVAL: Duration = Duration::from_millis(25);
const RETRY_INTERVAL: Duration = Duration::from_millis(200);
const PROBE_INTERVAL: Duration = Duration::from_secs(2);
const SILENCE_LIMIT: Duration = Duration::from_secs(6);

#[derive(Clone)]
pub struct Listener(Arc<State>);

struct State {
    node: u64,
    connected: AtomicBool,
    is_stopping: AtomicBool,
    /// When a notice last arrived. An open connection proves nothing: behind a pooler it may hear none.
    heard: Mutex<Instant>,
    /// When the oldest probe that no notice has followed was sent.
    probed: Mutex<Option<Instant>>,
}

impl Listener {
    /// Returns once it listens, so that nothing which happens afterwards is missed.
    pub fn start(url: String, node: u64, store: Store, notifier: Notifier) -> store::Result<Self> {
        let first = notices::Listener::connect(&url)?;
        let heard = Mutex::new(Instant::now());
        let state = Arc::new(State {
            node,
            connected: AtomicBool::new(true),
            is_stopping: AtomicBool::new(false),
            heard,
            probed: Mutex::default(),
        });
        tokio::spawn(probe(state.clone(), store));
        let listener = Self(state.clone());
        thread::spawn(move || {
            let mut connection = Ok(first);
            while !notifier.is_closed() {
                let error = connection.and_then(|connection| state.listen(connection, &notifier)).err();
                if state.is_stopping.load(Relaxed) {
                    return;
                }
                if let Some(error) = error
                    && state.connected.swap(false, Relaxed)
                {
                    tracing::warn!("not listening to Postgres, so changes of access wait: {error}");
                }
                thread::sleep(RETRY_INTERVAL);
                connection = notices::Listener::connect(&url);
                if connection.is_ok() && notifier.blocking_send(Notification::Gap).is_ok() {
                    *state.probed.lock() = None;
                    state.connected.store(true, Relaxed);
                }
            }
        });
        Ok(listener)
    }

    /// From now on, losing the connection is no fault.
    pub fn expect_stop(&self) {
        self.0.is_stopping.store(true, Relaxed);
    }

    pub fn is_listening(&self) -> bool {
        self.0.connected.load(Relaxed) && self.0.heard.lock().elapsed() < SILENCE_LIMIT
    }
}

impl State {
    fn listen(&self, mut connection: notices::Listener, notifier: &Notifier) -> store::Result<()> {
        while !notifier.is_closed() {
            for payload in connection.received()? {
                *self.heard.lock() = Instant::now();
                *self.probed.lock() = None;
                for notification in parse(&payload, self.node) {
                    notifier.blocking_send(notification).ok();
                }
            }
            if self.probed.lock().is_some_and(|sent| sent.elapsed() > PROBE_INTERVAL) {
                let cause = "notices don't arrive; behind PgBouncer, set INKROOM_DIRECT_DATABASE_URL";
                return Err(store::Error::Unavailable(cause.to_owned()));
            }
            thread::sleep(POLL_INTERVAL);
        }
        Ok(())
    }
}

/// Sends a notice whenever none has been heard for a while.
async fn probe(state: Arc<State>, store: Store) {
    loop {
        tokio::time::sleep(RETRY_INTERVAL).await;
        let heard = *state.heard.lock();
        if heard.elapsed() > PROBE_INTERVAL && store.run(|db| notices::announce(db, "probe")).await.is_ok() {
            let mut probed = state.probed.lock();
            if *state.heard.lock() == heard {
                probed.get_or_insert_with(Instant::now);
            }
        }
    }
}

/// What isn't understood is skipped: it may come from a newer server.
fn parse(payload: &str, own_node: u64) -> Vec<Notification> {
    let mut words = payload.split(' ');
    let one = match (words.next(), words.next()) {
        (Some("saved"), Some(node)) if node.parse() != Ok(own_node) => {
            return words.filter_map(|room| room.parse().ok()).map(Notification::Saved).collect();
        }
        (Some("recheck"), Some(room)) => Some(Notification::Recheck(Recheck::from_words(room, words.next()))),
        (Some("threads"), Some(room)) => {
            room.parse().ok().map(|room| Notification::Threads(room, words.next().and_then(|id| id.parse().ok())))
        }
        (Some("anchors"), Some(room)) => room.parse().ok().map(Notification::Anchors),
        (Some("schemas"), _) => Some(Notification::Schemas),
        (Some("written"), Some(room)) => room.parse().ok().map(Notification::Written),
        (Some("access"), Some(scope)) => Some(Notification::Access(match (scope, words.next().map(str::parse)) {
            ("resource", Some(Ok(id))) => Scope::Resource(id),
            ("workspace", Some(Ok(id))) => Scope::Workspace(id),
            ("caller", Some(Ok(id))) => Scope::Caller(id),
            _ => Scope::All,
        })),
        _ => None,
    };
    one.into_iter().collect()
}
