//! `swarm_sim`: a [`World`] that takes each robot's `cmd_vel` and publishes its pose and scans.

mod files;
mod scribe;
mod sensors;
mod starts;

use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use futures::{StreamExt, stream};
use r2r::QosProfile;
use r2r::diagnostic_msgs::msg::{DiagnosticArray, DiagnosticStatus};
use r2r::geometry_msgs::msg::{Twist as TwistMessage, TwistStamped};
use r2r::rosgraph_msgs::msg::Clock as ClockMessage;

use self::scribe::{Note, Scribe};
use self::sensors::Sensors;
use super::clock::{Ticker, period, system_time};
use super::diagnostics::{self, Account};
use super::failure::Failure;
use super::messages::{from_twist, header, to_pose, to_stamp};
use super::node::{Inputs, NEWEST, Name, Node, RELIABLE, publish};
use super::parameters::{self, Given};
use super::poses;
use super::process::{self, Shutdown};
use super::{scans, targets};
use crate::agent::{Time, bare, seconds};
use crate::files::Reader;
use crate::motion::Twist;
use crate::params::{DriveModel, ParamError, Params};
use crate::report::RobotSample;
use crate::sim::World;
use crate::target::Target;

/// The bodies move at least this many times a second, and are measured at least `POSE_RATE` times.
const STEP_RATE: f64 = 50.0;
const POSE_RATE: f64 = 10.0;
const SCAN_RATE: f64 = 10.0;
/// Seconds for which every agent must say that it rests. One robot's last step can wake another.
const REST: f64 = 3.0;

enum Input {
    Command(usize, Twist),
    Diagnostic(DiagnosticStatus),
    Estimate(crate::density::Grid),
}

pub fn swarm_sim() -> ExitCode {
    let usage = "swarm_sim --ros-args -p robots:=[robot1,robot2] \
                 (-p positions:=CSV | -p target:=FILE) [-p out:=FOLDER] [--params-file FILE]";
    process::run("swarm_sim", usage, simulate)
}

