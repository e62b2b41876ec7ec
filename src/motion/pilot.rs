//! When to drive, when to rest, when to go round, and when to admit to being stuck.

use std::f64::consts::PI;

use super::give_way::GiveWay;
use super::steer::{Run, best_run};
use super::{Surroundings, detour};
use crate::density::{Point, Vector};
use crate::floor::Leg;

/// Seconds after a new goal in which a resting robot may set off. Later, noise cannot wake it.
const ALERT: f64 = 2.5;

/// Seconds that a blocked robot waits for the way to clear before it looks for another.
const PATIENCE: f64 = 1.5;

/// Seconds without headway, beyond those needed to turn, after which an attempt has failed.
const ATTEMPT: f64 = 4.0;

/// Detours that a robot may take without reaching its goal. The limit lets a crowd come to rest.
const DETOURS: u32 = 3;

/// A goal within this many standoffs of a teammate has no room for another body.
const TAKEN: f64 = 1.25;

/// The slowest approach in metres a second. Real bases ignore much smaller commands.
const CREEP: f64 = 0.02;

/// Where to go.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    /// Among walls a guide says where to go, and this only tells whether there is room there.
    pub point: Point,
    /// The share of the remaining way to cover in a second.
    pub urgency: f64,
}

/// How the way to the goal is going.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Progress {
    #[default]
    Moving,
    Arrived,
    /// At rest, as near as it can get to a goal where a teammate stands.
    Crowded,
    /// The goal is free, but the robot is getting no nearer.
    Stuck,
}

/// Chooses a velocity towards the goal. Times are in seconds.
#[derive(Clone, Debug, Default)]
pub struct Pilot {
    progress: Progress,
    is_driving: bool,
    direction: Vector,
    since_goal: f64,
    /// Where the robot last made headway.
    milestone: Point,
    /// Time spent driving since then, or since the last fresh attempt.
    trying: f64,
    /// Time since then with a free goal.
    failing: f64,
    /// Time at rest short of the goal.
    waiting: f64,
    /// Waypoints, the last first.
    detour: Vec<Point>,
    detours_taken: u32,
    has_searched: bool,
    give_way: GiveWay,
}

impl Pilot {
    pub fn progress(&self) -> Progress {
        self.progress
    }

    /// Notes that the goal was planned afresh, because something has moved.
    pub fn reconsider(&mut self) {
        (self.since_goal, self.has_searched) = (0.0, false);
        if !self.is_driving {
            self.trying = 0.0;
        }
    }

    /// Notes a new task, for which past detours do not count.
    pub fn forgive(&mut self) {
        self.detours_taken = 0;
    }

    /// The wished velocity in the world. Within `tolerance` of the best it can do, the robot rests.
    ///
    /// `measured` is its place by its poses alone, which commands that have no effect do not move.
    pub fn steer(
        &mut self,
        around: &Surroundings,
        goal: Goal,
        measured: Point,
        tolerance: f64,
        elapsed: f64,
    ) -> Vector {
        self.since_goal += elapsed;
        if self.since_goal > ALERT && matches!(self.progress, Progress::Arrived | Progress::Crowded)
        {
            return Vector::zeros();
        }
        let (here, point) = (around.pose.position, around.confine(goal.point));
        if (measured - self.milestone).norm() > 2.0 * tolerance {
            (self.milestone, self.trying, self.failing) = (measured, 0.0, 0.0);
        }
        let leg = around.leg(point);
        let way = leg.length(here);
        if around.walls.is_some() {
            // In a door the next bend may be a hand away, while the pull leads far beyond it.
            let is_far = way.max((point - here).norm()) > around.spacing() / 2.0;
            let is_wanting = is_far && way > tolerance && !is_taken(around, point);
            if let Some(refuge) = self.give_way.refuge(around, point, is_wanting, elapsed) {
                return self.back_off(around, refuge, tolerance);
            }
        }
        let run = best_run(around, self.waypoint(around, point, leg), self.direction);
        let attempt = attempt_time(around, tolerance);

        // Setting off takes more gain than carrying on, most of all in a crowd that seems to shift.
        let needed = if self.is_driving || !self.detour.is_empty() {
            tolerance
        } else if run.is_direct {
            2.0 * tolerance
        } else {
            2.0 * tolerance + (way - run.gain).min(around.spacing() / 6.0)
        };
        self.is_driving = run.gain > needed && self.trying < attempt;
        if self.is_driving {
            (self.trying, self.waiting) = (self.trying + elapsed, 0.0);
            (self.direction, self.has_searched) = (run.direction, false);
        } else if way <= tolerance * if run.is_direct { 2.0 } else { 4.0 } {
            *self = Self {
                progress: Progress::Arrived,
                since_goal: self.since_goal,
                ..Self::default()
            };
            return Vector::zeros();
        } else {
            self.wait(around, point, elapsed);
        }
        // Waiting one's turn in a fleet that still moves is no failure.
        let is_queueing = run.gain <= needed && self.since_goal < ALERT;
        self.judge(around, point, attempt, if is_queueing { 0.0 } else { elapsed });
        if !self.is_driving {
            return Vector::zeros();
        }
        let remaining = if self.detour.is_empty() { way } else { f64::INFINITY };
        run.direction * speed(around, &run, goal.urgency * remaining)
    }

