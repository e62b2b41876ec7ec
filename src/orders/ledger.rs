//! Which stops there have been, and which of them a start has lifted.
//!
//! No clock orders them. A start lifts exactly the stops that its author knew of, so any other
//! stop holds, whether it came later or at the same time. Ledgers merge in any order, any number
//! of times, to the same result: this is an observed-remove set.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// One process. It is drawn at random, so a restart cannot reuse the number of a lifted stop.
pub type Author = u64;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Ledger {
    /// How many stops each author has given.
    stops: BTreeMap<Author, u64>,
    /// How many of those are lifted. `None` before the first start.
    lifted: Option<BTreeMap<Author, u64>>,
    /// An order of unknown age, which counts as older than every other.
    found: Option<bool>,
}

impl Ledger {
    pub fn stop(&mut self, author: Author) {
        let count = self.stops.entry(author).or_default();
        *count = count.saturating_add(1);
    }

    pub fn start(&mut self) {
        self.lifted = Some(self.stops.clone());
    }

    pub fn find(&mut self, is_on: bool) {
        self.found = Some(is_on && self.found != Some(false));
    }

    pub fn merge(&mut self, other: &Self) {
        raise(&mut self.stops, &other.stops);
        if let Some(lifted) = &other.lifted {
            raise(self.lifted.get_or_insert_default(), lifted);
        }
        other.found.into_iter().for_each(|is_on| self.find(is_on));
    }

    /// Whether the orders say to drive, if there have been any of a known age.
    pub fn verdict(&self) -> Option<bool> {
        match &self.lifted {
            Some(lifted) => Some(covers(lifted, &self.stops)),
            None => (!self.stops.is_empty()).then_some(false),
        }
    }

    pub fn found(&self) -> Option<bool> {
        self.found
    }

    pub fn knows_the_stops_of(&self, other: &Self) -> bool {
        covers(&self.stops, &other.stops)
    }

    pub fn has_stop_by(&self, author: Author) -> bool {
        self.stops.contains_key(&author)
    }
}

fn raise(counts: &mut BTreeMap<Author, u64>, to: &BTreeMap<Author, u64>) {
    for (author, count) in to {
        let own = counts.entry(*author).or_default();
        *own = (*own).max(*count);
    }
}

fn covers(counts: &BTreeMap<Author, u64>, other: &BTreeMap<Author, u64>) -> bool {
    other.iter().all(|(author, count)| counts.get(author) >= Some(count))
}