async fn simulate(mut node: Node, mut given: Given, mut shutdown: Shutdown) -> Result<(), Failure> {
    let params = given.fleet()?;
    let each = params.robots.iter().map(|robot| given.for_body(robot).map(Arc::new));
    let each = each.collect::<Result<Vec<_>, _>>()?;
    if each.iter().any(|body| body.drive_model == DriveModel::Ideal) {
        let problem = "cannot be 'ideal' outside 'proxcov simulate': \
                       give differential, holonomic or ackermann";
        return Err(ParamError::new("drive.model", problem).into());
    }
    let use_sim_time = given.use_sim_time()?;
    let frame = given.text("frame", "The frame of the poses.", "map")?;
    let file = given.text("target", "A target file, for packed starts and the report.", "")?;
    let floor_plan =
        given.text("floor_plan", "A Nav2 map of walls, published on 'map.topic'.", "")?;
    let obstacles = given.text("obstacles", "A Nav2 map of things on no floor plan.", "")?;
    let people = given.text("people", "A CSV of time,name,x,y of people who walk about.", "")?;
    let positions = given.text("positions", "A CSV of start poses.", "")?;
    let seed = given.whole("seed", "Decides packed starts, noise and losses.")?;
    let out = given.text("out", "A folder for the report; empty writes none.", "")?;
    let stop_at_rest = given.flag("stop_at_rest", "Whether to exit once the fleet rests.")?;

    let mut reader = Reader::default();
    let target = files::load(&mut reader, &file, &floor_plan, &frame)?;
    let starts = match positions.as_str() {
        "" => starts::packed(target.as_deref(), &each, seed)?,
        path => starts::from_file(&mut reader, Path::new(path), &params.robots)?,
    };
    let mut world =
        World::mixed(&Vec::from_iter(params.robots.iter().cloned().zip(starts)), &each, seed)?;
    world.set_surroundings(files::surroundings(&mut reader, &obstacles, &people)?);

    let mut inputs = subscribe(&mut node, &params, &each)?;
    let sensors = Sensors::new(&mut node, &params, target.as_ref(), &file, seed)?;
    if sensors.is_some() {
        inputs.add(sensors::estimates(&mut node, &params)?.map(Input::Estimate));
    }
    let changes = parameters::serve(&mut node, given.into_store(|_| false), |_| Ok(()))?;
    inputs.add(changes.filter_map(async |()| None));
    let senders = params.robots.iter().map(|robot| poses::advertise(&mut node, &params, robot));
    let senders = senders.collect::<Result<_, _>>()?;
    let carriers = params.robots.iter().filter(|_| !params.scan_topic.is_empty());
    let lidars = carriers.map(|robot| scans::Sender::new(&mut node, &params, robot));
    let lidars = lidars.collect::<Result<_, _>>()?;
    let powered = params
        .robots
        .iter()
        .filter(|_| params.sim_battery_life > 0.0 && !params.battery_topic.is_empty());
    let batteries = powered.map(|robot| super::batteries::Sender::new(&mut node, &params, robot));
    let batteries = batteries.collect::<Result<_, _>>()?;
    let clock = use_sim_time.then(|| node.raw.create_publisher("/clock", RELIABLE)).transpose()?;
    let _floor_plan = files::publish_floor_plan(&mut node, &params, target.as_deref())?;
    let mut target_state = targets::follow(&mut node, &params)?;
    let scribe = (!out.is_empty())
        .then(|| {
            Scribe::start((&reader).into(), Path::new(&out), &params, &each, world.surroundings())
        })
        .transpose()?;
    let mut inbox = inputs.spin(node, |_| None)?;

    let step = period(params.rate * (STEP_RATE / params.rate).ceil());
    let mut steps = tokio::time::interval(Duration::from_nanos(step as u64));
    steps.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Skip);
    let mut swarm = Swarm {
        accounts: vec![Account::default(); params.robots.len()],
        start: if use_sim_time { 0 } else { system_time() },
        elapsed: 0,
        last_motion: 0,
        measuring: Ticker::default(),
        scanning: Ticker::default(),
        sampling: Ticker::default(),
        params,
        frame,
        world,
        senders,
        sensors,
        lidars,
        batteries,
        reporting: Ticker::default(),
        clock,
        scribe,
    };
    swarm.retarget(target);
    while !(stop_at_rest && seconds(swarm.elapsed - swarm.last_motion) >= REST) {
        tokio::select! {
            biased;
            () = shutdown.requested() => break,
            Ok(()) = target_state.changed(), if swarm.sensors.is_none() => {
                swarm.retarget(target_state.borrow_and_update().sources.target().cloned());
            }
            _ = steps.tick() => {
                if !swarm.step(step) {
                    break;
                }
            }
            inputs = inbox.next() => inputs.into_iter().for_each(|input| swarm.take(input)),
        }
    }
    if let Some(warning) = swarm.world.contacts().warning() {
        log!(Warn, "{warning}");
    }
    swarm.scribe.map_or(Ok(()), Scribe::finish)
}

fn subscribe(
    node: &mut Node,
    params: &Params,
    each: &[Arc<Params>],
) -> Result<Inputs<Input>, Failure> {
    let mut inputs = Inputs::new();
    for (index, robot) in params.robots.iter().enumerate() {
        let topic = Name { name: &format!("/{}/cmd_vel", bare(robot)), parameter: "robots" };
        let twists = if each[index].drive_stamped {
            node.subscribe::<TwistStamped>(topic, NEWEST)?.map(|it| it.twist).boxed()
        } else {
            node.subscribe::<TwistMessage>(topic, NEWEST)?
        };
        inputs.add(twists.map(move |twist| Input::Command(index, from_twist(&twist))));
    }
    let qos = QosProfile::default().keep_last(2 * params.robots.len()).best_effort();
    let arrays = node.subscribe::<DiagnosticArray>(diagnostics::TOPIC, qos)?;
    inputs.add(arrays.flat_map(|array| stream::iter(array.status)).map(Input::Diagnostic));
    Ok(inputs)
}

