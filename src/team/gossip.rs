//! How word gets into the table, and out to the others.

use std::sync::Arc;

use super::beacon::{Beacon, ROWS};
use super::peer::Peer;
use super::row::{NEVER, Place, Row, Ruling, Task};
use super::{Team, name_hash};
use crate::density::{Point, Vector};
use crate::params::{Limits, Params};
use crate::time::{Time, between};
use crate::traffic::Passage;

/// What a robot has to say of itself at one tick.
#[derive(Clone, Debug, Default)]
pub struct Report {
    pub position: Option<Point>,
    /// The metres by which that may be wrong, beyond the margin.
    pub uncertainty: f64,
    /// From there to where its poses put it, while it disbelieves them.
    pub doubt: Option<Vector>,
    pub serves: bool,
    pub task: Task,
    /// Whether it would drive if it had a lease.
    pub drives: bool,
    pub passing: Vec<Point>,
    pub passage: Option<Passage>,
}

impl Team {
    /// Whether a beacon is of use: it comes from within range, or word of its sender is overdue.
    pub fn hears(&self, now: Time, beacon: &Beacon, params: &Params) -> bool {
        let name = &beacon.sender.name;
        if *name == self.own.name {
            return self.is_twin(now, beacon, params);
        }
        !self.is_from_afar(beacon, params)
            || self.is_foreign(beacon)
            || self.needs_from_afar(name, now, params)
    }

    /// Whether a beacon in this robot's name is none that it sent.
    fn is_twin(&self, now: Time, Beacon { sender, .. }: &Beacon, params: &Params) -> bool {
        let said = (sender.stamp, sender.place.map(|place| place.position));
        between(now, sender.stamp) <= params.pose_timeout
            && self.lease.claim_at(sender.stamp).is_some_and(|it| (it.stamp, it.position) != said)
    }

    pub(super) fn is_foreign(&self, beacon: &Beacon) -> bool {
        beacon.frame != self.frame && !beacon.frame.is_empty() && !self.frame.is_empty()
    }

    /// Takes in a beacon. `noise` is the standard deviation of poses.
    pub fn receive(&mut self, now: Time, beacon: Arc<Beacon>, noise: f64, params: &Params) {
        let sender = &beacon.sender;
        if !self.hears(now, &beacon, params) {
            return;
        } else if sender.name == self.own.name || self.is_foreign(&beacon) {
            self.strangers.insert(sender.name.clone(), (now, beacon));
            return;
        } else if self.frame.is_empty() {
            self.frame.clone_from(&beacon.frame);
        }
        let is_early = between(now, sender.stamp) > params.pose_timeout;
        if is_early {
            // Its stamps would shut out all true ones, so only its place is taken.
            let row = Row { stamp: now, place: sender.place, ..Row::blank(sender.name.clone()) };
            self.merge(now, &row, noise, params);
        } else if beacon.is_legacy {
            let sight =
                |it: Place| self.sight(now, &sender.name, sender.stamp, it.position, noise, params);
            sender.place.into_iter().for_each(sight);
        } else {
            self.merge(now, sender, noise, params);
            self.take_gossip(now, &beacon, noise, params);
        }
        let index = self.admit(&sender.name);
        self.peers[index].is_followed_afar = self.is_from_afar(&beacon, params);
        self.peers[index].beacon = Some((now, beacon));
    }

    /// Takes in a teammate's pose.
    pub fn sight(
        &mut self,
        now: Time,
        name: &str,
        stamp: Time,
        at: Point,
        noise: f64,
        params: &Params,
    ) {
        let (index, is_near) = (self.admit(name), self.is_well_within_range(at, params));
        let peer = &mut self.peers[index];
        if peer.row.ruling_on(stamp) != Some(Ruling::Removed) {
            (peer.sighted, peer.is_near) = (now, is_near);
            peer.follow(stamp, at, now, noise, params);
        }
    }

    fn take_gossip(&mut self, now: Time, beacon: &Beacon, noise: f64, params: &Params) {
        let (index, memory) = (self.admit(&beacon.sender.name), 2.0 * self.lease.term(params));
        let mut acks = std::mem::take(&mut self.peers[index].acks);
        if let Some((own, _)) = beacon.gossip.iter().find(|(row, _)| row.name == self.own.name) {
            // From before a restart too, and from while it was cut off.
            self.own.grant = self.own.grant.max(own.grant);
            self.own.verdict = self.own.verdict.max(own.verdict);
            let is_newer = acks.back().is_none_or(|&(stamp, _)| stamp < beacon.sender.stamp);
            if is_newer && own.stamp <= self.own.stamp {
                acks.push_back((beacon.sender.stamp, own.stamp));
                self.peers[index].echo = self.peers[index].echo.max(own.stamp);
            }
        }
        let memory = memory.max(self.gossip_time(params));
        acks.drain(..acks.partition_point(|&(stamp, _)| between(stamp, now) > memory));
        for (row, echo) in &beacon.gossip {
            if row.name != self.own.name {
                // A robot that has the sender's beacon has the claim of ours that went in it.
                let relayed =
                    acks.iter().rfind(|(stamp, _)| stamp <= echo).map_or(NEVER, |it| it.1);
                let peer = self.merge(now, row, noise, params);
                peer.echo = peer.echo.max(relayed);
            }
        }
        let index = self.admit(&beacon.sender.name);
        self.peers[index].acks = acks;
    }

