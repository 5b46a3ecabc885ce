//! What all sockets share, and the limits on their number.

use std::{collections::HashMap, net::IpAddr, sync::Arc, time::Duration};

use parking_lot::Mutex;
use tokio_util::{sync::CancellationToken, task::TaskTracker};

use super::refusals::RecentRefusals;
use crate::{
    gate::Gate,
    http::{Origins, SpaceDomain},
    room::Refusal,
    runtime::limits::Limits,
    runtime::metrics::METRICS,
};

pub struct Sockets {
    pub gate: Arc<Gate>,
    pub limits: Limits,
    pub origins: Origins,
    pub space_domain: SpaceDomain,
    pub keepalive: Duration,
    /// Once cancelled, every socket closes at a random moment within [`Sockets::drain_time`].
    pub stopping: CancellationToken,
    pub tasks: TaskTracker,
    pub by_address: Mutex<HashMap<IpAddr, usize>>,
    pub refusals: RecentRefusals,
}

impl Sockets {
    /// Long enough that the other servers get a few thousand clients a second at most.
    pub fn drain_time(&self) -> Duration {
        Duration::from_millis(self.tasks.len().min(5_000) as u64)
    }

    pub(super) fn admit(self: &Arc<Self>, address: IpAddr) -> Result<Slot, Refusal> {
        let mut by_address = self.by_address.lock();
        let from_there = by_address.get(&address).copied().unwrap_or(0);
        if self.stopping.is_cancelled() {
            Err(Refusal::Stopping)
        } else if METRICS.sockets.get() as usize >= self.limits.max_connections {
            Err(Refusal::Overloaded("max-connections"))
        } else if self.limits.rate_limit && from_there >= self.limits.max_connections_per_address {
            Err(Refusal::Overloaded("max-connections-per-address"))
        } else {
            by_address.insert(address, from_there + 1);
            METRICS.sockets.inc();
            Ok(Slot { sockets: self.clone(), address })
        }
    }
}

/// One socket's share of the connection limits.
pub(super) struct Slot {
    sockets: Arc<Sockets>,
    address: IpAddr,
}

impl Drop for Slot {
    fn drop(&mut self) {
        METRICS.sockets.dec();
        let mut by_address = self.sockets.by_address.lock();
        match by_address.get_mut(&self.address) {
            Some(count) if *count > 1 => *count -= 1,
            _ => {
                by_address.remove(&self.address);
            }
        }
    }
}
