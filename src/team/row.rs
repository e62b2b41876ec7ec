//! What all agents come to know of one robot, and which of two reports is the newer.

use std::sync::Arc;

use super::quorum::Seat;
use crate::density::{Point, Vector};
use crate::params::Duty;
use crate::time::Time;

/// Earlier than every stamp.
pub const NEVER: Time = Time::MIN;

/// The ground on which a robot may be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    pub position: Point,
    /// From there to where its poses put it, while it disbelieves them.
    pub doubt: Option<Vector>,
    pub radius: f64,
    pub max_speed: f64,
    /// The most metres that it may go from `position` unheard.
    pub reach: f64,
}

impl Place {
    /// Both positions, while its robot disbelieves its poses.
    pub fn doubted(self) -> impl Iterator<Item = Point> {
        self.doubt.into_iter().flat_map(move |doubt| [self.position, self.position + doubt])
    }
}

/// What a robot is doing. Only those of one duty share the target with each other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Task {
    /// `Dock` from when it sets off for one, or for a place to wait.
    pub duty: Duty,
    pub dock: Option<usize>,
    /// Whether it is on its way there.
    pub travels: bool,
    /// The seconds until it frees its dock; or if it has none, until it must set off for one.
    pub left: f64,
}

impl Default for Task {
    fn default() -> Self {
        Self { duty: Duty::Cover, dock: None, travels: false, left: f64::INFINITY }
    }
}

/// What the fleet has concluded of a robot. Each ruling follows the one before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ruling {
    /// A robot with a quorum has given it up, so it has no vote and no share.
    Ousted,
    /// A quorum knows that, or it said goodbye, so majorities are counted without it.
    Retired,
    /// It is off the floor too.
    Removed,
}

/// A ruling on a robot's word up to `stamp`. Any later word refutes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Verdict {
    pub stamp: Time,
    pub ruling: Ruling,
}

/// A robot's own last word, and the verdict on it. Rows spread by gossip, and merge in any order.
#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub name: Arc<str>,
    pub stamp: Time,
    /// `None` until it has had a pose.
    pub place: Option<Place>,
    /// Zero while it cannot serve.
    pub capacity: f64,
    pub task: Task,
    /// The stamp of its newest claim that a quorum has acknowledged.
    pub grant: Time,
    /// Whether its agent has had no such grant since it started.
    pub is_new: bool,
    pub verdict: Option<Verdict>,
}

impl Row {
    /// For a robot that has said nothing yet.
    pub fn blank(name: Arc<str>) -> Self {
        Self {
            name,
            stamp: NEVER,
            place: None,
            capacity: 0.0,
            task: Task::default(),
            grant: NEVER,
            is_new: true,
            verdict: None,
        }
    }

    pub fn merge(&mut self, news: &Self) {
        self.grant = self.grant.max(news.grant);
        if news.stamp > self.stamp {
            (self.stamp, self.capacity, self.is_new) = (news.stamp, news.capacity, news.is_new);
            self.task = news.task;
            // A robot that restarts has no pose at first, and still stands where it stood.
            self.place = news.place.or(self.place);
        } else if !self.was_removed() {
            self.place = self.place.or(news.place);
        }
        news.verdict.into_iter().for_each(|verdict| self.rule(verdict.stamp, verdict.ruling));
    }

    pub fn rule(&mut self, stamp: Time, ruling: Ruling) {
        self.verdict = self.verdict.max(Some(Verdict { stamp, ruling }));
        if self.ruling_on(self.stamp) == Some(Ruling::Removed) {
            self.place = None;
        }
    }

    /// The ruling that word with this stamp does not refute.
    pub fn ruling_on(&self, stamp: Time) -> Option<Ruling> {
        self.verdict.filter(|verdict| verdict.stamp >= stamp).map(|verdict| verdict.ruling)
    }

    pub fn was_removed(&self) -> bool {
        self.verdict.is_some_and(|verdict| verdict.ruling == Ruling::Removed)
    }

    /// Makes it older by `jump`.
    pub fn rewind(&mut self, jump: Time) {
        let ruled = self.verdict.as_mut().map(|verdict| &mut verdict.stamp);
        for time in [&mut self.stamp, &mut self.grant].into_iter().chain(ruled) {
            *time = time.saturating_sub(jump);
        }
    }

    /// A robot has a seat from its first grant after the last verdict on it.
    pub(super) fn seat(&self) -> Seat {
        if self.ruling_on(self.grant).is_some() {
            Seat::None
        } else if self.is_new && self.grant > NEVER {
            Seat::Orphaned
        } else {
            Seat::Held
        }
    }
}
