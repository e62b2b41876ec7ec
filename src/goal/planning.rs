//! When to ask for the next step, and what is kept of the answer.

use std::sync::Arc;

use super::drift::Drift;
use super::errand::Errand;
use super::request::{Mission, PlanRequest, PlanResult, Step};
use super::route::{Clutter, Terrain};
use super::state::{Progress, Situation, State};
use crate::coverage::{Advice, Hindsight, Occasion, Plan, SolveError};
use crate::density::{Point, Pose, Vector};
use crate::motion::{Goal, MotionModel};
use crate::params::{Output, Params};
use crate::target::Target;
use crate::team::Sharers;
use crate::time::{Time, between};

/// The most seconds between plans while any robot moves.
const LONGEST_INTERVAL: f64 = 1.0;

/// A robot plans this many times in the time that its step would take at full speed.
const PLANS_PER_STEP: f64 = 3.0;

/// A robot has moved once it is this many standard deviations of the poses from where it was.
const MOVED: f64 = 8.0;

/// What has changed since a request. Each includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Change {
    #[default]
    Nothing,
    /// A SLAM map has new walls in every update, so a robot rests on unless a plan sends it elsewhere.
    Walls,
    /// The target has stopped moving.
    Motion,
    /// The target, the fleet or the tuning.
    Problem,
}

#[derive(Clone, Debug, Default)]
pub struct Planning {
    asked_at: Option<Time>,
    asked_for: Sharers,
    mission: Mission,
    /// Since the last request, and for one that is outstanding, before it.
    change: Change,
    outstanding: Option<Change>,
    answer: Option<Result<Step, SolveError>>,
    /// Whether the answer has come since the last tick.
    is_fresh: bool,
    terrain: Option<Arc<Terrain>>,
    progress: Progress,
    drift: Drift,
    pub errand: Errand,
    /// The time for which the goal is right, while the target moves.
    goal_time: Time,
}

impl Planning {
    /// Notes a new target. The old step serves until the new one arrives.
    pub fn retarget(&mut self, now: Time) {
        self.change = Change::Problem;
        self.drift.note_target(now);
    }

    pub fn retune(&mut self) {
        self.change = Change::Problem;
    }

    pub fn assign(&mut self, mission: Mission) {
        if std::mem::replace(&mut self.mission, mission) != mission {
            self.change = Change::Problem;
        }
    }

    /// The plan, if it is a step on the fleet's objective.
    pub fn descent(&self) -> Option<&Plan> {
        self.step().filter(|step| step.mission == Mission::Cover).map(|step| &step.plan)
    }

    /// The viewpoints ahead, on a patrol.
    pub fn tour(&self) -> Vec<Point> {
        let tour =
            self.step().filter(|it| it.mission == Mission::Patrol).and_then(|it| it.tour.as_ref());
        tour.iter().flat_map(|it| it.way()).collect()
    }

    pub fn distances_to_docks(&self) -> &[f64] {
        self.step().map_or(&[], |step| &step.docks)
    }

    /// Notes new walls.
    pub fn revise(&mut self) {
        self.change = self.change.max(Change::Walls);
    }

    /// Drops the step too, as it belongs to another frame or time.
    pub fn discard(&mut self) {
        *self = Self { outstanding: self.outstanding, ..Self::default() };
    }

    fn step(&self) -> Option<&Step> {
        self.answer.as_ref()?.as_ref().ok()
    }

    pub fn plan(&self) -> Option<&Plan> {
        Some(&self.step()?.plan)
    }

    pub fn goal(&self) -> Option<&Goal> {
        Some(&self.step()?.goal)
    }

    pub fn failure(&self) -> Option<&SolveError> {
        self.answer.as_ref()?.as_ref().err()
    }

    pub fn is_regrouping(&self) -> bool {
        self.step().is_some_and(|step| step.advice.remaining().is_some())
    }

