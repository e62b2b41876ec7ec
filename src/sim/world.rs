//! The truth: bodies that follow commands, and the poses that are measured of them.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use crate::agent::{Time, nanoseconds, seconds};
use crate::density::{Point, Pose, min_separation, wrap_angle};
use crate::floor::FloorPlan;
use crate::motion::{Body, Limits, Twist};
use crate::params::{ParamError, Params};

/// Seconds without a command after which a base stops, unless the rate is lower than that allows.
const WATCHDOG: f64 = 0.5;

/// A noisy pose.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Measurement {
    /// The robot's place in the list that the world was made with.
    pub robot: usize,
    /// When it was measured.
    pub stamp: Time,
    pub pose: Pose,
}

#[derive(Clone, Debug)]
struct Robot {
    body: Body,
    command: Twist,
    commanded_at: Time,
    outages: Vec<Range<f64>>,
}

/// Bodies with the limits of `drive.*` and the faults of `sim.*`. They pass through each other,
/// but not through walls.
#[derive(Clone, Debug)]
pub struct World {
    robots: Vec<Robot>,
    params: Params,
    /// The first and the latest time given to [`Self::advance`].
    span: Option<(Time, Time)>,
    in_flight: VecDeque<Measurement>,
    random: Pcg64Mcg,
    min_separation: f64,
    floor_plan: Option<Arc<FloorPlan>>,
    wall_contacts: u64,
}

impl World {
    /// Robots at rest. The same seed and calls give the same noise and losses.
    pub fn new(robots: &[(String, Pose)], params: &Params, seed: u64) -> Result<Self, ParamError> {
        let outages = params.outages()?;
        let is_named = |name: &str, robot: &str| name.trim_matches('/') == robot;
        let is_known = |robot: &str| robots.iter().any(|(name, _)| is_named(name, robot));
        if let Some(outage) = outages.iter().find(|outage| !is_known(&outage.robot)) {
            let problem = format!("names '{}': give a robot of the fleet", outage.robot);
            return Err(ParamError::new("sim.failures", problem));
        }
        let robot = |(name, pose): &(String, Pose)| Robot {
            body: Body { pose: *pose, velocity: Twist::default() },
            command: Twist::default(),
            commanded_at: 0,
            outages: (outages.iter().filter(|outage| is_named(name, &outage.robot)))
                .map(|outage| outage.seconds.clone())
                .collect(),
        };
        Ok(Self {
            robots: robots.iter().map(robot).collect(),
            params: params.clone(),
            span: None,
            in_flight: VecDeque::new(),
            random: Pcg64Mcg::seed_from_u64(seed),
            floor_plan: None,
            wall_contacts: 0,
            min_separation: min_separation(robots.iter().map(|(_, pose)| pose.position)),
        })
    }

    pub fn set_floor_plan(&mut self, floor_plan: Option<Arc<FloorPlan>>) {
        self.floor_plan = floor_plan;
    }

    fn now(&self) -> Time {
        self.span.map_or(0, |(_, now)| now)
    }

    /// Gives a base a command, which holds from the last [`Self::advance`]. Not finite means zero.
    pub fn command(&mut self, robot: usize, command: Twist) {
        let is_finite = (command.linear.norm() + command.angular).is_finite();
        let command = if is_finite { command } else { Twist::default() };
        self.robots[robot].command = Limits::new(&self.params).saturate(command);
        self.robots[robot].commanded_at = self.now();
    }

    /// Moves the bodies on to `now`. The first call starts the run, and `sim.failures` count from it.
    pub fn advance(&mut self, now: Time) {
        let (start, then) = self.span.unwrap_or((now, now));
        if now < then {
            // The clock has jumped back; the run goes on from where it was.
            self.in_flight.clear();
            self.robots.iter_mut().for_each(|robot| robot.command = Twist::default());
            self.span = Some((start - (then - now), now));
            return;
        }
        let (limits, elapsed) = (Limits::new(&self.params), seconds(now - then));
        let watchdog = WATCHDOG.max(2.0 / self.params.rate);
        for index in 0..self.robots.len() {
            let has_failed = self.has_failed(index);
            let robot = &mut self.robots[index];
            let left = watchdog - seconds(then - robot.commanded_at);
            let driven = if has_failed { 0.0 } else { left.clamp(0.0, elapsed) };
            let before = robot.body.pose.position;
            robot.body.advance(robot.command, &limits, driven);
            robot.body.advance(Twist::default(), &limits, elapsed - driven);
            if self.floor_plan.as_ref().is_some_and(|walls| {
                runs_into(walls, before, robot.body.pose.position, self.params.safety_radius)
            }) {
                (robot.body.pose.position, robot.body.velocity.linear) =
                    (before, Default::default());
                self.wall_contacts += 1;
            }
        }
        self.span = Some((start, now));
        let separation = min_separation(self.robots.iter().map(|robot| robot.body.pose.position));
        self.min_separation = self.min_separation.min(separation);
    }

    /// Measures every working robot now. The poses come out of [`Self::arrivals`] after the delay.
    pub fn measure(&mut self) {
        for robot in 0..self.robots.len() {
            let mut noise = || self.params.sim_noise * self.random.sample::<f64, _>(StandardNormal);
            let Pose { position, yaw } = self.robots[robot].body.pose;
            let pose =
                Pose::new(position.x + noise(), position.y + noise(), wrap_angle(yaw + noise()));
            if !self.has_failed(robot) {
                self.in_flight.push_back(Measurement { robot, stamp: self.now(), pose });
            }
        }
    }

    /// The poses whose delay has passed, oldest first.
    pub fn arrivals(&mut self) -> Vec<Measurement> {
        let latest = self.now() - nanoseconds(self.params.sim_delay);
        let due = self.in_flight.partition_point(|measurement| measurement.stamp <= latest);
        self.in_flight.drain(..due).collect()
    }

    /// Draws whether one delivery of a pose is lost.
    pub fn loses_message(&mut self) -> bool {
        self.params.sim_loss > 0.0 && self.random.random::<f64>() < self.params.sim_loss
    }

    /// Whether `sim.failures` has this robot out of action now.
    pub fn has_failed(&self, robot: usize) -> bool {
        let time = self.span.map_or(0.0, |(start, now)| seconds(now - start));
        self.robots[robot].outages.iter().any(|outage| outage.contains(&time))
    }

    /// Each robot's true pose and velocity.
    pub fn bodies(&self) -> impl ExactSizeIterator<Item = &Body> {
        self.robots.iter().map(|robot| &robot.body)
    }

    /// How often a wall has stopped a body.
    pub fn wall_contacts(&self) -> u64 {
        self.wall_contacts
    }

    /// The least distance between two true positions so far; infinite for a lone robot.
    pub fn min_separation(&self) -> f64 {
        self.min_separation
    }
}

/// Whether a body presses into a wall. One that starts in a wall may leave it.
fn runs_into(walls: &FloorPlan, from: Point, to: Point, radius: f64) -> bool {
    walls.distance_to_wall(to, radius) < walls.distance_to_wall(from, radius) - 1e-9
}
