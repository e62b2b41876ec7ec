//! How trees of shortest paths are stored.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::ops::Index;
use std::sync::Arc;

/// A tree stores nodes in runs of this many, so that its size follows the ground that it covers.
pub(super) const PAGE: usize = 16;

#[derive(Clone, Copy, Debug)]
pub struct Reach {
    /// In metres; infinite where no path has been found.
    pub(super) length: f32,
    /// The first and the last node at which the path bends, or the root for a straight one.
    pub(super) first: u32,
    pub(super) last: u32,
    /// The length of the taut path from the one to the other.
    pub(super) between: f32,
    /// How far the first bend is pulled to its wall, from 0 to 1. The others go all the way.
    pub(super) pull: f32,
    /// How far the search had come when it settled the node; infinite until then.
    pub(super) settled_at: f32,
}

/// The tree of shortest paths from one node, as far as it has been searched.
#[derive(Clone, Debug)]
pub struct Paths {
    pub(super) root: u32,
    /// Where each run of `PAGE` nodes starts in `entries`. Those not yet reached share the first.
    pub(super) pages: Vec<u32>,
    pub(super) entries: Vec<Reach>,
    /// For each region of more than a node, the shortest taut path that has been found into it.
    pub(super) shortest: Vec<f32>,
    /// Lengths and nodes. Positive floats are ordered as their bits are.
    pub(super) pending: BinaryHeap<Reverse<u64>>,
    /// Every node that is not settled yet will be settled at this length or beyond.
    pub(super) frontier: f32,
}

impl Index<usize> for Paths {
    type Output = Reach;

    #[inline]
    fn index(&self, node: usize) -> &Reach {
        &self.entries[self.pages[node / PAGE] as usize + node % PAGE]
    }
}

impl Paths {
    pub(super) fn set(&mut self, node: usize, reach: Reach) {
        if self.pages[node / PAGE] == 0 {
            self.pages[node / PAGE] = self.entries.len() as u32;
            self.entries.extend_from_within(..PAGE);
        }
        self.entries[self.pages[node / PAGE] as usize + node % PAGE] = reach;
    }

    pub(super) fn offer(&mut self, node: usize, reach: Reach) {
        self.set(node, reach);
        self.pending.push(Reverse(u64::from(reach.length.to_bits()) << 32 | node as u64));
    }
}

/// Robots stay on a node for many plans, so its paths are remembered.
#[derive(Default)]
pub(super) struct KnownPaths {
    pub trees: HashMap<u32, Arc<Paths>>,
    /// The size of what has been searched since those out of use were last dropped.
    pub added: usize,
}
