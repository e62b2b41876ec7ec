//! What the rest of an agent reads from the table.

use super::beacon::Beacon;
use super::peer::{Peer, State};
use super::row::{Place, Ruling, Task};
use super::{Team, name_hash};
use crate::density::Point;
use crate::estimate::{bare, clock_warning};
use crate::motion::Teammate;
use crate::params::{Duty, Limits, Params};
use crate::stop::StopCause;
use crate::time::{Time, between};
use crate::traffic::Neighbour;

/// The robots that share the target.
#[derive(Clone, Debug, Default)]
pub struct Sharers {
    /// A number for each, which it keeps.
    pub numbers: Vec<u64>,
    pub positions: Vec<Point>,
    pub capacities: Vec<f64>,
    /// Which of them is this robot.
    pub own: usize,
}

impl Sharers {
    pub fn own_position(&self) -> Point {
        self.positions[self.own]
    }

    fn push(&mut self, name: &str, position: Point, capacity: f64) {
        self.numbers.push(name_hash(name));
        self.positions.push(position);
        self.capacities.push(capacity);
    }
}

impl Team {
    /// A robot that is only out of range keeps its share.
    pub(super) fn shares(&self, peer: &Peer, now: Time, params: &Params) -> bool {
        let is_lost = self.must_answer(peer, params) && self.lateness(peer, now, params) > 0.0;
        peer.track.is_some() && peer.capacity(params) > 0.0 && peer.ruling().is_none() && !is_lost
    }

    /// Whether it shares the target with this robot: those that cover do not with those that patrol.
    fn is_colleague(&self, peer: &Peer, now: Time, params: &Params) -> bool {
        (peer.row.task.duty == Duty::Patrol) == (params.duty == Duty::Patrol)
            && self.shares(peer, now, params)
    }

    /// The name and task of each teammate that is not lost.
    pub fn tasks(&self, now: Time, params: &Params) -> Vec<(&str, Task)> {
        let is_there = |it: &&Peer| {
            it.has_agent() && it.ruling().is_none() && self.lateness(it, now, params) <= 0.0
        };
        self.peers.iter().filter(is_there).map(|peer| (&*peer.row.name, peer.row.task)).collect()
    }

    /// With this robot `here`. Those in sight are where they are expected when its next command
    /// takes effect.
    pub fn sharers(&self, now: Time, here: Point, noise: f64, params: &Params) -> Sharers {
        let add = |sharers: &mut Sharers, peers: &[Peer]| {
            for peer in peers.iter().filter(|peer| self.is_colleague(peer, now, params)) {
                let position = peer.track.map(|track| track.expected(now, noise, params));
                sharers.push(&peer.row.name, position.unwrap_or(here), peer.capacity(params));
            }
        };
        let ((earlier, later), mut sharers) = (self.around_own(), Sharers::default());
        add(&mut sharers, earlier);
        sharers.own = sharers.numbers.len();
        sharers.push(&self.own.name, here, params.capacity);
        add(&mut sharers, later);
        sharers
    }

    /// All the ground within range on which another robot may be, member or not.
    pub fn ground(&self, now: Time, params: &Params) -> Vec<Teammate> {
        let is_near = |it: &Teammate| {
            self.distance(it.position) - it.reach.unwrap_or(0.0) - it.limits.radius
                <= params.range()
        };
        self.peers.iter().flat_map(|peer| peer.ground(now, params)).filter(is_near).collect()
    }

    /// The centre and radius of each robot that has no share, and so will not make way.
    pub fn wrecks(&self, now: Time, params: &Params) -> Vec<(Point, f64)> {
        let wreck = |peer: &Peer| {
            let Limits { radius, margin, .. } = peer.limits(params);
            let reach = if peer.is_in_sight(now, params) { 0.0 } else { peer.reach(params) };
            let radius =
                radius + reach + margin.max(params.safety_margin) - params.safety_margin / 2.0;
            let doubted = peer.row.place.into_iter().flat_map(Place::doubted);
            // To the decimetre, so that noise does not call for new routes.
            let doubted = doubted.map(|at| at.map(|it| (it * 10.0).round() / 10.0));
            doubted.chain([peer.berth]).map(move |centre| (centre, radius))
        };
        let travels = |it: &Peer| it.row.task.travels && it.state(now, params) == State::Alive;
        let stands =
            |it: &&Peer| it.track.is_some() && !self.shares(it, now, params) && !travels(it);
        self.peers.iter().filter(stands).flat_map(wreck).collect()
    }

    fn recent_beacons(&self, now: Time, params: &Params) -> impl Iterator<Item = &Beacon> {
        self.peers.iter().filter_map(move |peer| peer.recent_beacon(now, params))
    }

    /// What teammates see passing, each with the seconds since they said so.
    pub fn hearsay(&self, now: Time, params: &Params) -> Vec<(Point, f64)> {
        let mut points = Vec::new();
        for beacon in self.recent_beacons(now, params) {
            let age = between(beacon.sender.stamp, now);
            if age.abs() <= Limits::of(params).gap() {
                points.extend(beacon.passing.iter().map(|&point| (point, age.max(0.0))));
            }
        }
        points
    }

