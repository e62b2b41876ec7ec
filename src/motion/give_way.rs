//! Breaks the arch that robots form when several press into one door.
//!
//! None knows where the others are going. So each that is held up backs off, and waits the longer
//! the more teammates are ahead of it. They then come back one by one.

use super::Surroundings;
use crate::density::Point;

/// Seconds without headway before a robot gives way.
const HELD_UP: f64 = 5.0;

/// After this many turns at one place, the way is blocked for good and the robot is stuck.
const TURNS: u32 = 8;

/// In robot spacings: how far it backs off, and how far the queue reaches.
const BACK_OFF: f64 = 1.5;
const QUEUE: f64 = 3.0;

#[derive(Clone, Debug, Default)]
pub(super) struct GiveWay {
    /// Where the robot last made headway, and the seconds since.
    mark: (Point, f64),
    /// Where it backs off to, and for how many more seconds it stays away.
    refuge: Option<(Point, f64)>,
    /// Where it first gave way, and how often it has done so there.
    turns: (Point, u32),
}

impl GiveWay {
    /// Where to go in place of `goal`, if anywhere. `is_wanting` says that the goal is far and free.
    pub fn refuge(
        &mut self,
        around: &Surroundings,
        goal: Point,
        is_wanting: bool,
        elapsed: f64,
    ) -> Option<Point> {
        let (here, spacing) = (around.pose.position, around.spacing());
        if let Some((place, left)) = self.refuge.take().filter(|(_, left)| *left > 0.0) {
            (self.refuge, self.mark) = (Some((place, left - elapsed)), (here, 0.0));
            return Some(place);
        }
        let has_moved = (here - self.mark.0).norm() > spacing / 3.0;
        self.mark = if has_moved || !is_wanting {
            (here, 0.0)
        } else {
            (self.mark.0, self.mark.1 + elapsed)
        };
        if self.mark.1 < HELD_UP {
            return None;
        }
        self.mark.1 = 0.0;
        if (here - self.turns.0).norm() > QUEUE * spacing {
            self.turns = (here, 0);
        }
        let queue = || {
            around
                .discs()
                .map(|disc| disc.0)
                .filter(|other| (other - here).norm() < QUEUE * spacing)
        };
        if self.turns.1 == TURNS || queue().next().is_none() {
            return None;
        }
        self.turns.1 += 1;
        let ahead = queue()
            .filter(|&other| around.distance(other, goal) < around.distance(here, goal))
            .count();
        // Two may each think that they are first, so chance has a part.
        let chance = (here.x * 7919.0 + here.y * 104_729.0 + 0.618 * f64::from(self.turns.1))
            .rem_euclid(1.0);
        if ahead > 0 || chance < 0.4 {
            let back = (here - around.leg(goal).corner).try_normalize(0.0)?;
            let turn = spacing / around.rules.close_speed();
            self.refuge =
                Some((here + back * BACK_OFF * spacing, turn * (2.0 + ahead as f64 + chance)));
        }
        None
    }
}