    fn back_off(&mut self, around: &Surroundings, refuge: Point, tolerance: f64) -> Vector {
        let run = best_run(around, refuge, self.direction);
        (self.progress, self.trying, self.waiting, self.failing) =
            (Progress::Moving, 0.0, 0.0, 0.0);
        self.detour.clear();
        self.is_driving = run.gain > 2.0 * tolerance;
        if !self.is_driving {
            return Vector::zeros();
        }
        self.direction = run.direction;
        run.direction * speed(around, &run, f64::INFINITY)
    }

    /// The next point of the detour while that leads somewhere better, else the next towards the goal.
    fn waypoint(&mut self, around: &Surroundings, goal: Point, leg: Leg) -> Point {
        let here = around.pose.position;
        while self.detour.last().is_some_and(|next| (next - here).norm() < around.spacing() * 0.6) {
            self.detour.pop();
        }
        if self
            .detour
            .first()
            .is_some_and(|end| around.distance(*end, goal) > around.distance(here, goal))
        {
            self.detour.clear();
        }
        // Past a corner, so that the robot does not slow down for it.
        let beyond = (around.spacing() - (leg.corner - here).norm()).clamp(0.0, leg.rest);
        let onward = (leg.corner - here).try_normalize(0.0).unwrap_or(self.direction);
        self.detour.last().copied().unwrap_or(leg.corner + onward * beyond)
    }

    fn wait(&mut self, around: &Surroundings, goal: Point, elapsed: f64) {
        self.waiting += elapsed;
        if self.waiting < PATIENCE {
            return;
        }
        self.detour.clear();
        if !self.has_searched && self.detours_taken < DETOURS {
            self.has_searched = true;
            if let Some(detour) = detour::search(around, goal) {
                (self.detour, self.waiting, self.trying) = (detour, 0.0, 0.0);
                self.detours_taken += 1;
            }
        }
    }

    fn judge(&mut self, around: &Surroundings, goal: Point, attempt: f64, elapsed: f64) {
        let is_taken = is_taken(around, goal);
        self.failing = if is_taken { 0.0 } else { self.failing + elapsed };
        self.progress = if self.failing > 2.0 * attempt {
            Progress::Stuck
        } else if is_taken && self.waiting >= PATIENCE {
            Progress::Crowded
        } else {
            Progress::Moving
        };
        // Whatever held the robot may have gone without anything moving.
        if self.progress == Progress::Stuck && self.waiting > attempt {
            (self.trying, self.waiting, self.detours_taken) = (0.0, 0.0, 0);
            self.has_searched = false;
        }
    }
}

fn is_taken(around: &Surroundings, goal: Point) -> bool {
    around.discs().any(|(centre, radius)| (centre - goal).norm() < TAKEN * radius)
}

/// Ample time to turn round and make headway.
fn attempt_time(around: &Surroundings, tolerance: f64) -> f64 {
    let (limits, period) = (&around.rules.limits, around.rules.period);
    let turning = PI / limits.turn_rate + (PI / limits.turn_acceleration).sqrt() + 8.0 * period;
    let starting = (4.0 * tolerance / limits.acceleration).sqrt();
    ATTEMPT.max(turning + starting + 2.0 * tolerance / CREEP.min(limits.speed))
}

/// The wished speed, or less where the run is short or teammates are near.
fn speed(around: &Surroundings, run: &Run, wish: f64) -> f64 {
    let rules = &around.rules;
    let stoppable = (run.length / (2.0 * rules.period).max(0.5))
        .min((rules.limits.acceleration * run.length).sqrt());
    wish.max(CREEP).min(stoppable).min(around.cruising_speed())
}
