//! One line of the table: a robot's row, and what only this agent knows of it.

use std::collections::VecDeque;
use std::sync::Arc;

use super::beacon::Beacon;
use super::row::{NEVER, Place, Row, Ruling};
use crate::density::Point;
use crate::estimate::Track;
use crate::motion::Teammate;
use crate::params::{Limits, Params};
use crate::time::{Time, between};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    /// Its word is fresh.
    Alive,
    /// It is silent, and may be anywhere on its ground. It keeps its seat and its share.
    Suspect,
    /// It has neither. Its ground stays barred.
    Stopped,
    /// It is off the floor.
    Removed,
}

#[derive(Clone, Debug)]
pub(super) struct Peer {
    pub row: Row,
    /// The newest claim of ours that it is known to have.
    pub echo: Time,
    /// The stamp of each of its recent beacons that acknowledged a claim, and that of the claim.
    pub acks: VecDeque<(Time, Time)>,
    /// The last beacon that came straight from it, and when.
    pub beacon: Option<(Time, Arc<Beacon>)>,
    /// From its poses while they come, and otherwise from its rows.
    pub track: Option<Track>,
    /// When its last pose came.
    pub sighted: Time,
    /// Where routes take it to stand. The noise of its poses does not move that.
    pub berth: Point,
    /// Whether its last word put it well within range.
    pub is_near: bool,
    /// Whether its beacons are taken from beyond the range.
    pub is_followed_afar: bool,
    /// Whether `robots` lists it, and whether an operator has said to go on without seeing it.
    pub is_expected: bool,
    pub is_excused: bool,
    /// Since when this agent has known it to be ousted.
    pub ousted_since: Option<Time>,
}

impl Peer {
    pub fn new(name: Arc<str>, is_expected: bool) -> Self {
        Self {
            row: Row::blank(name),
            echo: NEVER,
            acks: VecDeque::new(),
            beacon: None,
            track: None,
            sighted: NEVER,
            berth: Point::origin(),
            is_near: false,
            is_followed_afar: false,
            is_expected,
            is_excused: false,
            ousted_since: None,
        }
    }

    /// Whether it takes part in the protocol. Otherwise its poses are all the word there is.
    pub fn has_agent(&self) -> bool {
        self.row.stamp > NEVER
    }

    /// The stamp of its last sign of life.
    pub fn word(&self) -> Time {
        match self.track {
            Some(track) if !self.has_agent() => track.stamp,
            _ => self.row.stamp,
        }
    }

    pub fn ruling(&self) -> Option<Ruling> {
        self.row.ruling_on(self.word())
    }

    pub fn state(&self, now: Time, params: &Params) -> State {
        match self.ruling() {
            Some(Ruling::Removed) => State::Removed,
            Some(Ruling::Ousted | Ruling::Retired) => State::Stopped,
            // One timeout for the way, and one for a gap.
            None if between(self.word(), now) <= 2.0 * self.limits(params).gap() => State::Alive,
            None => State::Suspect,
        }
    }

    /// What it has not told is taken to be as for this robot.
    pub fn limits(&self, params: &Params) -> Limits {
        let told = self.beacon.as_ref().and_then(|(_, beacon)| beacon.limits);
        let limits = told.unwrap_or_else(|| Limits::of(params));
        match self.row.place {
            Some(place) => Limits { radius: place.radius, max_speed: place.max_speed, ..limits },
            None => limits,
        }
    }

    /// Its last beacon, while they keep coming.
    pub fn recent_beacon(&self, now: Time, params: &Params) -> Option<&Beacon> {
        let (arrival, beacon) = self.beacon.as_ref()?;
        (between(*arrival, now) <= self.limits(params).gap()).then_some(beacon)
    }

    pub fn capacity(&self, params: &Params) -> f64 {
        match &self.beacon {
            _ if self.has_agent() => self.row.capacity,
            Some((_, beacon)) => beacon.sender.capacity,
            None => params.capacity,
        }
    }

    pub fn merge(&mut self, news: &Row, now: Time, noise: f64, params: &Params) {
        self.row.merge(news);
        if let Some(place) = self.row.place
            && between(self.sighted, now) > params.pose_timeout
        {
            self.follow(self.row.stamp, place.position, now, noise, params);
        }
        self.forget_if_removed();
    }

    pub fn rule(&mut self, stamp: Time, ruling: Ruling) {
        self.row.rule(stamp, ruling);
        self.forget_if_removed();
    }

    fn forget_if_removed(&mut self) {
        self.track.take_if(|track| self.row.ruling_on(track.stamp) == Some(Ruling::Removed));
    }

    pub fn follow(&mut self, stamp: Time, position: Point, now: Time, noise: f64, params: &Params) {
        match &mut self.track {
            Some(track) if track.stamp >= stamp => return,
            Some(track) => track.update(stamp, now, position, Track::memory(noise, params)),
            None => self.track = Some(Track::new(stamp, now, position)),
        }
        if (position - self.berth).norm() > params.safety_margin + 6.0 * noise {
            self.berth = position;
        }
    }

    /// Whether its motion can be followed: word of its place is prompt, and keeps coming.
    pub fn is_in_sight(&self, now: Time, params: &Params) -> bool {
        let gap = self.limits(params).gap().max(params.pose_timeout);
        self.track
            .is_some_and(|it| between(it.arrival, now).max(between(it.stamp, it.arrival)) <= gap)
    }

    /// The most metres that it may go from its last known place.
    pub fn reach(&self, params: &Params) -> f64 {
        let limits = self.limits(params);
        self.row.place.map_or(limits.reach(limits.timeout), |place| place.reach)
    }

    /// Where it may be. While it doubts its poses, that is also where its commands put it.
    pub fn ground(&self, now: Time, params: &Params) -> impl Iterator<Item = Teammate> + use<> {
        let (limits, reach) = (self.limits(params), self.reach(params));
        let disc = move |position, stamp| {
            Teammate::unseen(
                position,
                limits.reach(between(stamp, now).max(0.0)).min(reach),
                limits,
            )
        };
        let (stamp, place) = (self.row.stamp, self.row.place);
        let main = self.track.map(|track| match place {
            _ if self.is_in_sight(now, params) => track.seen_at(now, limits),
            Some(place) if stamp >= track.stamp => disc(place.position, stamp),
            _ => disc(track.position, track.stamp),
        });
        let doubted = place.into_iter().flat_map(Place::doubted);
        main.into_iter().chain(doubted.map(move |at| disc(at, stamp)))
    }

    /// Makes all its word older than the clock, which has jumped back by `jump`.
    pub fn rewind(&mut self, jump: Time) {
        self.row.rewind(jump);
        let earlier = |time: Time| time.saturating_sub(jump);
        self.track = self.track.map(|it| Track::new(earlier(it.stamp), NEVER, it.position));
        self.beacon.iter_mut().for_each(|(arrival, _)| *arrival = NEVER);
        (self.echo, self.sighted, self.ousted_since) = (NEVER, NEVER, None);
        self.acks.clear();
    }
}
