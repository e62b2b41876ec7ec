//! The truth: bodies that follow commands, and the poses that are measured of them.

use std::collections::{BTreeSet, VecDeque};
use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use super::localiser::Localiser;
use super::{Battery, Body, Contacts, Disc, Interference, Lidar, Surroundings};
use crate::agent::{Scan, Time, nanoseconds, seconds};
use crate::density::{Point, Pose, Vector, wrap_angle};
use crate::files::Person;
use crate::floor::FloorPlan;
use crate::motion::Twist;
use crate::params::{Fault, Outage, ParamError, Params};

/// Seconds without a command after which a base stops, unless the rate is lower than that allows.
const WATCHDOG: f64 = 0.5;

/// The seconds in which bodies move and contacts are looked for, and the most such steps at once.
const STEP: f64 = 0.01;
const MOST_STEPS: f64 = 1000.0;

/// Seconds in which a pose's bias drifts by about its own size.
const DRIFT_TIME: f64 = 20.0;

/// The metres by which the fault `jump` shifts a pose, and the seconds by which `clock` is behind.
const JUMP: Vector = Vector::new(1.0, 1.0);
const CLOCK_OFFSET: f64 = 116.0;

/// A noisy pose.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Measurement {
    /// The robot's place in the list that the world was made with.
    pub robot: usize,
    /// When it was measured.
    pub stamp: Time,
    pub pose: Pose,
    /// Under a localiser: the wheel odometry, and the standard deviation that it states.
    pub odometry: Option<(Pose, f64)>,
}

#[derive(Clone, Debug)]
struct Robot {
    body: Body,
    params: Arc<Params>,
    /// The time of its last command, until the watchdog has stopped it.
    commanded_at: Option<Time>,
    /// The lasting error of its poses.
    bias: Vector,
    outages: Vec<Outage>,
    last_pose: Pose,
    localiser: Option<Localiser>,
    battery: Option<Battery>,
    /// When its lidar ends the next turn.
    next_scan: f64,
    /// Whether it is on the floor.
    is_present: bool,
}

/// Bodies with the limits of `drive.*` and the faults of `sim.*`.
#[derive(Clone, Debug)]
pub struct World {
    robots: Vec<Robot>,
    /// The first robot's, which hold for the network and the poses.
    params: Arc<Params>,
    /// The first and the latest time given to [`Self::advance`].
    span: Option<(Time, Time)>,
    in_flight: VecDeque<(Time, Measurement)>,
    random: Pcg64Mcg,
    contacts: Contacts,
    surroundings: Surroundings,
    /// What each robot carries, if `scan.topic` is set.
    pub lidar: Lidar,
    /// The senders and receivers between which nothing passes.
    pub broken_links: BTreeSet<(usize, usize)>,
    /// The docks that give no current.
    pub dead_docks: Vec<usize>,
}

impl World {
    /// Robots at rest. The same seed and calls give the same noise and losses.
    pub fn new(robots: &[(String, Pose)], params: &Params, seed: u64) -> Result<Self, ParamError> {
        let params = Arc::new(params.clone());
        Self::mixed(robots, &vec![params; robots.len()], seed)
    }

    /// The same, with each robot's own size and drive.
    pub fn mixed(
        robots: &[(String, Pose)],
        each: &[Arc<Params>],
        seed: u64,
    ) -> Result<Self, ParamError> {
        Self::founded(robots, robots.len(), each, seed)
    }

