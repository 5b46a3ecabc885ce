//! When a client is told that its edits are saved.
//!
//! A Hocuspocus client counts its unsaved changes, and each acknowledgement takes one off. They carry no id, so they go
//! out in order, one for one, and each only after the commit of its update. The count must not reach zero while the
//! client has something that the room lacks, so none goes out while a Step2 is awaited:
//!
//! ```text
//!           the client sends Step1, or an update with a gap
//! Flowing ───────────────────────────────────────────────────▶ AwaitingStep2
//!         ◀───────────────────────────────────────────────────
//!           its Step2 arrives; all that was held back is due with that Step2's commit
//! ```

use std::{collections::VecDeque, mem};

use super::unsaved::Sequence;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Flowing,
    AwaitingStep2,
}

pub struct Acknowledgements {
    /// False for a protocol that has none. Its gaps are still tracked.
    wanted: bool,
    phase: Phase,
    /// How many are due once each sequence number is saved.
    pending: VecDeque<(Sequence, u32)>,
    /// Step2s to come because the client sent Step1. It counts each of those as a change,
    counted_step2s: u32,
    /// but not the one that the room has asked for on seeing a gap.
    asked_for_step2: bool,
    /// Nor its answer to a Step1 that was meant for the provider which it has replaced.
    may_answer_for_another: bool,
}

impl Acknowledgements {
    pub fn new(wanted: bool) -> Self {
        Self {
            wanted,
            phase: Phase::Flowing,
            pending: VecDeque::new(),
            counted_step2s: 0,
            asked_for_step2: false,
            may_answer_for_another: false,
        }
    }

    pub fn on_replacing_another(&mut self) {
        self.counted_step2s = 0;
        self.may_answer_for_another = true;
    }

    pub fn on_step1(&mut self) {
        self.phase = Phase::AwaitingStep2;
        self.counted_step2s = self.counted_step2s.saturating_add(1);
    }

    pub fn on_update(&mut self, sequence: Sequence) {
        self.push(sequence);
    }

    /// An update builds on others that haven't arrived. True if the client must be asked for them, and false if it
    /// has been already.
    pub fn on_gap(&mut self) -> bool {
        self.phase = Phase::AwaitingStep2;
        !mem::replace(&mut self.asked_for_step2, true)
    }

    pub fn on_step2(&mut self, sequence: Sequence) {
        if self.phase == Phase::AwaitingStep2 {
            self.phase = Phase::Flowing;
            for (due, _) in &mut self.pending {
                *due = sequence;
            }
        }
        if self.counted_step2s > 0 {
            self.counted_step2s -= 1;
            self.push(sequence);
        } else if self.asked_for_step2 {
            self.asked_for_step2 = false;
        } else if !mem::take(&mut self.may_answer_for_another) {
            self.push(sequence);
        }
    }

    /// How many to send, now that everything up to `saved` is committed.
    pub fn take_due(&mut self, saved: Sequence) -> u32 {
        if self.phase == Phase::AwaitingStep2 {
            return 0;
        }
        let mut due = 0u32;
        while let Some((_, count)) = self.pending.pop_front_if(|(sequence, _)| *sequence <= saved) {
            due = due.saturating_add(count);
        }
        due
    }

    fn push(&mut self, sequence: Sequence) {
        if !self.wanted {
            return;
        }
        // Those held back share one entry, so that a client which never sends its Step2 takes no more memory.
        match self.pending.back_mut() {
            Some((last, count)) if self.phase == Phase::AwaitingStep2 || *last == sequence => {
                *last = sequence;
                *count = count.saturating_add(1);
            }
            _ => self.pending.push_back((sequence, 1)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_update_is_acknowledged_once_and_only_after_its_commit() {
        let mut acknowledgements = Acknowledgements::new(true);
        for sequence in [1, 2, 2, 3] {
            acknowledgements.on_update(sequence);
        }
        assert_eq!([0, 2, 2, 3].map(|saved| acknowledgements.take_due(saved)), [0, 3, 0, 1]);
    }

    #[test]
    fn updates_before_the_step2_of_a_join_wait_for_its_commit() {
        let mut acknowledgements = Acknowledgements::new(true);
        acknowledgements.on_step1();
        acknowledgements.on_update(1);
        assert_eq!(acknowledgements.take_due(1), 0);
        acknowledgements.on_step2(2);
        assert_eq!([1, 2].map(|saved| acknowledgements.take_due(saved)), [0, 2]);
    }

    #[test]
    fn gap_is_asked_about_once_and_the_answer_is_not_counted() {
        let mut acknowledgements = Acknowledgements::new(true);
        assert!(acknowledgements.on_gap());
        acknowledgements.on_update(1);
        assert!(!acknowledgements.on_gap());
        acknowledgements.on_update(2);
        assert_eq!(acknowledgements.take_due(2), 0);
        acknowledgements.on_step2(3);
        assert_eq!([2, 3].map(|saved| acknowledgements.take_due(saved)), [0, 2]);
        assert!(acknowledgements.on_gap());
    }

    #[test]
    fn answer_to_the_step1_of_a_replaced_provider_is_not_counted() {
        let mut acknowledgements = Acknowledgements::new(true);
        acknowledgements.on_step1();
        acknowledgements.on_replacing_another();
        acknowledgements.on_step1();
        acknowledgements.on_step2(1);
        acknowledgements.on_step2(1);
        assert_eq!(acknowledgements.take_due(1), 1);
    }

    #[test]
    fn protocol_without_acknowledgements_gets_none() {
        let mut acknowledgements = Acknowledgements::new(false);
        acknowledgements.on_update(1);
        assert_eq!(acknowledgements.take_due(1), 0);
        assert!(acknowledgements.on_gap());
    }
}
