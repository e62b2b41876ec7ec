//! The agent: one tick reads as the algorithm.

use std::sync::Arc;

use super::scene::Scene;
use super::{Beacon, PlanRequest, StopCause, Time};
use crate::density::{Point, Pose};
use crate::estimate::{Context, DeadReckoning, Lidar, Poses, bare};
use crate::floor::Walls;
use crate::goal::{Docking, Mission, Outlook, Planning, Stage};
use crate::motion::{Constraints, Heading, MotionModel, Twist, filter, follow};
use crate::params::{DriveModel, Duty, Limits, Output, ParamError, Params};
use crate::target::{Target, grid_frame};
use crate::team::{Report, Team};
use crate::time::between;
use crate::traffic::{Road, Traffic};

/// What an agent decides at one tick.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tick {
    /// To be sent at once, and held until the next tick.
    pub command: Twist,
    /// To be solved and answered with [`Event::Plan`](super::Event::Plan). At most one is outstanding.
    pub request: Option<PlanRequest>,
    /// To be sent to all teammates, also while the robot is stopped.
    pub beacon: Option<Arc<Beacon>>,
    /// With `output: goal`, where the navigator should go. Send it when it changes, and cancel the
    /// navigation when there is none. The command is then always zero.
    pub goal: Option<Pose>,
}

/// One robot's controller. The same events and ticks give the same commands, to the last bit.
#[derive(Clone, Debug)]
pub struct Agent {
    pub(super) params: Arc<Params>,
    name: String,
    pub(super) is_enabled: bool,
    pub(super) target: Option<Arc<Target>>,
    pub(super) poses: Poses,
    pub(super) team: Team,
    pub(super) reckoning: DeadReckoning,
    pub(super) lidar: Lidar,
    pub(super) planning: Planning,
    pub(super) docking: Docking,
    pub(super) traffic: Traffic,
    /// Where the last thing was that kept the robot from its goal.
    pub(super) obstacle: Option<Point>,
    /// The time of the last event or tick.
    pub(super) clock: Time,
    pub(super) last_tick: Option<Time>,
    /// The last tick at which nothing stopped the robot, or else the first.
    pub(super) served: Option<Time>,
    /// Whether it waited for a teammate's first pose when it was last enabled.
    pub(super) was_awaiting: bool,
    pub(super) command: Twist,
    pub(super) halt: Option<StopCause>,
    /// Whether the base is still braking from a halt.
    is_halting: bool,
}

impl Agent {
    /// The agent of the robot `name`, which `robots` must list unless `neighbors.range` is set.
    pub fn new(name: &str, params: Params) -> Result<Self, ParamError> {
        params.check()?;
        if params.drive_model == DriveModel::Ideal {
            let problem = "cannot be 'ideal' outside 'proxcov simulate': give differential, holonomic or ackermann";
            return Err(ParamError::new("drive.model", problem));
        }
        Ok(Self {
            poses: Poses::new(name, &params.followed_by(name)?)?,
            team: Team::new(name, &params),
            name: bare(name).into(),
            is_enabled: params.autostart,
            params: Arc::new(params),
            target: None,
            reckoning: DeadReckoning::default(),
            lidar: Lidar::default(),
            planning: Planning::default(),
            docking: Docking::default(),
            traffic: Traffic::default(),
            obstacle: None,
            clock: Time::MIN,
            last_tick: None,
            served: None,
            was_awaiting: false,
            command: Twist::default(),
            halt: Some(StopCause::NoTarget),
            is_halting: false,
        })
    }

    /// The tuning in force.
    pub fn params(&self) -> &Params {
        &self.params
    }

    /// The beacon to send as the agent ends, once its robot has been stopped. The others then take
    /// over its share at once, and count their majorities without it.
    pub fn farewell(&self) -> Option<Arc<Beacon>> {
        self.team.farewell().map(Arc::new)
    }

    /// Decides the command for the period that starts at `now`.
    pub fn tick(&mut self, now: Time) -> Tick {
        self.tick_with(now, |constraints, heading| {
            heading.map(|it| follow(constraints, it)).unwrap_or_default()
        })
    }

    /// The same with any path follower. The filter keeps the robot safe whatever that wishes.
    pub(crate) fn tick_with(
        &mut self,
        now: Time,
        follower: impl FnOnce(&Constraints, Option<Heading>) -> Twist,
    ) -> Tick {
        self.observe_clock(now);
        let elapsed = self.last_tick.replace(now).map_or(0.0, |then| between(then, now));
        // Where ticks come late, commands hold for longer than the rate says.
        let period = 1.0 / self.params.rate;
        let elapsed = elapsed.min(period.max(self.params.pose_timeout));
        let model = MotionModel::new(&self.params, period.max(elapsed))
            .with_turn_gain(self.reckoning.turn_gain());

        let mut tick = Tick { command: Twist::default(), request: None, beacon: None, goal: None };
        let outcome = self.decide(now, elapsed, model, follower, &mut tick);

        // A halt is zero at once, and stays so until the base has had time to stand.
        self.is_halting = outcome.is_err() || (self.is_halting && !self.reckoning.is_at_rest());
        let halt = outcome.err();
        if halt.is_some() {
            self.traffic.passage = None;
        }
        let is_braking = self.is_halting && halt.is_none();
        self.halt = if self.is_enabled { halt } else { Some(StopCause::Disabled) };
        tick.beacon = Some(self.announce(now, !tick.command.is_zero() || tick.goal.is_some()));
        let is_leased = self.team.allows_driving(now, &self.params);
        self.command = if is_leased && !is_braking { tick.command } else { Twist::default() };
        let command =
            Twist { angular: self.command.angular / self.reckoning.turn_gain(), ..self.command };
        Tick { command, goal: if is_leased { tick.goal } else { None }, ..tick }
    }

