//! Real agents driving a simulated world, each at its own rate and faster than real time.

use std::sync::Arc;

use rayon::prelude::*;

use super::learning::Learning;
use super::localiser::BASE;
use super::radio::Radio;
use super::{Measurement, World};
use crate::agent::{Agent, Event, PlanRequest, PlanResult, StopCause, Time, nanoseconds, seconds};
use crate::coverage::Planner;
use crate::density::{Point, Pose};
use crate::motion::Twist;
use crate::params::{Duty, ParamError, Params, PoseType};
use crate::target::Target;

const SECOND: Time = 1_000_000_000;

/// Is shown everything that the agents are, in order. `()` looks away.
pub trait Observer {
    /// A robot has a new agent, since it joined or restarted.
    fn start(&mut self, _robot: usize, _agent: &Agent) {}
    fn event(&mut self, _robot: usize, _now: Time, _event: &Event) {}
    fn tick(&mut self, _robot: usize, _now: Time, _command: Twist) {}
    /// Follows each tick.
    fn status(&mut self, _robot: usize, _agent: &Agent) {}
}

impl Observer for () {}

/// What runs on one robot's computer.
struct Computer {
    name: String,
    agent: Agent,
    planner: Planner,
    request: Option<PlanRequest>,
    /// A plan takes one period to arrive.
    answer: Option<PlanResult>,
    /// What it is told at its next tick, and when that is.
    news: Vec<Event>,
    due: Time,
}

impl Computer {
    fn new(name: &str, params: Params, due: Time) -> Result<Self, ParamError> {
        let (name, agent, planner) = (name.into(), Agent::new(name, params)?, Planner::default());
        Ok(Self { name, agent, planner, request: None, answer: None, news: Vec::new(), due })
    }
}

/// A fleet in which each agent hears each pose or beacon, or loses it, on its own.
pub struct Simulation {
    world: World,
    radio: Radio,
    /// With `sensing.model`, targets go here and not to the agents.
    learning: Option<Learning>,
    computers: Vec<Computer>,
    frame: String,
    /// What every agent is told at the next step.
    news: Vec<Event>,
    /// What an agent that starts late is told: the target, and any order.
    target: Option<Arc<Target>>,
    is_enabled: Option<bool>,
    /// The first robot's.
    period: Time,
    now: Time,
    plans: usize,
}

impl Simulation {
    /// The parameters that the agents of `robots` run with: poses come in the target's frame.
    pub fn agent_params(robots: &[(String, Pose)], params: &Params) -> Params {
        let mut params = params.clone();
        params.robots = robots.iter().map(|(name, _)| name.clone()).collect();
        (params.pose_type, params.pose_starts) = (PoseType::PoseStamped, Vec::new());
        if params.has_lidar() && params.scan_pose.is_empty() {
            params.scan_pose = vec![0.0; 3];
        }
        params
    }

    pub fn new(
        target: Arc<Target>,
        robots: &[(String, Pose)],
        params: &Params,
        seed: u64,
    ) -> Result<Self, ParamError> {
        Self::mixed(target, robots, &vec![params; robots.len()], seed)
    }

    /// The same, with `each` robot's own parameters. `sim.*` are those of the first.
    pub fn mixed(
        target: Arc<Target>,
        robots: &[(String, Pose)],
        each: &[&Params],
        seed: u64,
    ) -> Result<Self, ParamError> {
        Self::founded(target, robots, robots.len(), each, seed)
    }

    /// The same, where only the first `founders` start. The others may join: they list the founders
    /// and themselves, and nobody lists them.
    pub fn founded(
        target: Arc<Target>,
        robots: &[(String, Pose)],
        founders: usize,
        each: &[&Params],
        seed: u64,
    ) -> Result<Self, ParamError> {
        let computer = |(robot, ((name, _), params)): (usize, (&(String, Pose), &&Params))| {
            let mut params = Self::agent_params(&robots[..founders], params);
            params.robots.extend((robot >= founders).then(|| name.clone()));
            Computer::new(name, params, 0)
        };
        let bodies = Vec::from_iter(each.iter().map(|&it| Arc::new(it.clone())));
        let params = Self::agent_params(robots, &bodies.first().cloned().unwrap_or_default());
        let mut world = World::founded(robots, founders, &bodies, seed)?;
        world.advance(0);
        Ok(Self {
            world,
            radio: Radio::new(&params),
            computers: robots
                .iter()
                .zip(each)
                .enumerate()
                .map(computer)
                .collect::<Result<_, ParamError>>()?,
            frame: target.frame.clone(),
            learning: Learning::new(&target, &params, seed)?,
            news: vec![Event::Target(target)],
            target: None,
            is_enabled: None,
            period: nanoseconds(1.0 / params.rate),
            now: 0,
            plans: 0,
        })
    }