    /// The same, with only the first `founders` on the floor.
    pub(super) fn founded(
        robots: &[(String, Pose)],
        founders: usize,
        each: &[Arc<Params>],
        seed: u64,
    ) -> Result<Self, ParamError> {
        let params = each.first().cloned().unwrap_or_default();
        let outages = params.outages()?;
        let is_named = |name: &str, robot: &str| name.trim_matches('/') == robot;
        let is_known = |robot: &str| robots.iter().any(|(name, _)| is_named(name, robot));
        if let Some(outage) = outages.iter().find(|outage| !is_known(&outage.robot)) {
            let problem = format!("names '{}': give a robot of the fleet", outage.robot);
            return Err(ParamError::new("sim.failures", problem));
        }
        let mut random = Pcg64Mcg::seed_from_u64(seed);
        let robot = |((name, pose), params): (&(String, Pose), &Arc<Params>)| Robot {
            params: params.clone(),
            body: Body::new(*pose, params, &mut random),
            commanded_at: None,
            bias: Vector::zeros(),
            last_pose: *pose,
            localiser: None,
            battery: Battery::new(params),
            next_scan: 0.0,
            is_present: true,
            outages: (outages.iter().filter(|outage| is_named(name, &outage.robot)))
                .cloned()
                .collect(),
        };
        let mut world = Self {
            robots: robots.iter().zip(each).map(robot).collect(),
            params,
            span: None,
            in_flight: VecDeque::new(),
            random,
            contacts: Contacts::new(robots.len()),
            surroundings: Surroundings::default(),
            lidar: Lidar::default(),
            broken_links: BTreeSet::new(),
            dead_docks: Vec::new(),
        };
        (founders..robots.len()).for_each(|robot| world.place(robot, None));
        world.look_for_contacts();
        Ok(world)
    }

    /// Puts a robot down, at rest and in working order, or takes it off the floor.
    pub fn place(&mut self, robot: usize, pose: Option<Pose>) {
        let (now, robot) = (self.elapsed(), &mut self.robots[robot]);
        robot.is_present = pose.is_some();
        if let Some(pose) = pose {
            robot.body = Body::new(pose, &robot.params, &mut self.random);
            robot.battery = Battery::new(&robot.params);
            robot.outages.retain(|it| it.seconds.start >= now || it.seconds.end.is_finite());
        }
    }

    /// Begins the run at this time. Faults from before it are dropped.
    pub(super) fn begin_at(&mut self, now: Time) {
        self.span = Some((0, now));
        self.contacts.news.iter_mut().for_each(|contact| contact.0 = seconds(now));
        let begins_later = |it: &Outage| it.seconds.start >= seconds(now);
        self.robots.iter_mut().for_each(|robot| robot.outages.retain(begins_later));
    }

    /// The time, robot and thing of each contact since the last call.
    pub fn take_contacts(&mut self) -> Vec<(f64, usize, &'static str)> {
        std::mem::take(&mut self.contacts.news)
    }

    pub fn fail(&mut self, robot: usize, outage: Outage) {
        self.robots[robot].outages.push(outage);
    }

    pub fn interfere(&mut self, robot: usize, interference: Option<Interference>) {
        self.robots[robot].body.interference = interference;
    }

    /// Gives every robot a localiser whose errors are of this many metres.
    pub(super) fn localise(&mut self, error: f64) {
        self.robots.iter_mut().for_each(|robot| robot.localiser = Some(Localiser::new(error)));
    }

    pub fn retune(&mut self, robot: usize, params: &Params) {
        self.robots[robot].params = Arc::new(params.clone());
    }

    pub fn set_floor_plan(&mut self, floor_plan: Option<Arc<FloorPlan>>) {
        self.contacts.floor_plan = floor_plan;
    }

    pub fn set_surroundings(&mut self, surroundings: Surroundings) {
        self.surroundings = surroundings;
    }

    pub fn surroundings(&self) -> &Surroundings {
        &self.surroundings
    }

    fn now(&self) -> Time {
        self.span.map_or(0, |(_, now)| now)
    }

    /// Gives a base a command, which holds from the last [`Self::advance`]. Not finite means zero.
    pub fn command(&mut self, robot: usize, command: Twist) {
        let is_finite = (command.linear.norm() + command.angular).is_finite();
        let command = if is_finite { command } else { Twist::default() };
        if !self.has_failed(robot) {
            let Robot { body, params, .. } = &mut self.robots[robot];
            body.command(command, params);
            self.robots[robot].commanded_at = Some(self.now());
        }
    }

