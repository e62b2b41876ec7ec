//! A robot's way from its work to a dock, and back.
//!
//! | Stage | Ends when |
//! |---|---|
//! | `Working` | The [rota](super::rota) says so and a dock is free, or the reserve is reached |
//! | `Waiting`, out of the way | A dock is free, and it is this robot's turn |
//! | `Going` | It is on the approach pose, the dock is blocked, or a teammate has a better claim |
//! | `Docked` | It has charged, or the dock does not charge |
//! | `Leaving` | The docking server, if there is one, has given the base back |

use std::collections::BTreeMap;

use super::battery::{Battery, Load};
use super::{Mission, State, rota};
use crate::density::{Pose, wrap_angle};
use crate::motion::Twist;
use crate::params::{DriveModel, Duty, Output, Params, dock_shortage};
use crate::team::Task;
use crate::time::{Time, between};

/// A trip is allowed this many times its time at full speed, and these seconds for doors and queues.
const TRIP: (f64, f64) = (1.5, 20.0);

/// The seconds after which a dock counts as blocked, as not charging, and as worth another try.
const BLOCKED: f64 = 30.0;
const DEAD: f64 = 120.0;
const SHUNNED: f64 = 600.0;

/// The metres and radians within which the robot is on the approach pose.
const THERE: (f64, f64) = (0.35, 0.1);

/// Seconds that stand for no end.
const FOR_EVER: f64 = 1e6;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Stage {
    #[default]
    Working,
    Waiting,
    Going(usize),
    Docked(usize),
    Leaving(usize),
}

/// What the rest of the agent knows at one tick.
pub struct Outlook<'a> {
    pub now: Time,
    pub elapsed: f64,
    pub name: &'a str,
    pub pose: Option<Pose>,
    pub state: State,
    /// The metres to each dock, once a plan has measured them.
    pub distances: &'a [f64],
    pub team: &'a [(&'a str, Task)],
    pub params: &'a Params,
}

#[derive(Clone, Debug, Default)]
pub struct Docking {
    pub stage: Stage,
    battery: Battery,
    load: Option<Load>,
    /// Whether a docking server has the base, or has left it in a dock.
    pub is_handed_over: bool,
    /// The seconds for which the stage has been getting nowhere.
    in_vain: f64,
    /// When each dock was given up, and why.
    shunned: BTreeMap<usize, (Time, &'static str)>,
    pub task: Task,
}

impl Docking {
    pub fn receive(&mut self, now: Time, charge: f64, is_charging: bool) {
        self.battery.receive(now, charge, is_charging, self.load.unwrap_or(Load::Idle));
    }

    pub fn charge(&self, params: &Params) -> Option<f64> {
        (self.battery.has_reported() || !params.battery_topic.is_empty())
            .then(|| self.battery.charge())
    }

    pub fn duty(&self, params: &Params) -> Duty {
        if self.stage == Stage::Working || params.duty == Duty::Standby {
            params.duty
        } else {
            Duty::Dock
        }
    }

    /// None while the robot is in a dock.
    pub fn mission(&self, params: &Params) -> Option<Mission> {
        match self.stage {
            Stage::Working if params.duty == Duty::Patrol => Some(Mission::Patrol),
            Stage::Working => Some(Mission::Cover),
            Stage::Waiting => Some(Mission::Wait),
            Stage::Going(dock) => params.dock_poses().nth(dock).map(Mission::Dock),
            Stage::Docked(_) | Stage::Leaving(_) => None,
        }
    }

    pub fn update(&mut self, outlook: &Outlook) {
        let Outlook { now, elapsed, state, params, .. } = *outlook;
        let load = match self.stage {
            Stage::Docked(_) => Load::Charging,
            Stage::Working | Stage::Going(_) if state != State::Stopped => Load::Driving,
            _ => Load::Idle,
        };
        self.battery.advance(now, elapsed, *self.load.insert(load));
        self.shunned.retain(|_, (then, _)| (0.0..SHUNNED).contains(&between(*then, now)));
        let is_managed = self.charge(params).is_some() && !params.docks.is_empty();
        let next = if is_managed || params.duty == Duty::Dock || self.stage != Stage::Working {
            self.next(outlook)
        } else {
            Stage::Working
        };
        if std::mem::replace(&mut self.stage, next) != next {
            self.in_vain = 0.0;
        }

        let (dock, left) = match next {
            Stage::Going(dock) | Stage::Docked(dock) if params.duty == Duty::Dock => {
                (Some(dock), FOR_EVER)
            }
            Stage::Going(dock) => (
                Some(dock),
                rota::visit(self.battery.charge(), trip(dock, outlook), &self.battery, params),
            ),
            Stage::Docked(dock) | Stage::Leaving(dock) => {
                (Some(dock), rota::visit(self.battery.charge(), 0.0, &self.battery, params))
            }
            // One that cannot go must not keep the others waiting.
            _ if state == State::Stopped || self.usable(params).next().is_none() => {
                (None, f64::INFINITY)
            }
            _ => (None, self.left(outlook)),
        };
        let travels = matches!(next, Stage::Going(_) | Stage::Waiting) && state == State::Moving;
        let duty = if self.duty(params) == Duty::Standby { Duty::Cover } else { self.duty(params) };
        self.task = Task { duty, dock, travels, left };
    }