    /// Before the first step: sets the clock.
    pub fn begin_at(&mut self, seconds: f64) {
        self.now = nanoseconds(seconds);
        self.world.begin_at(self.now);
    }

    /// Whether a robot works, and has a share of the target.
    pub fn serves(&self, robot: usize) -> bool {
        !self.world.has_failed(robot) && self.agent(robot).serves(self.world.clock_of(robot))
    }

    pub fn duty(&self, robot: usize) -> Duty {
        self.agent(robot).duty()
    }

    /// Why a robot that is on the floor is stopped or stuck.
    pub fn cause(&self, robot: usize) -> Option<String> {
        match self.world.has_failed(robot) {
            true if self.world.battery(robot).is_some_and(|it| it.charge == 0.0) => {
                Some("the battery is flat".into())
            }
            true => self.world.is_present(robot).then(|| "failed, by 'sim.failures'".into()),
            false if self.agent(robot).stop() == Some(StopCause::Docked) => None,
            false => self.agent(robot).cause(),
        }
    }

    /// Before the first step: poses come over tf, from wheel odometry under a localiser like AMCL,
    /// whose errors are of this many metres.
    pub fn localise(&mut self, error: f64) -> Result<(), ParamError> {
        self.world.localise(error);
        for computer in &mut self.computers {
            let mut params = computer.agent.params().clone();
            (params.pose_type, params.pose_base_frame) = (PoseType::Tf, BASE.into());
            *computer = Computer::new(&computer.name, params, self.now)?;
        }
        Ok(())
    }

    /// Tells every agent something at the next step.
    pub fn broadcast(&mut self, event: Event) {
        self.news.push(event);
    }

    /// Tells one agent something at once.
    pub fn tell(&mut self, robot: usize, event: Event) {
        self.computers[robot].agent.handle(self.world.clock_of(robot), event);
    }

    /// The same at its next tick, where an observer sees it.
    pub(super) fn tell_next(&mut self, robot: usize, event: Event) {
        self.computers[robot].news.push(event);
    }

    /// Gives a robot a new agent, which knows only its parameters, the target and the orders.
    pub(super) fn restart(
        &mut self,
        robot: usize,
        observer: &mut impl Observer,
    ) -> Result<(), ParamError> {
        let Computer { name, agent, .. } = &self.computers[robot];
        let mut computer = Computer::new(name, agent.params().clone(), self.now)?;
        computer.news.extend(self.target.clone().map(Event::Target));
        computer.news.extend(self.is_enabled.map(Event::Enable));
        observer.start(robot, &computer.agent);
        self.computers[robot] = computer;
        Ok(())
    }

    /// From now on, no beacon carries farther than this.
    pub fn limit_radios(&mut self, metres: f64) {
        self.radio.reach = metres;
    }

    /// One period of the first robot: poses arrive, agents command, bodies move.
    pub fn step(&mut self, observer: &mut impl Observer) {
        let mut news = std::mem::take(&mut self.news);
        for event in &news {
            if let Event::Target(target) = event {
                self.world.set_floor_plan(target.floor_plan.clone());
            }
        }
        let (end, mut poses) = (self.now + self.period, self.measure());
        let learn = |it: &mut Learning| it.step(self.now, &mut news, &poses, &self.world);
        let mut learned = self.learning.as_mut().map(learn).unwrap_or_default().into_iter();
        for computer in &mut self.computers {
            computer.news.extend(news.iter().cloned().chain(learned.next().flatten()));
        }
        for event in news {
            match event {
                Event::Target(target) => self.target = Some(target),
                Event::Enable(is_enabled) => self.is_enabled = Some(is_enabled),
                _ => {}
            }
        }
        loop {
            self.run_agents(&poses, observer);
            self.solve_requests();
            self.now = self.computers.iter().map(|it| it.due).fold(end, Time::min);
            self.world.advance(self.now);
            if self.now == end {
                return;
            }
            poses = self.measure();
        }
    }

