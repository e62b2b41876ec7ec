//! What a navigator is sent: the robot's place, or else the nearest point on the way that it can reach.
//!
//! That point is found by bisection. The place itself is tried again less and less often.

use super::route::POCKET;
use super::state::State;
use crate::density::{Point, Pose};
use crate::motion::Goal;
use crate::time::{Time, between};

/// The metres to which the nearest point is found. Navigators are no more exact.
const PRECISION: f64 = 0.3;

/// Seconds before the place is first tried again.
const PAUSE: f64 = 20.0;

/// Distances are metres short of the place, along the route.
#[derive(Clone, Debug, Default)]
pub struct Errand {
    place: Option<Pose>,
    sent: Option<Pose>,
    short: f64,
    /// Whether the navigator has reached that, as it has just said.
    news: Option<bool>,
    /// The longest distance that has failed, and the shortest that has not.
    failed: Option<f64>,
    reached: Option<f64>,
    retries: i32,
    /// When and where the robot arrived, while it is there.
    arrival: Option<(Time, Point)>,
}

impl Errand {
    pub fn hear(&mut self, has_arrived: bool) {
        self.news = Some(has_arrived);
    }

    /// The navigator's goal, for a robot whose `route` leads to `place`.
    pub fn direct(&mut self, now: Time, here: Point, place: Pose, route: &Goal) -> Option<Pose> {
        if self.place != Some(place) {
            *self = Self { place: Some(place), sent: Some(place), ..Self::default() };
        }
        self.arrival.take_if(|(_, there)| (here - *there).norm() > PRECISION);
        let is_due = |(then, _)| between(then, now) > PAUSE * 2_f64.powi(self.retries);
        let short = match self.news.take() {
            Some(true) => {
                (self.reached, self.arrival) = (Some(self.short), Some((now, here)));
                self.failed.take_if(|failed| *failed >= self.short);
                self.next()
            }
            // The first failure may be chance, and the same goal goes again.
            Some(false) if self.failed.is_none() => *self.failed.insert(0.0),
            Some(false) => {
                self.failed = self.failed.map(|failed| failed.max(self.short));
                self.reached.take_if(|reached| *reached <= self.short);
                self.next()
            }
            None if self.short > 0.0 && self.arrival.is_some_and(is_due) => {
                self.retries += 1;
                0.0
            }
            None => self.short,
        };
        if short != self.short {
            let (left, way) = (route.distance(here) - short, route.way(here));
            let goal = Pose {
                position: if short > 0.0 { way.at(left).0 } else { place.position },
                ..place
            };
            // To stay where it is, the robot needs no navigator.
            let stays = short > 0.0 && left <= 0.0;
            (self.short, self.arrival) = (if stays { short + left } else { short }, None);
            (self.sent, self.news) = if stays { (None, Some(true)) } else { (Some(goal), None) };
        }
        self.sent
    }

    fn next(&self) -> f64 {
        match (self.failed, self.reached) {
            (Some(failed), Some(reached)) if reached - failed > 1.5 * PRECISION => {
                (failed + reached) / 2.0
            }
            (_, Some(reached)) => reached,
            (failed, None) => 2.0 * failed.unwrap_or(0.0) + PRECISION,
        }
    }

    /// Once the navigator has arrived, by its own tolerances.
    pub fn state(&self) -> Option<State> {
        self.arrival.map(|_| if self.short <= POCKET { State::Settled } else { State::Stuck })
    }

    /// The place, while the robot makes do with another.
    pub fn missed(&self) -> Option<Point> {
        (self.short > 0.0).then_some(self.place?.position)
    }
}