    /// Takes it that the base was sent `command`, and not what the last tick gave.
    pub(crate) fn overrule(&mut self, command: Twist) {
        self.command = Twist { angular: command.angular * self.reckoning.turn_gain(), ..command };
    }

    /// Team, estimate, goal, traffic, follow, filter. What is to be solved or sent goes into `tick`.
    fn decide(
        &mut self,
        now: Time,
        elapsed: f64,
        model: MotionModel,
        follower: impl FnOnce(&Constraints, Option<Heading>) -> Twist,
        tick: &mut Tick,
    ) -> Result<(), StopCause> {
        self.follow_poses(now, &model);
        self.team.update(now, &self.params);
        let mission = self.choose_mission(now, elapsed).ok_or(StopCause::Docked)?;
        let scene = self.estimate(now, &model, mission)?;
        let fitness = self.check(now, &scene);
        if let Some(doubt) = self.reckoning.evidence.doubt() {
            let probe = self.reckoning.evidence.probe();
            if fitness.is_ok() && !probe.is_zero() {
                tick.command = filter(&scene.constraints(model), probe);
            }
            return Err(doubt.clone());
        }
        fitness?;
        tick.request = self.plan(now, &scene, mission);
        if let Some(failure) = self.planning.failure() {
            return Err(StopCause::PlanFailed(failure.to_string()));
        }
        self.planning.carry_along(now);
        // A wait counts against the robot only if the one that it waits for is held up too.
        let is_queuing = matches!(self.traffic.awaited, Some((_, false)));
        let elapsed = elapsed / model.manoeuvre_time();
        self.planning.pursue(scene.situation(), elapsed, is_queuing);
        if self.params.output == Output::Goal {
            tick.goal = self.planning.destination(now, scene.state.pose.position);
            return Ok(());
        }
        let heading = self.take_turns(now, elapsed, &scene);
        let constraints = scene.constraints(model);
        let wish = match self.docking.turn(Some(scene.state.pose), &self.params) {
            Some(turn) if heading.is_none() => turn,
            _ => follower(&constraints, heading),
        };
        tick.command = filter(&constraints, wish);
        Ok(())
    }

    /// Whether to work, charge or wait. `None` in a dock.
    fn choose_mission(&mut self, now: Time, elapsed: f64) -> Option<Mission> {
        let params = &*self.params;
        self.docking.update(&Outlook {
            now,
            elapsed,
            name: &self.name,
            pose: self.reckoning.pose(),
            state: self.state(),
            distances: self.planning.distances_to_docks(),
            team: &if params.docks.is_empty() { Vec::new() } else { self.team.tasks(now, params) },
            params,
        });
        let mission = self.docking.mission(params)?;
        self.planning.assign(mission);
        Some(mission)
    }

    /// What a docking server should do, if anything: go into this dock, or with `None` leave it.
    pub(crate) fn handover(&self) -> Option<Option<usize>> {
        match self.docking.stage {
            _ if !self.is_enabled || self.params.duty == Duty::Standby => None,
            Stage::Docked(dock) => Some(Some(dock)),
            Stage::Leaving(_) => Some(None),
            _ => None,
        }
    }

    /// How the traffic lets the robot drive towards its goal, or has it make way.
    fn take_turns(&mut self, now: Time, elapsed: f64, scene: &Scene) -> Option<Heading> {
        let (params, goal) = (&*self.params, self.planning.goal()?);
        let (here, limits) = (scene.state.pose.position, Limits::of(params));
        let pursued = (!self.planning.rests()).then_some(goal);
        let heading = if params.safety_radius == 0.0 {
            // Points are in nobody's way.
            pursued.map(|goal| goal.heading(here))
        } else {
            let road = Road {
                name: &self.name,
                here,
                clearance: limits.clearance(&limits),
                resolution: scene.resolution,
                elapsed,
                walls: scene.target.walls(),
                roadmap: goal.roadmap.as_deref(),
                neighbours: &self.team.neighbours(now, params),
            };
            self.traffic.direct(&road, pursued, self.planning.is_held_up())
        };
        let awaited = self.traffic.awaited.map(|it| it.0);
        self.obstacle = awaited.or_else(|| scene.obstacle(heading?.leg.corner));
        heading
    }

