//! Who is in the fleet, who shares the target, and who may drive.
//!
//! One table of peers serves every fleet. No range is an infinite range, and a pose topic only
//! refreshes a row. [`lease`] states the invariant that keeps robots apart.

mod beacon;
mod codec;
mod gossip;
mod lease;
mod membership;
#[cfg(test)]
mod model;
mod peer;
mod quorum;
mod range;
mod row;
mod view;

use std::collections::BTreeMap;
use std::sync::Arc;

pub use self::beacon::{Beacon, ROWS};
pub use self::codec::{Field, Fields, Json, PROTOCOL, Unreadable};
pub use self::gossip::Report;
use self::lease::Lease;
use self::peer::Peer;
pub use self::row::Task;
use self::row::{NEVER, Row, Ruling};
pub use self::view::Sharers;
use crate::estimate::bare;
use crate::params::Params;
use crate::stop::StopCause;
use crate::time::{Time, between, nanoseconds};

/// A name in 48 bits, which a `float64` holds exactly (FNV-1a).
fn name_hash(name: &str) -> u64 {
    let mix = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    let hash = name.bytes().fold(0xcbf2_9ce4_8422_2325, mix);
    (hash ^ hash >> 48) & ((1 << 48) - 1)
}

#[derive(Clone, Debug)]
pub struct Team {
    own: Row,
    /// In order of name, so that every agent poses the same problem.
    peers: Vec<Peer>,
    lease: Lease,
    /// The newest claim that a quorum has acknowledged. `Time::MAX` if nobody else has to.
    carried: Time,
    /// Of every place in the table.
    frame: String,
    is_listed: bool,
    /// Whether an operator has said that this very robot is off the floor.
    is_removed: bool,
    /// The time of the first tick, and of the last in which the robot got its share back.
    born: Option<Time>,
    rejoined: Time,
    sent: Option<Arc<Beacon>>,
    /// Where the next beacon's gossip starts in the table.
    turn: usize,
    /// The last beacons in another frame or in this robot's name, and when they came.
    strangers: BTreeMap<Arc<str>, (Time, Arc<Beacon>)>,
}

impl Team {
    pub fn new(name: &str, params: &Params) -> Self {
        let mut names = Vec::from_iter(params.robots.iter().map(|name| bare(name)));
        names.sort_unstable();
        let others = names.iter().filter(|other| **other != bare(name));
        Self {
            own: Row::blank(bare(name).into()),
            peers: others.map(|&name| Peer::new(name.into(), true)).collect(),
            lease: Lease::new(params),
            carried: NEVER,
            frame: String::new(),
            is_listed: names.contains(&bare(name)),
            is_removed: false,
            born: None,
            rejoined: NEVER,
            sent: None,
            turn: 0,
            strangers: BTreeMap::new(),
        }
    }

    fn find(&self, name: &str) -> Result<usize, usize> {
        // Every row of every beacon is looked up, and for short names this beats `memcmp`.
        self.peers.binary_search_by(|peer| peer.row.name.bytes().cmp(name.bytes()))
    }

    fn peer(&self, name: &str) -> Option<&Peer> {
        Some(&self.peers[self.find(name).ok()?])
    }

    /// The peers whose names come before this robot's, and the rest.
    fn around_own(&self) -> (&[Peer], &[Peer]) {
        self.peers.split_at(self.peers.partition_point(|peer| peer.row.name < self.own.name))
    }

    /// The index of a robot, which joins the table if it is new.
    fn admit(&mut self, name: &str) -> usize {
        self.find(name).unwrap_or_else(|index| {
            self.peers.insert(index, Peer::new(name.into(), false));
            index
        })
    }

    /// A listed robot that could be anywhere.
    fn awaited(&self) -> impl Iterator<Item = &Peer> {
        let is_awaited = |it: &&Peer| it.is_expected && it.track.is_none() && !it.row.was_removed();
        self.peers.iter().filter(is_awaited).filter(|peer| !peer.is_excused)
    }

    /// Whether this robot knows enough of the others to be at work.
    pub fn check(&self, now: Time, params: &Params) -> Result<(), StopCause> {
        if self.is_removed {
            Err(StopCause::Removed)
        } else if self.strangers.contains_key(&self.own.name) {
            Err(StopCause::NameTaken)
        } else if params.safety_radius == 0.0 {
            Ok(())
        } else if let Some(peer) = self.awaited().next() {
            Err(StopCause::AwaitingTeammate(peer.row.name.to_string()))
        } else if !self.is_listed
            && between(self.born.unwrap_or(now), now) < params.pose_teammate_timeout
        {
            // With no list to tick off, it can only give discovery its time.
            Err(StopCause::Listening)
        } else if self.has_quorum(now) {
            Ok(())
        } else {
            let counted = self.peers.iter().filter(|peer| self.is_counted(peer, now, params));
            let quietest = counted.min_by_key(|peer| peer.echo);
            Err(StopCause::OutOfTouch(quietest.map_or("", |peer| &peer.row.name).into()))
        }
    }

    /// The seconds for which a robot that stands keeps its share. Waiting for word to cross a large
    /// fleet is no fault.
    pub fn patience(&self, params: &Params) -> f64 {
        params.pose_teammate_timeout.max(self.gossip_time(params))
    }

    /// Whether a command may move the robot.
    pub fn allows_driving(&self, now: Time, params: &Params) -> bool {
        params.safety_radius == 0.0 || self.lease.allows_driving(now, params)
    }

    /// Whether the robot is getting its share back, and the others have yet to answer. They may be
    /// coming back too, so a plan of now would cover the whole target alone.
    pub fn is_rejoining(&self, params: &Params) -> bool {
        let is_unanswered = params.safety_radius > 0.0 && self.lease.grant() < self.rejoined;
        self.sent.is_some() && (self.own.capacity == 0.0 || is_unanswered)
    }

    /// An operator's start. If the robot `was_awaiting` teammates that it has never seen, they are
    /// not on the floor. They still count against it, in case they have been told the same.
    pub fn start(&mut self, was_awaiting: bool) {
        self.is_removed = false;
        for peer in self.peers.iter_mut().filter(|peer| was_awaiting && peer.track.is_none()) {
            peer.is_excused = peer.is_expected;
        }
    }

    /// An operator's word that a robot is off the floor.
    pub fn remove(&mut self, now: Time, name: &str) {
        match self.find(bare(name)) {
            Ok(index) => {
                let peer = &mut self.peers[index];
                peer.rule(now.max(peer.word()), Ruling::Removed);
            }
            Err(_) => self.is_removed |= *self.own.name == *bare(name),
        }
    }

    /// After the clock has jumped back from `then`, any word is newer than ours.
    pub fn rewind(&mut self, then: Time, now: Time, params: &Params) {
        let jump = then.saturating_sub(now).saturating_add(nanoseconds(2.0 * params.pose_timeout));
        self.peers.iter_mut().for_each(|peer| peer.rewind(jump));
        self.own.rewind(jump);
        (self.lease, self.carried) = (Lease::new(params), NEVER);
        (self.born, self.rejoined, self.sent) = (None, NEVER, None);
        self.strangers.clear();
    }

    /// Places in another frame than the target's are worthless.
    pub fn set_frame(&mut self, frame: &str) {
        if !self.frame.is_empty() && self.frame != frame {
            self.peers.iter_mut().for_each(|peer| (peer.row.place, peer.track) = (None, None));
            self.own.place = None;
        }
        self.frame = frame.into();
    }
}