    /// Moves the bodies on to `now`. The first call starts the run, and `sim.failures` count from it.
    pub fn advance(&mut self, now: Time) {
        let (start, then) = self.span.unwrap_or((now, now));
        if now < then {
            // The clock has jumped back; the run goes on from where it was.
            self.in_flight.clear();
            (0..self.robots.len()).for_each(|robot| self.command(robot, Twist::default()));
            self.span = Some((start - (then - now), now));
            return;
        }
        let elapsed = seconds(now - then);
        let steps = (elapsed / STEP).ceil().min(MOST_STEPS) as i64;
        for step in 1..=steps {
            self.span = Some((start, then + (now - then) / steps * (step - 1)));
            self.move_bodies(elapsed / steps as f64);
        }
        self.span = Some((start, now));
        self.drift(elapsed);
        // Faults that are over would slow every later step of a long run.
        let run = self.elapsed();
        self.robots.iter_mut().for_each(|it| it.outages.retain(|it| it.seconds.end > run));
        for index in 0..self.robots.len() {
            let (works, Robot { battery, body, params, .. }) =
                (!self.has_failed(index), &mut self.robots[index]);
            if let Some(battery) = battery
                && works
            {
                battery.advance(elapsed, body, &self.dead_docks, params);
            }
        }
    }

    pub fn battery(&self, robot: usize) -> Option<Battery> {
        self.robots[robot].battery
    }

    pub fn set_on_duty(&mut self, robot: usize, is_on_duty: bool) {
        self.robots[robot].battery.iter_mut().for_each(|battery| battery.is_on_duty = is_on_duty);
    }

    fn move_bodies(&mut self, step: f64) {
        let now = self.now();
        for index in 0..self.robots.len() {
            let has_failed = self.has_failed(index);
            let robot = &mut self.robots[index];
            let watchdog = WATCHDOG.max(2.0 / robot.params.rate);
            let has_lapsed = |then: &mut Time| has_failed || seconds(now - *then) >= watchdog;
            if robot.commanded_at.take_if(has_lapsed).is_some() {
                robot.body.command(Twist::default(), &robot.params);
            }
            robot.body.advance(step, &robot.params);
        }
        self.look_for_contacts();
    }

    fn look_for_contacts(&mut self) {
        let present = self.robots.iter().enumerate().filter(|(_, it)| it.is_present);
        let bodies = Vec::from_iter(present.map(|(robot, Robot { body, params, .. })| Disc {
            robot,
            centre: body.pose.position,
            velocity: body.pose.rotation() * body.velocity.linear,
            radius: params.safety_radius,
        }));
        self.contacts.observe(&bodies, &self.surroundings, self.elapsed());
    }

    /// The seconds since the run began.
    fn elapsed(&self) -> f64 {
        self.span.map_or(0.0, |(start, now)| seconds(now - start))
    }

    /// Where the people are now, by their place in the list.
    pub fn people(&self) -> impl Iterator<Item = (usize, Point)> {
        let people = self.surroundings.people.iter().enumerate();
        people.filter_map(|(index, person)| Some((index, person.at(self.elapsed())?)))
    }

    /// What a robot's lidar sees now, if it has one that works. Ranges have half of `sim.noise`.
    pub fn scan(&mut self, robot: usize) -> Option<Scan> {
        let Robot { body, params, next_scan, .. } = &self.robots[robot];
        if params.scan_topic.is_empty() || self.has_failed(robot) || self.elapsed() < *next_scan {
            return None;
        }
        let [x, y, yaw] = params.scan_pose[..].try_into().unwrap_or([0.0; 3]);
        let pose_before = |seconds: f64| {
            let position = body.pose.apply((-body.velocity.linear * seconds).into());
            let base = Pose { position, yaw: body.pose.yaw - body.velocity.angular * seconds };
            Pose { position: base.apply(Point::new(x, y)), yaw: base.yaw + yaw }
        };
        let others =
            self.robots.iter().enumerate().filter(|(other, it)| *other != robot && it.is_present);
        let others = others.map(|(_, it)| (it.body.pose.position, it.params.safety_radius));
        let discs = Vec::from_iter(others.chain(self.people().map(|(_, at)| (at, Person::RADIUS))));
        let (stamp, walls) = (self.clock_of(robot), self.contacts.floor_plan.as_deref());
        let cast = |from, way, reach| self.surroundings.cast(walls, from, way, reach);
        let noise = (self.params.sim_noise / 2.0, &mut self.random);
        let scan = self.lidar.scan(stamp, pose_before, &discs, cast, noise);
        self.robots[robot].next_scan = self.elapsed() + self.lidar.period - STEP / 2.0;
        Some(scan)
    }