    /// Takes in the new poses: this robot's own, and those that refresh the team's table.
    fn follow_poses(&mut self, now: Time, model: &MotionModel) {
        let (params, noise) = (&*self.params, self.reckoning.noise());
        self.reckoning.advance(now, self.command, model, params.pose_timeout);
        let Some(target) = &self.target else { return };
        let sight = |robot: &str, stamp, pose: Pose| {
            self.team.sight(now, robot, stamp, pose.position, noise, params);
        };
        if let Some(fix) = self.poses.update(now, grid_frame(&target.frame), params, sight) {
            self.reckoning.correct(fix, params);
        }
        let is_idle = !self.is_enabled
            || params.duty == Duty::Standby
            || self.halt == Some(StopCause::Docked);
        if is_idle || params.output == Output::Goal {
            // Others drive or carry it, so its commands say nothing of its poses.
            self.reckoning.evidence = Default::default();
        }
        if self.lidar.take_confirmation() {
            self.reckoning.evidence = Default::default();
        }
    }

    /// What the robot has around it, unless it has no usable pose.
    fn estimate(
        &mut self,
        now: Time,
        model: &MotionModel,
        mission: Mission,
    ) -> Result<Scene, StopCause> {
        let params = &*self.params;
        let target = self.target.as_ref().ok_or(StopCause::NoTarget)?;
        self.poses.check(now, params)?;
        let context = Context {
            own: &self.reckoning,
            teammates: &self.team.ground(now, params),
            hearsay: &if params.has_lidar() { self.team.hearsay(now, params) } else { Vec::new() },
            floor_plan: target.floor_plan.as_deref(),
            params,
        };
        self.lidar.update(now, |frame| self.poses.mount(frame), &context);
        let mut wrecks = self.team.wrecks(now, params);
        // A robot that rested on another's dock would block it.
        if !matches!(mission, Mission::Dock(_)) {
            wrecks.extend(params.dock_poses().map(|dock| (dock.position, params.spacing() / 2.0)));
        }
        Scene::new(target.clone(), &self.lidar, wrecks, &context, model).ok_or(StopCause::NoPose)
    }

    /// Where the robot believes that it is, which is not where poses that it doubts say.
    fn position(&self) -> Option<Point> {
        Some(self.reckoning.pose()?.position - self.reckoning.evidence.error())
    }

    /// Whether the robot has a share of the target. It keeps that through a short stop.
    pub(crate) fn serves(&self, now: Time) -> bool {
        let idle = between(self.served.unwrap_or(now), now);
        matches!(self.docking.duty(&self.params), Duty::Cover | Duty::Patrol)
            && idle <= self.team.patience(&self.params)
    }

    fn announce(&mut self, now: Time, is_driven: bool) -> Arc<Beacon> {
        let (evidence, params) = (&self.reckoning.evidence, &*self.params);
        if self.halt.is_none() || self.served.is_none() {
            self.served = Some(now);
        }
        if self.is_enabled {
            self.was_awaiting = matches!(self.halt, Some(StopCause::AwaitingTeammate(_)));
        }
        // One that lacks only a quorum asks for its lease, so as to go on as soon as it is heard.
        let is_able = matches!(self.halt, None | Some(StopCause::OutOfTouch(_)));
        let report = Report {
            position: self.position(),
            uncertainty: evidence.uncertainty() + self.reckoning.vagueness(params),
            doubt: evidence.doubt().map(|_| evidence.error()),
            serves: self.serves(now),
            task: self.docking.task,
            drives: is_driven || self.docking.is_handed_over || (is_able && !self.planning.rests()),
            passing: self.lidar.passing(&self.reckoning, params),
            passage: self.traffic.passage.clone(),
        };
        self.team.announce(now, report, params)
    }

    /// Whether the walls, the teammates, the lidar and the operator all let the robot work.
    fn check(&self, now: Time, scene: &Scene) -> Result<(), StopCause> {
        let (params, here) = (&*self.params, self.position().ok_or(StopCause::NoPose)?);
        let is_buried = |walls: &Arc<_>| Walls::Plan(walls).bury(here, params.spacing() / 2.0);
        if !self.is_enabled {
            Err(StopCause::Disabled)
        } else if params.duty == Duty::Standby {
            Err(StopCause::Standby)
        } else if scene.target.floor_plan.iter().any(is_buried) {
            Err(StopCause::PoseInWall)
        } else if params.has_lidar() {
            self.team.check(now, params).and(self.lidar.check(now, params))
        } else {
            self.team.check(now, params)
        }
    }

    /// Asks for the next step if it is due.
    fn plan(&mut self, now: Time, scene: &Scene, mission: Mission) -> Option<PlanRequest> {
        let (params, noise) = (&self.params, self.reckoning.noise());
        if matches!(mission, Mission::Cover | Mission::Patrol) && self.team.is_rejoining(params) {
            return None;
        }
        let sharers = self.team.sharers(now, scene.state.pose.position, noise, params);
        let occasion = self.planning.due(now, &sharers, &scene.clutter, noise, params)?;
        Some(self.planning.ask(now, (&scene.target, &scene.clutter), params, sharers, occasion))
    }
}