    /// Whether the next plan may differ from the last, though nothing has moved.
    fn is_provisional(&self) -> bool {
        self.change.max(self.outstanding.unwrap_or_default()) > Change::Walls
            || self.step().is_none_or(|step| {
                step.advice != Advice::Descend || step.mission == Mission::Patrol
            })
    }

    /// Whether the robot has no reason to drive.
    pub fn rests(&self) -> bool {
        self.progress.state().is_at_rest()
    }

    pub fn is_held_up(&self) -> bool {
        self.progress.is_held_up()
    }

    pub fn state(&self) -> State {
        match self.errand.state().unwrap_or(self.progress.state()) {
            State::Stuck => State::Stuck,
            _ if self.rests() && self.goal().is_some_and(|it| it.shut_at.is_some()) => State::Stuck,
            _ if self.is_provisional() => State::Moving,
            State::Settled if self.is_displaced() => State::Crowded,
            state => state,
        }
    }

    /// Whether a teammate with no share stands on the robot's place, so that its route ends beside that.
    fn is_displaced(&self) -> bool {
        let Some((plan, terrain)) = self.plan().zip(self.terrain.as_ref()) else { return false };
        terrain.clutter.wrecks.iter().any(|(centre, radius)| (plan.place - centre).norm() < *radius)
    }

    /// Why to plan, if a plan is due: before the step runs out, and never in a fleet at rest.
    pub fn due(
        &mut self,
        now: Time,
        sharers: &Sharers,
        clutter: &Clutter,
        noise: f64,
        params: &Params,
    ) -> Option<Occasion> {
        let Sharers { numbers, capacities, positions, .. } = &self.asked_for;
        let shares = matches!(self.mission, Mission::Cover | Mission::Patrol);
        if shares && (sharers.numbers != *numbers || sharers.capacities != *capacities) {
            self.change = Change::Problem;
        }
        let is_new_problem = matches!(self.change, Change::Walls | Change::Problem);
        let interval = match self.step() {
            _ if is_new_problem => 0.0,
            Some(Step { advice: Advice::Searching, .. }) => 0.0,
            _ if params.output == Output::Goal => LONGEST_INTERVAL,
            Some(Step { goal, .. }) if !self.rests() => {
                let step = goal.distance(self.asked_for.own_position()) - goal.short_by;
                (step / params.drive_max_speed / PLANS_PER_STEP).min(LONGEST_INTERVAL)
            }
            _ => LONGEST_INTERVAL / 2.0,
        };
        let is_early = self.asked_at.is_some_and(|then| between(then, now) < interval);
        let threshold = self.progress.tolerance().min(params.safety_margin) + MOVED * noise;
        let is_still = self.rests()
            && self.terrain.iter().all(|it| it.clutter == *clutter)
            && sharers.positions.iter().zip(positions).all(|(a, b)| (a - b).norm() <= threshold);
        if self.outstanding.is_some()
            || is_early
            || (is_still && !is_new_problem && !self.is_provisional())
        {
            return None;
        }
        // While robots back out for another and come back, one after the other, the fleet gains nothing.
        let detour = match self.step().map(|step| step.advice) {
            Some(Advice::Regroup { longest, .. }) => 4.0 * longest / params.drive_max_speed,
            _ => 0.0,
        };
        let manoeuvre = MotionModel::new(params, 1.0 / params.rate).manoeuvre_time();
        Some(match self.progress.has_stalled(detour / manoeuvre) {
            _ if is_new_problem => Occasion::NewProblem,
            true => Occasion::Stalled,
            false => Occasion::Routine,
        })
    }

