//! Shortest paths at any angle, from one node of a roadmap, searched only as far as is needed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::sync::{Arc, MutexGuard, PoisonError};

use super::Roadmap;
use super::roadmap::FITS;
use super::tree::{KnownPaths, PAGE, Paths, Reach};
use crate::density::Point;

/// The most nodes in the trees that a roadmap remembers but nobody uses: 48 MB.
const REMEMBERED_NODES: usize = 2_000_000;

/// A taut path keeps at least this share of its length, which the search can then rely on.
const LEAST_TAUT: f32 = 0.95;

/// The distance in blocks from which a path's first bend is pulled all the way to its wall.
const TAUT_FROM: f32 = 4.0;

/// A search that is taken up again goes this many times as far.
const SEARCH_GROWTH: f32 = 1.15;

/// A path as its start sees it: straight to `corner`, and `rest` metres beyond.
///
/// Its length is a convex function of the start, which is what lets a robot descend on it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Leg {
    pub corner: Point,
    pub rest: f64,
}

impl Leg {
    pub fn straight_to(end: Point) -> Self {
        Self { corner: end, rest: 0.0 }
    }

    pub fn length(&self, start: Point) -> f64 {
        (self.corner - start).norm() + self.rest
    }
}

impl Reach {
    /// Where the taut path passes a node at which it bends.
    #[inline(always)]
    fn bend(&self, roadmap: &Roadmap, node: u32) -> Point {
        let pull = if node == self.first { f64::from(self.pull) } else { 1.0 };
        roadmap.nodes[node as usize].world + roadmap.nodes[node as usize].to_wall * pull
    }

    fn is_settled(&self) -> bool {
        self.settled_at < f32::INFINITY
    }
}

impl Paths {
    fn new(roadmap: &Roadmap, root: u32) -> Self {
        let (length, settled_at) = (f32::INFINITY, f32::INFINITY);
        let blank = Reach { length, first: root, last: root, between: 0.0, pull: 0.0, settled_at };
        let pages = vec![0; roadmap.nodes.len().div_ceil(PAGE)];
        let shortest = vec![length; roadmap.regions().count() - roadmap.nodes.len()];
        let (entries, pending) = (vec![blank; PAGE], BinaryHeap::new());
        let mut paths = Self { root, pages, entries, shortest, pending, frontier: 0.0 };
        paths.offer(root as usize, Reach { length: 0.0, ..blank });
        paths
    }

    /// The path that goes straight on from `bend` to `node`.
    #[inline]
    fn through(&self, roadmap: &Roadmap, bend: u32, node: usize) -> Reach {
        let (before, nodes) = (&self[bend as usize], &roadmap.nodes);
        Reach {
            length: before.length + (nodes[bend as usize].world - nodes[node].world).norm() as f32,
            first: if before.last == self.root { bend } else { before.first },
            last: bend,
            settled_at: f32::INFINITY,
            ..*before
        }
    }

    /// The same path, pulled taut against the walls that it bends round.
    fn tightened(&self, roadmap: &Roadmap, reach: Reach) -> Reach {
        let before = &self[reach.last as usize];
        if reach.first == reach.last {
            // A robot near its first bend must make for the node, from where it sees further.
            let pull = (before.length / (TAUT_FROM * roadmap.block_size() as f32)).min(1.0);
            return Reach { pull, between: 0.0, ..reach };
        }
        let span = (reach.bend(roadmap, reach.last) - before.bend(roadmap, before.last)).norm();
        let slack = before.length - self[reach.first as usize].length;
        Reach { between: (before.between + span as f32).max(LEAST_TAUT * slack), ..reach }
    }