    fn measure(&mut self) -> Vec<Measurement> {
        self.world.measure();
        self.world.arrivals()
    }

    /// Hands each agent what has arrived, and lets those tick that are due.
    fn run_agents(&mut self, poses: &[Measurement], observer: &mut impl Observer) {
        let beacons = self.radio.arrivals(self.now);
        for robot in 0..self.computers.len() {
            let (now, computer) = (self.world.clock_of(robot), &mut self.computers[robot]);
            let (is_due, mut events) = (computer.due <= self.now, Vec::new());
            if is_due {
                computer.due = self.now + nanoseconds(1.0 / computer.agent.params().rate);
                events.append(&mut computer.news);
                events.extend(computer.answer.take().map(Event::Plan));
            }
            if !self.world.is_present(robot) {
                continue;
            }
            let agent = &self.computers[robot].agent;
            for heard in poses.iter().filter(|it| !agent.params().is_local() || it.robot == robot) {
                if !self.world.loses_message() && self.world.connects(heard.robot, robot) {
                    heard.announce(&self.computers[heard.robot].name, &self.frame, &mut events);
                    let own = heard.odometry.filter(|_| heard.robot == robot);
                    events.extend(own.map(|(_, deviation)| Event::PoseDeviation(deviation)));
                }
            }
            if is_due {
                events.extend(self.world.scan(robot).map(|scan| Event::Scan(Arc::new(scan))));
                if let Some(it) = self.world.battery(robot)
                    && self.now % SECOND < nanoseconds(1.0 / agent.params().rate)
                {
                    // In whole percent, as most drivers give it.
                    events.push(Event::Battery {
                        charge: (100.0 * it.charge).floor() / 100.0,
                        is_charging: it.is_charging,
                    });
                }
            }
            let computer = &mut self.computers[robot];
            let mut tell = |agent: &mut Agent, event| {
                observer.event(robot, now, &event);
                agent.handle(now, event);
            };
            events.into_iter().for_each(|event| tell(&mut computer.agent, event));
            for (sender, beacon) in beacons.iter().filter(|(sender, _)| *sender != robot) {
                if computer.agent.hears(beacon)
                    && self.radio.delivers(*sender, robot, &mut self.world)
                {
                    tell(&mut computer.agent, Event::Beacon(beacon.clone()));
                }
            }
            if is_due {
                let tick = computer.agent.tick(now);
                observer.tick(robot, now, tick.command);
                observer.status(robot, &computer.agent);
                self.world.command(robot, tick.command);
                self.world.set_on_duty(
                    robot,
                    matches!(computer.agent.duty(), Duty::Cover | Duty::Patrol),
                );
                computer.request = tick.request;
                tick.beacon.into_iter().for_each(|beacon| self.radio.send(self.now, robot, beacon));
            }
        }
    }

    fn solve_requests(&mut self) {
        let asking: Vec<_> = self.computers.iter_mut().filter(|c| c.request.is_some()).collect();
        self.plans += asking.len();
        asking.into_par_iter().for_each(|Computer { planner, request, answer, .. }| {
            *answer = request.take().map(|request| request.solve(planner));
        });
    }

    /// The simulated time.
    pub fn seconds(&self) -> f64 {
        seconds(self.now)
    }

    pub fn world(&self) -> &World {
        &self.world
    }

    pub fn world_mut(&mut self) -> &mut World {
        &mut self.world
    }

    pub fn learning(&self) -> Option<&Learning> {
        self.learning.as_ref()
    }

    pub fn agents(&self) -> impl ExactSizeIterator<Item = &Agent> {
        self.computers.iter().map(|computer| &computer.agent)
    }

    pub fn agent(&self, robot: usize) -> &Agent {
        &self.computers[robot].agent
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.computers.iter().map(|computer| computer.name.as_str())
    }

    /// The true positions. A robot that is off the floor has its last, or its first.
    pub fn positions(&self) -> Vec<Point> {
        self.world.bodies().map(|body| body.pose.position).collect()
    }

    /// How many plans the fleet has asked for.
    pub fn plans(&self) -> usize {
        self.plans
    }
}