    /// The teammates that are heard, with what they ask of the traffic.
    pub fn neighbours(&self, now: Time, params: &Params) -> Vec<Neighbour<'_>> {
        let neighbours = self.peers.iter().filter_map(|peer| {
            let (beacon, limits) = (peer.recent_beacon(now, params)?, peer.limits(params));
            Some(Neighbour {
                name: &peer.row.name,
                position: beacon.sender.place?.position,
                clearance: Limits::of(params).clearance(&limits),
                passage: beacon.passage.as_ref(),
            })
        });
        neighbours.collect()
    }

    /// The robot that stands at `point`, if any.
    pub fn name_at(&self, point: Point, params: &Params) -> Option<&str> {
        let is_there = |peer: &&Peer| {
            peer.track.is_some_and(|it| (it.position - point).norm() <= peer.limits(params).radius)
        };
        Some(&self.peers.iter().find(is_there)?.row.name)
    }

    pub fn position_of(&self, robot: &str) -> Option<Point> {
        Some(self.peer(bare(robot))?.track?.position)
    }

    pub fn removed(&self) -> Vec<String> {
        let removed = self.peers.iter().filter(|peer| peer.ruling() == Some(Ruling::Removed));
        removed.map(|peer| peer.row.name.to_string()).collect()
    }

    /// This robot's share of the target, from 0 to 1.
    pub fn share(&self, now: Time, params: &Params) -> f64 {
        let others = self.peers.iter().filter(|peer| self.is_colleague(peer, now, params));
        let own = self.own.capacity;
        if own > 0.0 { own / others.fold(own, |sum, it| sum + it.capacity(params)) } else { 0.0 }
    }

    fn within_range(&self, params: &Params) -> impl Iterator<Item = &Peer> {
        let is_near = move |it: &&Peer| {
            it.track.is_none_or(|it| self.distance(it.position) <= params.range())
        };
        self.peers.iter().filter(is_near)
    }

    /// How many robots within range share the target, or while this one does not, could.
    pub fn teammates(&self, now: Time, params: &Params) -> usize {
        let is_ready =
            |peer: &Peer| peer.track.is_some() && peer.state(now, params) == State::Alive;
        let counts =
            |it: &&Peer| self.shares(it, now, params) || (self.own.capacity == 0.0 && is_ready(it));
        self.within_range(params).filter(counts).count()
    }

    /// The robots within range that are lost or have no place, and the likely cause.
    pub fn missing(&self, now: Time, params: &Params) -> Vec<(String, StopCause)> {
        let cause =
            |peer: &Peer| match (self.strangers.get(&peer.row.name), peer.state(now, params)) {
                (Some((_, beacon)), _) => Some(StopCause::WrongFrame {
                    pose: beacon.frame.clone(),
                    target: self.frame.clone(),
                }),
                (_, State::Removed) => None,
                _ if peer.track.is_none() => Some(StopCause::NoPose),
                (_, State::Alive) => None,
                _ => (!self.shares(peer, now, params)).then_some(StopCause::StalePose),
            };
        let entry = |peer: &Peer| Some((peer.row.name.to_string(), cause(peer)?));
        self.within_range(params).filter_map(entry).collect()
    }

    /// A line on the first teammate whose set-up contradicts this robot's.
    pub fn warning(&self, now: Time, params: &Params) -> Option<String> {
        let stranger = self.strangers.values().find(|(_, beacon)| self.is_foreign(beacon));
        let stranger = stranger.map(|(_, beacon)| {
            let Beacon { sender, frame, .. } = &**beacon;
            format!("'{}' is not avoided, as its target is in the frame '{frame}'", sender.name)
        });
        stranger.or_else(|| self.peers.iter().find_map(|peer| contradiction(peer, now, params)))
    }
}

fn contradiction(peer: &Peer, now: Time, params: &Params) -> Option<String> {
    let (name, beacon) = (&peer.row.name, peer.recent_beacon(now, params)?);
    let theirs = peer.limits(params);
    let least = (Limits::of(params).least_range(&theirs) * 100.0).ceil() / 100.0;
    let problem = if beacon.is_legacy {
        "runs a version before 0.3, which takes no leases: upgrade the whole fleet".into()
    } else if theirs.range != params.neighbors_range {
        "has another 'neighbors.range': give all robots the same".into()
    } else if params.safety_radius > 0.0 && params.range() < least {
        format!("is too large or fast for 'neighbors.range': give at least {least}")
    } else if beacon.objective != params.objective.to_string() {
        "has another 'objective': give all robots the same".into()
    } else {
        let age = between(beacon.sender.stamp, peer.beacon.as_ref()?.0);
        return clock_warning("beacons", name, age, params);
    };
    Some(format!("teammate '{name}' {problem}"))
}