    fn merge(&mut self, now: Time, news: &Row, noise: f64, params: &Params) -> &mut Peer {
        let is_near = news.place.map(|it| self.is_well_within_range(it.position, params));
        let (known, index) = (self.peers.len(), self.admit(&news.name));
        let is_newcomer = self.peers.len() > known && news.grant == NEVER && !self.own.is_new;
        let peer = &mut self.peers[index];
        if is_newcomer {
            // Only those that found a fleet have a seat from the start.
            peer.rule(news.stamp.saturating_sub(1), Ruling::Ousted);
        }
        if news.stamp > peer.row.stamp {
            peer.is_near = is_near.unwrap_or(peer.is_near);
        }
        peer.merge(news, now, noise, params);
        peer
    }

    /// Claims ground, and gives the beacon that says so. It may come into force at once.
    pub fn announce(&mut self, now: Time, report: Report, params: &Params) -> Arc<Beacon> {
        // An acknowledgement names a stamp, so no two claims may share one.
        if let Some(beacon) = self.sent.clone().filter(|it| it.sender.stamp >= now) {
            return beacon;
        }
        let Report { position, uncertainty, doubt, serves, task, drives, passing, passage } =
            report;
        self.own.task = task;
        let position = if self.is_removed { None } else { position };
        let reach = self.lease.claim(now, position, drives, params);
        self.renew(params);
        let limits = Limits { radius: params.safety_radius + uncertainty, ..Limits::of(params) };
        let Limits { radius, max_speed, .. } = limits;
        if serves && self.own.capacity == 0.0 && self.sent.is_some() {
            self.rejoined = now;
        }
        self.own.stamp = now;
        self.own.place =
            position.map(|position| Place { position, doubt, radius, max_speed, reach });
        self.own.capacity = if serves { params.capacity } else { 0.0 };
        if self.is_removed {
            self.own.rule(now, Ruling::Removed);
        }
        let beacon = Beacon {
            is_legacy: false,
            frame: self.frame.clone(),
            sender: self.own.clone(),
            limits: Some(limits),
            objective: params.objective.to_string(),
            is_listed: self.is_listed,
            passing,
            passage,
            sharers: 1 + self.peers.iter().filter(|it| self.shares(it, now, params)).count(),
            gossip: self.next_rows(now, params),
        };
        self.sent.insert(Arc::new(beacon)).clone()
    }

    /// The last beacon of an agent that ends: it gives up its seat and its share at once.
    pub fn farewell(&self) -> Option<Beacon> {
        let mut beacon = Beacon::clone(self.sent.as_ref()?);
        beacon.sender.stamp += 1;
        beacon.sender.rule(beacon.sender.stamp, Ruling::Retired);
        Some(beacon)
    }

    /// Half of the room goes to those that this robot hears, who wait for its acknowledgement.
    fn next_rows(&mut self, now: Time, params: &Params) -> Vec<(Row, Time)> {
        self.turn += ROWS / 2;
        // Neighbours start at different rows, and so tell each other more.
        let turn = self.turn + name_hash(&self.own.name) as usize % 100_003;
        let known = || self.peers.iter().filter(|it| it.has_agent() || it.row.verdict.is_some());
        let heard = Vec::from_iter(known().filter(|it| it.recent_beacon(now, params).is_some()));
        let mut rows = Vec::from_iter(in_turn(&heard, turn).take(ROWS / 2));
        let all = Vec::from_iter(known());
        for peer in in_turn(&all, turn + all.len() / 2) {
            if rows.len() == ROWS {
                break;
            } else if rows.iter().all(|other| other.row.name != peer.row.name) {
                rows.push(peer);
            }
        }
        rows.into_iter().map(|peer| (peer.row.clone(), peer.echo)).collect()
    }
}

fn in_turn<'a>(peers: &[&'a Peer], turn: usize) -> impl Iterator<Item = &'a Peer> {
    let (earlier, later) = peers.split_at(turn % peers.len().max(1));
    later.iter().chain(earlier).copied()
}
