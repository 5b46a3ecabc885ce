//! A room's replica, with what keeps work on it cheap: slow work leaves the async thread, a large answer is shared,
//! and versions before deletions are rate-limited.

use std::{
    ops::Range,
    time::{Duration, Instant},
};

use bytes::Bytes;

use crate::{
    content::creators::Removed,
    crdt::{Admission, Applied, Checked, Extent, PIECE_BYTES, Replica, UpdateError, split},
    runtime::block_if,
};

/// Work on less than this is quick enough to do between other tasks.
pub const SMALL_BYTES: usize = 16 << 10;

const SHRUNK_BYTES: Range<usize> = SMALL_BYTES..256 << 10;

const EMPTY_STATE_VECTOR: &[u8] = &[0];
const ANSWER_LIFETIME: Duration = Duration::from_secs(5);

/// Versions before deletions come this far apart, plus a second for every 200 KB, after a burst of
/// [`VERSION_BURST`]'s worth. Beyond that, the version before covers the deletion.
const VERSION_INTERVAL: Duration = Duration::from_millis(200);
const VERSION_BURST: Duration = Duration::from_secs(4);

/// The answer to the last Step1, shared by clients that ask the same before the next edit.
struct Answer {
    state_vector: Box<[u8]>,
    difference: Bytes,
    made: Instant,
}

/// The last answer that was large enough to be cut.
struct Pieces {
    whole: Bytes,
    list: Vec<Bytes>,
    made: Instant,
}

pub struct Document {
    pub replica: Replica,
    pub removed_shapes: Removed,
    last_answer: Option<Answer>,
    last_pieces: Option<Pieces>,
    /// When the next version would be due, had all kept to the rate.
    next_version_at: Instant,
    /// How far each client had got when this room last kept a version.
    versioned: Extent,
}

impl Document {
    pub fn new(replica: Replica) -> Self {
        Self {
            replica,
            removed_shapes: Removed::default(),
            last_answer: None,
            last_pieces: None,
            next_version_at: Instant::now(),
            versioned: Extent::default(),
        }
    }

    pub fn is_large(&self) -> bool {
        self.replica.size() > SMALL_BYTES
    }

    pub fn state_vector(&self) -> Bytes {
        block_if(self.replica.has_many_clients(), || self.replica.state_vector())
    }

    pub fn check(&self, update: &[u8], admission: Admission) -> Result<Checked, UpdateError> {
        block_if(update.len() > SMALL_BYTES, || self.replica.check(update, admission))
    }

    /// Whether applying an update takes more than a moment. Its length alone doesn't say: a few bytes can delete
    /// everything.
    pub fn is_slow(&self, update: &[u8], checked: &Checked) -> bool {
        let needs_large_build = self.replica.unbuilt_bytes() > SMALL_BYTES && !self.replica.can_defer(checked);
        update.len() > SMALL_BYTES || checked.is_new() && (needs_large_build || self.replica.is_slow(checked))
    }

    /// After a snapshot, frees the yrs document if that saves much and building it again takes little.
    pub fn shrink(&mut self) -> Result<(), UpdateError> {
        if SHRUNK_BYTES.contains(&self.replica.size()) { self.replica.shrink() } else { Ok(()) }
    }

    pub fn apply(&mut self, checked: Checked) -> Result<Applied, UpdateError> {
        let applied = self.replica.apply(checked)?;
        if applied.fresh.is_some() || !applied.freed.is_empty() {
            self.last_answer = None;
        }
        Ok(applied)
    }

    /// Applies an update that has been accepted before, here or by another server.
    pub fn merge(&mut self, update: &[u8], admission: Admission) -> Result<Applied, UpdateError> {
        let checked = self.check(update, admission)?;
        block_if(self.is_slow(update, &checked), || self.apply(checked))
    }

    /// What a client with this state vector lacks, in one piece or more.
    pub fn answer(&mut self, state_vector: &[u8]) -> Result<Vec<Bytes>, UpdateError> {
        let whole = self.difference(state_vector)?;
        if whole.len() <= PIECE_BYTES {
            return Ok(vec![whole]);
        }
        if let Some(pieces) = &self.last_pieces
            && std::ptr::eq(&*pieces.whole, &*whole)
        {
            return Ok(pieces.list.clone());
        }
        let list = block_if(true, || split(&whole));
        self.last_pieces = Some(Pieces { whole, list: list.clone(), made: Instant::now() });
        Ok(list)
    }

    fn difference(&mut self, state_vector: &[u8]) -> Result<Bytes, UpdateError> {
        if let Some(state) = self.replica.state_at_hand()
            && state_vector == EMPTY_STATE_VECTOR
        {
            return Ok(state.clone());
        }
        if let Some(answer) = &self.last_answer
            && *answer.state_vector == *state_vector
        {
            return Ok(answer.difference.clone());
        }
        let is_slow = self.replica.size() + state_vector.len() > SMALL_BYTES;
        let difference = block_if(is_slow, || self.replica.difference(state_vector))?;
        self.last_answer = None;
        if difference.len() > SMALL_BYTES.max(state_vector.len()) {
            let (state_vector, difference) = (state_vector.into(), difference.clone());
            self.last_answer = Some(Answer { state_vector, difference, made: Instant::now() });
        }
        Ok(difference)
    }

    pub fn forget_old_answer(&mut self, now: Instant) {
        self.last_answer.take_if(|answer| now >= answer.made + ANSWER_LIFETIME);
        self.last_pieces.take_if(|pieces| now >= pieces.made + ANSWER_LIFETIME);
    }

    pub fn state_for_version(&mut self) -> Result<Bytes, UpdateError> {
        self.versioned = self.replica.extent();
        self.replica.state()
    }

    /// Whether an update deletes something that a client has made since this room last kept a version.
    pub fn has_no_version_of_deleted(&self, checked: &Checked) -> bool {
        self.replica.deletes_from_clients_beyond(checked, &self.versioned)
    }

    /// Whether the rate allows a version before a deletion. If so, that version counts against it.
    pub fn allow_version(&mut self) -> bool {
        let now = Instant::now();
        if self.next_version_at > now + VERSION_BURST {
            return false;
        }
        let interval = VERSION_INTERVAL + Duration::from_micros(5 * self.replica.size() as u64);
        self.next_version_at = self.next_version_at.max(now) + interval;
        true
    }
}