struct Swarm {
    params: Params,
    frame: String,
    world: World,
    senders: Vec<poses::Sender>,
    sensors: Option<Sensors>,
    /// One for each robot, or none.
    lidars: Vec<scans::Sender>,
    batteries: Vec<super::batteries::Sender>,
    reporting: Ticker,
    /// `/clock`, if time is simulated.
    clock: Option<r2r::Publisher<ClockMessage>>,
    scribe: Option<Scribe>,
    accounts: Vec<Account>,
    start: Time,
    elapsed: Time,
    /// The last `elapsed` at which a working robot was not at rest.
    last_motion: Time,
    measuring: Ticker,
    scanning: Ticker,
    sampling: Ticker,
}

impl Swarm {
    fn take(&mut self, input: Input) {
        match input {
            Input::Command(robot, twist) => self.world.command(robot, twist),
            Input::Estimate(grid) => _ = self.note(Note::Estimate(grid)),
            Input::Diagnostic(entry) => {
                if let Some((robot, account)) = diagnostics::read(&entry)
                    && let Some(index) = self.params.robots.iter().position(|it| bare(it) == robot)
                {
                    self.world
                        .set_on_duty(index, ["cover", "patrol"].contains(&account.duty.as_str()));
                    self.accounts[index] = account;
                }
            }
        }
    }

    fn retarget(&mut self, target: Option<Arc<Target>>) {
        if let Some(target) = target {
            self.world.set_floor_plan(target.floor_plan.clone());
            self.note(Note::Target(target));
        }
    }

    /// False if the report has failed.
    fn step(&mut self, step: Time) -> bool {
        // Simulated time waits for a busy machine.
        let is_simulated = self.clock.is_some();
        self.elapsed = if is_simulated { self.elapsed + step } else { system_time() - self.start };
        let now = self.start + self.elapsed;
        self.clock.iter().for_each(|out| publish(out, &ClockMessage { clock: to_stamp(now) }));
        self.world.advance(now);
        if self.measuring.take(self.elapsed, self.params.rate.max(POSE_RATE)) {
            self.world.measure();
            let moved = self.sensors.as_mut().and_then(|it| it.measure(self.elapsed, &self.world));
            self.retarget(moved);
        }
        for it in self.world.arrivals() {
            if !self.world.loses_message() {
                self.senders[it.robot](header(it.stamp, &self.frame), to_pose(it.pose));
            }
        }
        if self.scanning.take(self.elapsed, SCAN_RATE) {
            for (robot, lidar) in self.lidars.iter().enumerate() {
                self.world.scan(robot).into_iter().for_each(|scan| lidar.send(scan));
            }
        }

        if self.reporting.take(self.elapsed, 1.0) {
            for (robot, sender) in self.batteries.iter().enumerate() {
                self.world
                    .battery(robot)
                    .into_iter()
                    .for_each(|it| sender.send(header(now, ""), it));
            }
        }

        let at_rest = self.accounts.iter().filter(|account| account.is_at_rest).count();
        let is_busy =
            |(robot, it): (usize, &Account)| !it.is_at_rest && !self.world.has_failed(robot);
        if self.accounts.iter().enumerate().any(is_busy) {
            self.last_motion = self.elapsed;
        }
        if !self.sampling.take(self.elapsed, self.params.rate) {
            return true;
        }
        let sample = |(robot, account): (usize, &Account)| RobotSample {
            pose: Some(self.world.body(robot).pose),
            speed: self.world.body(robot).velocity.linear.norm(),
            stop: account.stop.clone(),
            is_idle: self.world.has_failed(robot) || account.share == Some(0.0),
            is_at_rest: account.is_at_rest,
            charge: self.world.battery(robot).map(|it| it.charge),
            patrols: account.duty == "patrol",
        };
        let robots = self.accounts.iter().enumerate().map(sample).collect();
        let contacts = self.world.take_contacts();
        self.note(Note::Fleet { robots, at_rest, contacts })
    }

    fn note(&self, note: Note) -> bool {
        self.scribe.as_ref().is_none_or(|scribe| scribe.note(seconds(self.elapsed), note))
    }
}