    fn next(&mut self, outlook: &Outlook) -> Stage {
        let Outlook { now, elapsed, name, state, team, params, .. } = *outlook;
        let is_full = self.charge(params).is_none_or(|it| it >= params.battery_resume);
        let is_done = is_full && params.duty != Duty::Dock;
        match self.stage {
            Stage::Working | Stage::Waiting if state == State::Stopped => self.stage,
            Stage::Working | Stage::Waiting => {
                let free = self
                    .usable(params)
                    .filter(|&dock| team.iter().all(|it| it.1.dock != Some(dock)));
                let nearest =
                    free.map(|it| (trip(it, outlook), it)).min_by(|a, b| a.0.total_cmp(&b.0));
                let left = self.left(outlook);
                match nearest.filter(|it| it.0.is_finite()) {
                    Some((trip, dock))
                        if rota::is_due(
                            (name, left),
                            trip,
                            self.usable(params),
                            team,
                            &self.battery,
                            params,
                        ) =>
                    {
                        Stage::Going(dock)
                    }
                    _ if left <= 0.0 || (self.stage == Stage::Waiting && left < DEAD) => {
                        Stage::Waiting
                    }
                    _ => Stage::Working,
                }
            }
            Stage::Going(dock) => {
                let is_rival = |it: &(&str, Task)| {
                    it.1.dock == Some(dock)
                        && (!it.1.travels && it.1.left < FOR_EVER || it.0 < name)
                };
                let is_held = !matches!(state, State::Moving | State::Stopped);
                self.in_vain = if is_held { self.in_vain + elapsed } else { 0.0 };
                if is_done || params.duty == Duty::Standby || team.iter().any(is_rival) {
                    Stage::Working
                } else if state.is_at_rest()
                    && self.turn(outlook.pose, params).is_some_and(|it| it.is_zero())
                {
                    Stage::Docked(dock)
                } else if self.in_vain > BLOCKED {
                    self.shunned.insert(dock, (now, "is blocked"));
                    Stage::Working
                } else {
                    self.stage
                }
            }
            Stage::Docked(dock) => {
                let charges = self.battery.is_charging || self.battery.is_stale(now) || is_full;
                self.in_vain = if charges { 0.0 } else { self.in_vain + elapsed };
                if self.in_vain > DEAD {
                    self.shunned.insert(dock, (now, "does not charge"));
                }
                if is_done || self.in_vain > DEAD { Stage::Leaving(dock) } else { self.stage }
            }
            Stage::Leaving(_) if self.is_handed_over => self.stage,
            Stage::Leaving(_) => Stage::Working,
        }
    }

    fn usable(&self, params: &Params) -> impl Iterator<Item = usize> {
        (0..params.dock_poses().len()).filter(|it| !self.shunned.contains_key(it))
    }

    /// The seconds until the robot must set off, to reach any dock with its reserve.
    fn left(&self, outlook: &Outlook) -> f64 {
        let params = outlook.params;
        let trips = (0..params.dock_poses().len()).map(|it| trip(it, outlook));
        match (self.charge(params), trips.filter(|it| it.is_finite()).reduce(f64::max)) {
            _ if params.duty == Duty::Dock => -FOR_EVER,
            (Some(charge), Some(trip)) => {
                (charge - params.battery_reserve) / self.battery.drain() - trip
            }
            _ => f64::INFINITY,
        }
    }

    /// On the approach pose, the turn that faces the dock. A car or a navigator makes its own.
    pub fn turn(&self, pose: Option<Pose>, params: &Params) -> Option<Twist> {
        let Some(Mission::Dock(dock)) = self.mission(params) else { return None };
        let error = wrap_angle(
            dock.yaw - pose.filter(|it| (it.position - dock.position).norm() <= THERE.0)?.yaw,
        );
        let turns = params.output == Output::CmdVel && params.drive_model != DriveModel::Ackermann;
        let rate = if turns && error.abs() > THERE.1 {
            error.abs().min(params.drive_max_turn_rate).max(params.drive_min_turn_rate)
        } else {
            0.0
        };
        Some(Twist::new(0.0, 0.0, rate.copysign(error)))
    }

    /// Lines for users, in a fleet of so many `robots`.
    pub fn warnings(&self, now: Time, robots: usize, params: &Params) -> Vec<String> {
        let shunned =
            self.shunned.iter().map(|(dock, (_, why))| format!("dock {} {why}", dock + 1));
        let mut lines = Vec::from_iter(shunned);
        if self.charge(params).is_some() {
            lines.extend(self.battery.warning(now));
            if !params.docks.is_empty() {
                lines.extend(dock_shortage(robots, self.battery.docked_share(), params));
            }
        }
        lines
    }
}

fn trip(dock: usize, Outlook { distances, params, .. }: &Outlook) -> f64 {
    TRIP.0 * distances.get(dock).unwrap_or(&0.0) / params.drive_max_speed + TRIP.1
}