    /// Lazy Theta* (Nash, Koenig and Tovey, 2010): Dijkstra's search, in which a node takes its
    /// neighbour's last bend for its own, and checks the line of sight only when it is settled.
    fn search(&mut self, roadmap: &Roadmap, horizon: f32) {
        while let Some(&Reverse(next)) = self.pending.peek() {
            self.frontier = self.frontier.max(f32::from_bits((next >> 32) as u32));
            if self.frontier > horizon {
                return;
            }
            self.pending.pop();
            let (node, mut reach) = (next as u32 as usize, self[next as u32 as usize]);
            if reach.is_settled() {
                continue;
            }
            if !roadmap.is_in_sight(node, reach.last as usize, reach.last != self.root) {
                let settled = roadmap.links(node).filter(|&other| self[other].is_settled());
                let ways = settled.map(|other| self.through(roadmap, other as u32, node));
                reach = ways.min_by(|a, b| a.length.total_cmp(&b.length)).unwrap_or(reach);
            }
            self.set(node, Reach { settled_at: self.frontier, ..self.tightened(roadmap, reach) });
            self.note_shortest(roadmap, node);
            for other in roadmap.links(node) {
                let known = &self[other];
                if !known.is_settled() && (known.last != reach.last || known.length.is_infinite()) {
                    let offer = self.through(roadmap, reach.last, other);
                    if offer.length < known.length {
                        self.offer(other, offer);
                    }
                }
            }
        }
        self.frontier = f32::INFINITY;
    }

    /// The length of the taut path to `node`, if the search has found it.
    #[inline(always)]
    fn length_to(&self, roadmap: &Roadmap, node: usize) -> Option<f64> {
        let leg = self.leg(roadmap, node, roadmap.nodes[node].world)?;
        Some(leg.length(roadmap.nodes[self.root as usize].world))
    }

    fn note_shortest(&mut self, roadmap: &Roadmap, node: usize) {
        let Some(length) = self.length_to(roadmap, node) else { return };
        let (length, mut region) = ((length as f32).next_down(), node);
        while let Some(larger) = roadmap.regions().parent(region)
            && let shortest = &mut self.shortest[larger - roadmap.nodes.len()]
            && length < *shortest
        {
            (*shortest, region) = (length, larger);
        }
    }

    /// No path from the root to a node of `region` is shorter, whether it has been found or not.
    #[inline(always)]
    pub fn least_length(&self, roadmap: &Roadmap, region: usize) -> f64 {
        let unfound = roadmap.least_beyond(self.frontier);
        match region.checked_sub(roadmap.nodes.len()) {
            Some(index) => f64::from(self.shortest[index]).min(unfound),
            None => self.length_to(roadmap, region).unwrap_or(unfound),
        }
    }

    /// The path to `end`, a point that `node` serves, if the search has found it.
    #[inline(always)]
    pub fn leg(&self, roadmap: &Roadmap, node: usize, end: Point) -> Option<Leg> {
        let reach = Some(&self[node]).filter(|it| it.is_settled())?;
        if reach.last == self.root {
            return Some(Leg::straight_to(end));
        }
        let rest = f64::from(reach.between) + (end - reach.bend(roadmap, reach.last)).norm();
        Some(Leg { corner: reach.bend(roadmap, reach.first), rest })
    }
}

impl Roadmap {
    fn known(&self) -> MutexGuard<'_, KnownPaths> {
        self.known_paths.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether the robot fits all along the line between two nodes. Paths from many roots bend at
    /// the same few nodes, so what is seen from a bend is remembered.
    #[inline(never)]
    fn is_in_sight(&self, node: usize, from: usize, is_bend: bool) -> bool {
        let look = || self.sees_in_pixels(self.nodes[node].pixels, self.nodes[from].pixels, FITS);
        if !is_bend {
            return look();
        }
        let blank = || (0..self.nodes.len().div_ceil(4)).map(|_| AtomicU8::new(0)).collect();
        // Two bits for each node: whether it is known, and whether it is seen.
        let (byte, shift) = (&self.nodes[from].view.get_or_init(blank)[node / 4], 2 * (node % 4));
        let mut bits = byte.load(Relaxed) >> shift & 3;
        if bits == 0 {
            bits = 2 + u8::from(look());
            byte.fetch_or(bits << shift, Relaxed);
        }
        bits == 3
    }

    /// The paths from `node` that have been found so far. [`Self::explore`] finds more.
    pub fn known_paths(&self, node: usize) -> Arc<Paths> {
        let known = self.known().trees.get(&(node as u32)).cloned();
        known.unwrap_or_else(|| Arc::new(Paths::new(self, node as u32)))
    }

