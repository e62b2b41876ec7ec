//! Whom an agent listens to, and who must answer it.

use super::Team;
use super::beacon::Beacon;
use super::peer::{Peer, State};
use super::row::NEVER;
use crate::density::Point;
use crate::params::{Limits, Params};
use crate::time::{Time, between};

/// The metres over which two robots could not leave each other's range within one gap.
fn earshot(params: &Params) -> f64 {
    params.range() - 2.0 * params.drive_max_speed * Limits::of(params).gap()
}

impl Team {
    /// Infinite while this robot has no place.
    pub(super) fn distance(&self, to: Point) -> f64 {
        self.own.place.map_or(f64::INFINITY, |place| (to - place.position).norm())
    }

    pub(super) fn is_well_within_range(&self, place: Point, params: &Params) -> bool {
        self.distance(place) <= earshot(params)
    }

    pub(super) fn is_from_afar(&self, beacon: &Beacon, params: &Params) -> bool {
        beacon.sender.place.map_or(f64::INFINITY, |it| self.distance(it.position)) > params.range()
    }

    /// Whether distance is no excuse for silence. Robots that are not listed may part for good, and
    /// so may points, which cannot touch.
    pub(super) fn is_closed(&self, params: &Params) -> bool {
        self.is_listed && params.safety_radius > 0.0
    }

    pub(super) fn must_answer(&self, peer: &Peer, params: &Params) -> bool {
        let is_listed = peer.beacon.as_ref().is_none_or(|(_, beacon)| beacon.is_listed);
        peer.is_near || (is_listed && self.is_closed(params))
    }

    /// The seconds in which gossip brings word from anywhere in a connected fleet.
    pub(super) fn gossip_time(&self, params: &Params) -> f64 {
        (params.pose_timeout + self.peers.len() as f64 / params.rate) / 2.0
    }

    /// Whether to take a robot's beacons from beyond the range, because gossip fails to bring word.
    pub(super) fn needs_from_afar(&self, name: &str, now: Time, params: &Params) -> bool {
        let peer = self.peer(name);
        let word = peer.map_or(NEVER, Peer::word).max(self.born.unwrap_or(now));
        let is_overdue = between(word, now) > self.gossip_time(params);
        self.is_closed(params) && (is_overdue || peer.is_some_and(|it| it.is_followed_afar))
    }

    /// Goes back to gossip for the robots to which a chain of neighbours leads.
    pub(super) fn rely_on_gossip(&mut self, now: Time, params: &Params) {
        let is_alive = |peer: &Peer| peer.state(now, params) == State::Alive;
        if !self.peers.iter().any(|peer| peer.is_followed_afar && is_alive(peer)) {
            return;
        }
        let late = self.gossip_time(params);
        let placed = self.peers.iter_mut().filter(|peer| peer.ruling().is_none());
        let mut apart = Vec::from_iter(placed.filter_map(|it| Some((it.row.place?.position, it))));
        let mut reached = Vec::from_iter(self.own.place.map(|place| place.position));
        let earshot = earshot(params);
        while let Some(from) = reached.pop() {
            for (place, peer) in apart.extract_if(.., |it| (it.0 - from).norm() <= earshot) {
                peer.is_followed_afar = false;
                reached.extend((between(peer.word(), now) <= late).then_some(place));
            }
        }
    }
}
