//! The stretch of its route that a robot asks teammates to leave to it.

use super::{MOUTH, PASSING};
use crate::density::{Point, Vector};
use crate::floor::{Roadmap, Way};

/// Why a robot asks. Teammates at rest heed only the last two, as most are relieved in time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    /// Two robots cannot pass each other there.
    Lane,
    HeldUp,
    /// It is making way for another.
    Retreat,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Passage {
    pub need: Need,
    pub way: Way,
    /// The metres from the robot to its start.
    pub ahead: f64,
    /// The metres that the first robot of its convoy has left to go. The least goes first.
    pub front: f64,
}

/// How a robot's passage runs into another's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Meeting {
    /// They go the same way, and the other is `lead` metres in front.
    Convoy { lead: f64 },
    /// They cross or go against each other, from `room` metres ahead.
    Conflict { room: f64 },
}

/// Whether a robot at `point` cannot be passed by one that drives `along` a unit vector.
pub(super) fn is_narrow(roadmap: &Roadmap, point: Point, along: Vector, clearance: f64) -> bool {
    let across = Vector::new(-along.y, along.x) * (PASSING * clearance);
    !roadmap.sees(point, point + across) && !roadmap.sees(point, point - across)
}

impl Passage {
    pub(super) fn new(need: Need, route: &Way, ahead: f64, end: f64) -> Self {
        let way = route.part(ahead, end);
        Self { need, front: ahead + way.length(), way, ahead }
    }

    /// The first lane on `route` with both its mouths, for robots that keep `clearance` apart.
    pub(super) fn lane(route: &Way, roadmap: &Roadmap, clearance: f64) -> Option<Self> {
        let samples = route.samples(clearance / 4.0);
        let mut narrows =
            samples.filter(|it| is_narrow(roadmap, it.1, it.2, clearance)).map(|it| it.0);
        let (entry, mouth) = (narrows.next()?, MOUTH * clearance);
        // Two lanes are one if there is no room to wait between them.
        let exit = narrows.fold(entry, |exit, it| if it - exit < 2.0 * mouth { it } else { exit });
        Some(Self::new(Need::Lane, route, (entry - mouth).max(0.0), exit + mouth))
    }

    /// The metres from the robot to its end.
    pub(super) fn left(&self) -> f64 {
        self.ahead + self.way.length()
    }

    pub(super) fn meets(&self, other: &Self, clearance: f64) -> Option<Meeting> {
        let apart = (self.way.0[0] - other.way.0[0]).norm();
        if apart > self.way.length() + other.way.length() + PASSING * clearance {
            return None;
        }
        let shared = self.shared_with(other, clearance);
        let (first, middle) = (shared.first()?, shared[shared.len() / 2]);
        // Both robots must come to the same view, so each takes the other's too.
        let runs_along =
            |it: &[(f64, f64)]| it.first().zip(it.last()).is_some_and(|(a, b)| a.1 < b.1);
        Some(if runs_along(&shared) && runs_along(&other.shared_with(self, clearance)) {
            Meeting::Convoy { lead: middle.0 - middle.1 }
        } else {
            Meeting::Conflict { room: first.0 - clearance / 2.0 }
        })
    }

    /// For each point that is too near the other passage, how far each robot has to go to it.
    fn shared_with(&self, other: &Self, clearance: f64) -> Vec<(f64, f64)> {
        let shared = self.way.samples(clearance / 2.0).filter_map(|(own, point, _)| {
            let (theirs, gap) = other.way.nearest(point);
            (gap < PASSING * clearance).then_some((self.ahead + own, other.ahead + theirs))
        });
        shared.collect()
    }
}
