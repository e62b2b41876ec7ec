//! Where a robot is to drive: its whole route, and the part that counts for one tick.

use std::sync::Arc;

use crate::density::{Point, Vector};
use crate::floor::{Guide, Leg, Roadmap, Way};

/// The most corners of a route that are looked ahead to.
const CORNERS: usize = 10;

/// A route, and how far along it the robot may go.
#[derive(Clone, Debug)]
pub struct Goal {
    /// The end of the route. Aiming beyond a short step keeps the heading steady.
    pub aim: Point,
    /// The floor that the route lies on, unless that is open ground.
    pub roadmap: Option<Arc<Roadmap>>,
    /// The way there, unless it is straight.
    pub guide: Option<Guide>,
    /// How many metres before the end the robot must stop.
    pub short_by: f64,
    /// By how many metres the roadmap may have misplaced the aim.
    pub error: f64,
    /// The velocity of the aim.
    pub drift: Vector,
    /// Where obstacles shut the way, if the aim is only as near as the robot can get.
    pub shut_at: Option<Point>,
}

/// How to drive at one tick.
#[derive(Clone, Copy, Debug)]
pub struct Heading {
    pub leg: Leg,
    /// The metres after which to stand.
    pub advance: f64,
    /// The most metres a second.
    pub pace: f64,
    pub drift: Vector,
    /// Whether to back up rather than turn round.
    pub is_retreat: bool,
}

impl Heading {
    pub fn limit(&mut self, metres: f64) {
        (self.advance, self.drift) = (self.advance.min(metres), Vector::zeros());
    }
}

impl Goal {
    /// The same with an aim that moves, unless the way there bends: then its motion is no guide.
    pub fn drifting(self, drift: Vector) -> Self {
        if self.guide.is_none() { Self { drift, ..self } } else { self }
    }

    pub fn drifts(&self) -> bool {
        self.drift != Vector::zeros()
    }

    pub fn leg(&self, here: Point) -> Leg {
        self.guide.as_ref().and_then(|guide| guide.leg(here)).unwrap_or(Leg::straight_to(self.aim))
    }

    /// The length of the whole route from `here`.
    pub fn distance(&self, here: Point) -> f64 {
        self.leg(here).length(here)
    }

    pub fn heading(&self, here: Point) -> Heading {
        let leg = self.leg(here);
        let advance = leg.length(here) - self.short_by;
        Heading { leg, advance, pace: f64::INFINITY, drift: self.drift, is_retreat: false }
    }

    /// The route from `here`, as far as its first corners.
    pub fn way(&self, here: Point) -> Way {
        let next = |&from: &Point| (from != self.aim).then(|| self.leg(from).corner);
        Way(std::iter::successors(Some(here), next).take(1 + CORNERS).collect())
    }
}