    pub fn ask(
        &mut self,
        now: Time,
        (target, clutter): (&Arc<Target>, &Clutter),
        params: &Arc<Params>,
        sharers: Sharers,
        occasion: Occasion,
    ) -> PlanRequest {
        let is_blocked = self.change < Change::Problem
            && (self.rests() || self.state() == State::Stuck || self.errand.missed().is_some());
        if self.change == Change::Problem {
            self.progress = Progress::default();
        }
        self.outstanding = Some(std::mem::take(&mut self.change));
        (self.asked_at, self.asked_for) = (Some(now), sharers.clone());
        self.terrain.take_if(|it| !Arc::ptr_eq(&it.target, target) || it.clutter != *clutter);
        let new = || Arc::new(Terrain::new(target.clone(), clutter.clone()));
        let terrain = self.terrain.get_or_insert_with(new).clone();
        let velocity = self.goal().map(|goal| goal.drift).unwrap_or_default();
        let drift = self.drift.ask(now, target, velocity, params);
        let last = self.step().map(|Step { groups, plan, .. }| Hindsight {
            groups: groups.clone(),
            pull: (plan.place - sharers.own_position()).norm(),
            is_under_way: plan.is_under_way,
        });
        let last = last.unwrap_or_default();
        let (mission, tour) = (self.mission, self.step().and_then(|step| step.tour.clone()));
        PlanRequest {
            terrain,
            params: params.clone(),
            sharers,
            occasion,
            drift,
            last,
            mission,
            now,
            tour,
            is_blocked,
        }
    }

    /// Moves the goal on with the target, for as long as that moves.
    pub fn carry_along(&mut self, now: Time) {
        let Some(Ok(Step { goal, .. })) = &mut self.answer else { return };
        if self.drift.goes_on(now) {
            goal.aim += goal.drift * between(std::mem::replace(&mut self.goal_time, now), now);
        } else if goal.drifts() {
            (goal.drift, self.change) = (Vector::zeros(), self.change.max(Change::Motion));
        }
    }

    /// Judges the robot's progress after `elapsed` manoeuvres, which count against it unless it
    /// `is_waiting` for its turn.
    pub fn pursue(&mut self, situation: Situation, elapsed: f64, is_waiting: bool) {
        let Some(Ok(Step { goal, .. })) = &self.answer else { return };
        self.progress.wait(elapsed);
        if goal.drifts() {
            self.progress = Progress::default();
        // Only a new plan wakes a robot. The noise of its own pose does not.
        } else if std::mem::take(&mut self.is_fresh) || !self.rests() {
            let awaits_plan =
                self.outstanding.is_some() && goal.distance(situation.here) <= goal.short_by;
            let driven = if is_waiting || awaits_plan { 0.0 } else { elapsed };
            self.progress.update(situation, goal, driven);
        }
    }

    /// With `output: goal`, the navigator's goal.
    pub fn destination(&mut self, now: Time, here: Point) -> Option<Pose> {
        let Some(Ok(Step { goal, destination, .. })) = &self.answer else { return None };
        self.errand.direct(now, here, destination.as_ref()?.pose, goal)
    }

    /// A line for users, if some of the target is out of reach.
    pub fn warning(&self) -> Option<String> {
        self.step()?.warning.clone()
    }

    /// Takes the answer, if it is still wanted.
    pub fn receive(&mut self, PlanResult(mut answer): PlanResult, is_in_lane: bool) {
        let (Some(_), Some(asked_at)) = (self.outstanding.take(), self.asked_at) else { return };
        self.goal_time = asked_at;
        if let (Ok(new), Some(old)) = (&mut answer, self.step()) {
            new.keep_destination_of(old);
        }
        if let Ok(Step { plan, mission, .. }) = &answer
            && *mission != Mission::Cover
        {
            if self.plan().is_none_or(|old| old.place != plan.place) {
                self.progress = Progress::default();
            }
        } else if let Ok(Step { plan, advice, .. }) = &answer {
            if self.is_regrouping() != advice.remaining().is_some() {
                self.progress = Progress::default();
            }
            self.progress.observe(advice.remaining().unwrap_or(plan.objective), is_in_lane);
        }
        (self.answer, self.is_fresh) = (Some(answer), true);
    }
}
