//! How fast a robot's share of the target moves, judged from one target to the next.
//!
//! A robot that only chases its goal trails a target that moves. So it also drives along with it.

use std::sync::Arc;

use crate::coverage::{Functional, Planner};
use crate::density::{Point, Vector};
use crate::params::{Objective, Params, SensingModel};
use crate::target::Target;
use crate::time::{Time, between};

/// Targets that come more than this many seconds apart are separate orders, and no motion.
const LONGEST_INTERVAL: f64 = 1.5;

/// The motion has ended when the next target is this many intervals in coming.
const OVERDUE: f64 = 3.0;

/// The seconds over which velocities are averaged, against pixels and the network's jitter.
const SMOOTHING: f64 = 0.3;

/// Below this share of `drive.max_speed`, chasing the goal does as well, and lets the robot rest.
const SLOWEST: f64 = 0.01;

#[derive(Clone, Debug, Default)]
pub struct Drift {
    /// When the newest target arrived.
    arrival: Time,
    /// The target of the last request, with its arrival.
    planned: Option<(Time, Arc<Target>)>,
    /// The seconds between the last two targets that were planned for.
    interval: f64,
}

/// What a plan needs to judge the motion.
#[derive(Clone, Debug, Default)]
pub struct Question {
    /// If the target is new, the one before it and the seconds between them.
    before: Option<(Arc<Target>, f64)>,
    velocity: Vector,
    /// Seconds from the target's arrival until a command of now takes effect.
    pub age: f64,
}

impl Drift {
    pub fn note_target(&mut self, now: Time) {
        self.arrival = now;
    }

    /// `velocity` is the last answer.
    pub fn ask(
        &mut self,
        now: Time,
        target: &Arc<Target>,
        velocity: Vector,
        params: &Params,
    ) -> Question {
        let last = self.planned.replace((self.arrival, target.clone()));
        let last = last.filter(|(_, last)| !Arc::ptr_eq(last, target));
        let before = last.map(|(then, last)| (last, between(then, self.arrival)));
        self.interval = before.as_ref().map_or(self.interval, |(_, interval)| *interval);
        // An estimate of a field that stands still changes only as more of it is known.
        let may_move = params.sensing_model == SensingModel::None || params.sensing_memory > 0.0;
        if !may_move || !self.goes_on(now) {
            return Question::default();
        }
        Question { before, velocity, age: between(self.arrival, now) + params.drive_lag }
    }

    /// Whether the next target may still come in time.
    pub fn goes_on(&self, now: Time) -> bool {
        self.interval <= LONGEST_INTERVAL && between(self.arrival, now) < OVERDUE * self.interval
    }
}

impl Question {
    /// The velocity of the centroid of `robot`, with the fleet held still.
    pub fn answer<F: Functional>(
        &self,
        planner: &mut Planner<F>,
        target: &Target,
        params: &Params,
        positions: &[Point],
        robot: usize,
    ) -> Vector {
        let Some((before, interval)) = &self.before else { return self.velocity };
        // Shares of equal mass travel with the target. Lloyd's stay where the robots are.
        let objective = if params.objective == Objective::Lloyd {
            Objective::Balanced
        } else {
            params.objective
        };
        let params = Params { objective, ..params.clone() };
        let mut centroid = |target: &Target| {
            Some(planner.evaluate(&target.density, &params, positions).ok()?.robots[robot].centroid)
        };
        let seen = centroid(before).zip(centroid(target)).map(|(from, to)| (to - from) / *interval);
        // What no robot could keep up with is a jump, which says nothing of the motion.
        let seen = seen.filter(|it| it.norm() <= 2.0 * params.drive_max_speed).unwrap_or_default();
        let velocity = seen.lerp(&self.velocity, (-interval / SMOOTHING).exp());
        let is_fast = velocity.norm() >= SLOWEST * params.drive_max_speed;
        if is_fast { velocity.cap_magnitude(params.drive_max_speed) } else { Vector::zeros() }
    }
}