    /// The paths from `node` to all others.
    pub fn paths_from(&self, node: usize) -> Arc<Paths> {
        let mut paths = self.known_paths(node);
        self.extend(&mut paths, f32::MAX);
        paths
    }

    #[cold]
    fn extend(&self, paths: &mut Arc<Paths>, horizon: f32) {
        let known = self.known().trees.get(&paths.root).cloned();
        let had = known.as_ref().map_or(0, |known| known.entries.len());
        if let Some(known) = known.filter(|known| known.frontier > paths.frontier) {
            *paths = known;
        }
        if paths.frontier > horizon {
            return;
        }
        Arc::make_mut(paths).search(self, horizon);
        let mut known = self.known();
        known.added += paths.entries.len().saturating_sub(had)
            + if had == 0 { (paths.pages.len() + paths.shortest.len()) / 4 } else { 0 };
        if known.added > REMEMBERED_NODES {
            known.trees.retain(|_, paths| Arc::strong_count(paths) > 1);
            known.added = 0;
        }
        known.trees.insert(paths.root, paths.clone());
    }

    /// The least length of a path that is found once the search has come this far. A path can be
    /// shorter than the one that it was found from, and is so once it is taut.
    #[inline(always)]
    fn least_beyond(&self, passed: f32) -> f64 {
        f64::from(LEAST_TAUT * passed) - 3.0 * self.block_size()
    }

    /// Searches on until `paths` lead to `node`, and says whether they do. It gives up once
    /// `is_near` refuses a length that the path is sure to have.
    ///
    /// The answer does not depend on how far others have searched, so runs are repeatable.
    #[inline(always)]
    pub fn explore(
        &self,
        paths: &mut Arc<Paths>,
        node: usize,
        is_near: impl Fn(f64) -> bool,
    ) -> bool {
        loop {
            let settled_at = paths[node].settled_at;
            let passed = if settled_at < paths.frontier { settled_at } else { paths.frontier };
            if passed == f32::INFINITY || !is_near(self.least_beyond(passed)) {
                return false;
            }
            if settled_at < f32::INFINITY {
                return true;
            }
            self.extend(paths, SEARCH_GROWTH * passed + self.block_size() as f32);
        }
    }

    /// The node whose paths serve best for those from `point`: the nearest one in sight.
    ///
    /// Were it always the node of the point's block, a robot that reached a bend inside that
    /// block would still see its paths bend there, and stay on it for ever.
    pub fn root_for(&self, point: Point) -> Option<usize> {
        let (place, own) = self.enter(point)?;
        let distance = |node: usize| (self.nodes[node].world - place).norm();
        let linked = self.nodes[own].links.iter().map(|&node| node as usize);
        let nearer = linked.filter(|&node| {
            distance(node) < distance(own) && self.sees(place, self.nodes[node].world)
        });
        Some(nearer.min_by(|&a, &b| distance(a).total_cmp(&distance(b))).unwrap_or(own))
    }

    /// The shortest path between two points, if there is one.
    pub fn leg(&self, from: Point, to: Point) -> Option<Leg> {
        let (mut paths, node) = (self.known_paths(self.root_for(from)?), self.enter(to)?.1);
        let is_found = self.nodes[paths.root as usize].area == self.nodes[node].area
            && self.explore(&mut paths, node, |_| true);
        is_found.then(|| paths.leg(self, node, to))?
    }

    /// The place nearest to `wish` that the robot gets to from `from` without a long way round.
    pub fn advance(&self, from: Point, wish: Point) -> Point {
        let shortened = (0..8).map(|halvings| from + (wish - from) / f64::from(1 << halvings));
        let is_near = |place: &Point| {
            let allowed = 1.2 * (place - from).norm() + 2.0 * self.block_size();
            self.leg(from, *place).is_some_and(|leg| leg.length(from) <= allowed)
        };
        let mut places = shortened.filter_map(|point| Some(self.enter(point)?.0));
        places.find(is_near).or_else(|| Some(self.enter(from)?.0)).unwrap_or(from)
    }
}