    /// Each bias takes a random walk within `sim.bias`.
    fn drift(&mut self, elapsed: f64) {
        let most = self.params.sim_bias;
        for robot in self.robots.iter_mut().filter(|_| most > 0.0) {
            let walk = Vector::from_fn(|_, _| self.random.sample(StandardNormal));
            robot.bias =
                (robot.bias + walk * most * (elapsed / DRIFT_TIME).sqrt()).cap_magnitude(most);
        }
    }

    /// Measures every working robot now. The poses come out of [`Self::arrivals`] after the delay.
    pub fn measure(&mut self) {
        for robot in 0..self.robots.len() {
            let Robot { body, bias, localiser, .. } = &mut self.robots[robot];
            let odometry = localiser.as_ref().map(|it| (body.odometry, it.deviation()));
            let mut noise = || self.params.sim_noise * self.random.sample::<f64, _>(StandardNormal);
            let (position, yaw) = (body.pose.position + *bias, body.pose.yaw);
            let mut pose = match localiser {
                Some(localiser) => localiser.locate(body, &mut self.random),
                None => {
                    Pose::new(position.x + noise(), position.y + noise(), wrap_angle(yaw + noise()))
                }
            };
            if self.has(robot, Fault::Jump) {
                pose.position += JUMP;
            }
            if self.has(robot, Fault::Turned) {
                pose.yaw = wrap_angle(pose.yaw + FRAC_PI_2);
            }
            if !self.has(robot, Fault::Frozen) {
                self.robots[robot].last_pose = pose;
            }
            let (stamp, pose) = (self.clock_of(robot), self.robots[robot].last_pose);
            if !self.has_failed(robot) {
                self.in_flight
                    .push_back((self.now(), Measurement { robot, stamp, pose, odometry }));
            }
        }
    }

    /// The poses whose delay has passed, oldest first.
    pub fn arrivals(&mut self) -> Vec<Measurement> {
        let latest = self.now() - nanoseconds(self.params.sim_delay);
        let due = self.in_flight.partition_point(|(sent, _)| *sent <= latest);
        self.in_flight.drain(..due).map(|(_, measurement)| measurement).collect()
    }

    /// Draws whether one delivery of a pose is lost.
    pub fn loses_message(&mut self) -> bool {
        self.params.sim_loss > 0.0 && self.random.random::<f64>() < self.params.sim_loss
    }

    /// Whether `sim.failures` has this robot out of action now, or it is flat or off the floor.
    pub fn has_failed(&self, robot: usize) -> bool {
        self.has(robot, Fault::Dead)
            || !self.is_present(robot)
            || self.battery(robot).is_some_and(|it| it.charge == 0.0)
    }

    pub fn is_present(&self, robot: usize) -> bool {
        self.robots[robot].is_present
    }

    pub fn has(&self, robot: usize, fault: Fault) -> bool {
        self.robots[robot]
            .outages
            .iter()
            .any(|it| it.fault == fault && it.seconds.contains(&self.elapsed()))
    }

    /// The time on a robot's own computer.
    pub fn clock_of(&self, robot: usize) -> Time {
        self.now() - if self.has(robot, Fault::Clock) { nanoseconds(CLOCK_OFFSET) } else { 0 }
    }

    /// Whether the network carries what one robot sends to another.
    pub fn connects(&self, from: usize, to: usize) -> bool {
        let is_linked = || {
            !self.has(to, Fault::Deaf)
                && !self.has(from, Fault::Mute)
                && self.has(from, Fault::Cut) == self.has(to, Fault::Cut)
                && !self.broken_links.contains(&(from, to))
        };
        !self.has(from, Fault::Offline)
            && !self.has(to, Fault::Offline)
            && (from == to || is_linked())
    }

    pub fn body(&self, robot: usize) -> &Body {
        &self.robots[robot].body
    }

    /// Each robot's true pose and velocity.
    pub fn bodies(&self) -> impl ExactSizeIterator<Item = &Body> {
        self.robots.iter().map(|robot| &robot.body)
    }

    pub fn contacts(&self) -> &Contacts {
        &self.contacts
    }

    /// The least distance between two true positions so far; infinite for a lone robot.
    pub fn min_separation(&self) -> f64 {
        self.contacts.min_separation
    }
}
