//! When to ask for the next step, and what is kept of the answer.

use std::sync::Arc;

use super::drift::Drift;
use super::progress::{Approach, Progress};
use super::request::{PlanRequest, PlanResult, Step};
use super::route::{Clutter, Terrain};
use super::scene::Scene;
use crate::coverage::{Advice, Hindsight, Occasion, SolveError};
use crate::density::{Pose, Vector};
use crate::motion::Goal;
use crate::params::{Output, Params};
use crate::team::Sharers;
use crate::time::{Time, between};

/// The most seconds between plans while any robot moves.
const LONGEST_INTERVAL: f64 = 1.0;

/// A robot plans this many times in the time that its step would take at full speed.
const PLANS_PER_STEP: f64 = 3.0;

/// A robot has moved once it is this many standard deviations of the poses from where it was.
const MOVED: f64 = 8.0;

#[derive(Clone, Debug, Default)]
pub struct Planning {
    asked_at: Option<Time>,
    asked_for: Sharers,
    is_outstanding: bool,
    /// Whether the problem has changed since the last request.
    is_outdated: bool,
    /// Whether it has changed since the last answer.
    is_provisional: bool,
    /// Whether only the walls have changed since the last request.
    is_revised: bool,
    answer: Option<Result<Step, SolveError>>,
    /// Whether the answer has come since the last tick.
    is_fresh: bool,
    terrain: Option<Arc<Terrain>>,
    pub progress: Progress,
    pub drift: Drift,
    /// The time for which the goal is right, while the target moves.
    goal_time: Time,
}

impl Planning {
    /// Notes a new target or tuning. The old step serves until the new one arrives.
    pub fn outdate(&mut self) {
        (self.is_outdated, self.is_provisional) = (true, true);
    }

    /// Notes new walls. A SLAM map has some in every update, so a robot rests on unless the next
    /// plan sends it elsewhere.
    pub fn revise(&mut self) {
        self.is_revised = true;
    }

    /// Drops the step too, as it belongs to another frame or time.
    pub fn discard(&mut self) {
        *self = Self { is_outstanding: self.is_outstanding, ..Self::default() };
    }

    pub(super) fn step(&self) -> Option<&Step> {
        self.answer.as_ref()?.as_ref().ok()
    }

    pub fn failure(&self) -> Option<&SolveError> {
        self.answer.as_ref()?.as_ref().err()
    }

    pub fn is_regrouping(&self) -> bool {
        self.step().is_some_and(|step| step.advice.remaining().is_some())
    }

    /// Whether the next plan may differ from the last, though nothing has moved.
    pub fn is_provisional(&self) -> bool {
        self.is_provisional || self.step().is_none_or(|step| step.advice != Advice::Descend)
    }

    /// Why to plan, if a plan is due: before the step runs out, and never in a fleet at rest.
    pub(super) fn due(
        &mut self,
        now: Time,
        sharers: &Sharers,
        clutter: &Clutter,
        noise: f64,
        params: &Params,
    ) -> Option<Occasion> {
        let starts_anew = self.is_outdated
            || sharers.numbers != self.asked_for.numbers
            || sharers.capacities != self.asked_for.capacities;
        let is_new_problem = starts_anew || self.is_revised;
        let is_resting = self.progress.state().is_at_rest();
        let interval = match self.step() {
            _ if is_new_problem => 0.0,
            Some(Step { advice: Advice::Searching, .. }) => 0.0,
            _ if params.output == Output::Goal => LONGEST_INTERVAL,
            Some(Step { goal, .. }) if !is_resting => {
                let step = goal.distance(self.asked_for.own_position()) - goal.short_by;
                (step / params.drive_max_speed / PLANS_PER_STEP).min(LONGEST_INTERVAL)
            }
            _ => LONGEST_INTERVAL / 2.0,
        };
        let is_early = self.asked_at.is_some_and(|then| between(then, now) < interval);
        let threshold = self.progress.tolerance().min(params.safety_margin) + MOVED * noise;
        let mut places = sharers.positions.iter().zip(&self.asked_for.positions);
        let is_changed = self.terrain.iter().any(|it| it.clutter != *clutter);
        let is_still =
            is_resting && !is_changed && places.all(|(now, then)| (now - then).norm() <= threshold);
        if self.is_outstanding
            || is_early
            || (is_still && !is_new_problem && !self.is_provisional())
        {
            return None;
        }
        (self.is_outdated, self.is_revised) = (starts_anew, false);
        Some(match self.progress.has_stalled() {
            _ if is_new_problem => Occasion::NewProblem,
            true => Occasion::Stalled,
            false => Occasion::Routine,
        })
    }

    pub(super) fn ask(
        &mut self,
        now: Time,
        scene: &Scene,
        params: &Arc<Params>,
        sharers: Sharers,
        occasion: Occasion,
    ) -> PlanRequest {
        (self.is_outstanding, self.asked_for) = (true, sharers.clone());
        if std::mem::take(&mut self.is_outdated) {
            self.progress = Progress::default();
        }
        self.asked_at = Some(now);
        self.terrain
            .take_if(|it| !Arc::ptr_eq(&it.target, &scene.target) || it.clutter != scene.clutter);
        let new = || Arc::new(Terrain::new(scene.target.clone(), scene.clutter.clone()));
        let terrain = self.terrain.get_or_insert_with(new).clone();
        let velocity = self.step().map(|step| step.goal.drift).unwrap_or_default();
        let drift = self.drift.ask(now, &scene.target, velocity, params);
        let last = self.step().map(|Step { groups, plan, .. }| Hindsight {
            groups: groups.clone(),
            pull: (plan.pull - sharers.own_position()).norm(),
            is_under_way: plan.is_under_way,
        });
        let last = last.unwrap_or_default();
        PlanRequest { terrain, params: params.clone(), sharers, occasion, drift, last }
    }

    /// Moves the goal on with the target, for as long as that moves.
    pub fn carry_along(&mut self, now: Time) {
        let Some(Ok(Step { goal, .. })) = &mut self.answer else { return };
        if self.drift.goes_on(now) {
            goal.aim += goal.drift * between(std::mem::replace(&mut self.goal_time, now), now);
        } else if goal.drifts() {
            (goal.drift, self.is_provisional) = (Vector::zeros(), true);
        }
    }

    /// The goal to drive to, unless the robot rests. `elapsed` is in the units of [`Progress`].
    pub fn pursue(&mut self, scene: &Scene, elapsed: f64) -> Option<&Goal> {
        let Step { plan, goal, .. } = self.answer.as_ref()?.as_ref().ok()?;
        if goal.drifts() {
            self.progress = Progress::default();
            return Some(goal);
        }
        // Only a new plan wakes a robot. The noise of its own pose does not.
        if !std::mem::take(&mut self.is_fresh) && self.progress.state().is_at_rest() {
            self.progress.wait(elapsed);
            return None;
        }
        let here = scene.state.pose.position;
        let is_occupied = scene.hazards.iter().any(|hazard| hazard.occupies(plan.pull));
        let (distance, pull) = (goal.distance(here), (plan.pull - here).norm());
        // Waiting for a slow plan at the end of a step is no fault of the driving.
        let elapsed = if self.is_outstanding && distance <= goal.short_by { 0.0 } else { elapsed };
        let (resolution, plan_error) = (scene.resolution, goal.error);
        self.progress.update(
            Approach { here, aim: goal.aim, distance, pull, is_occupied, resolution, plan_error },
            elapsed,
        );
        Some(goal).filter(|_| !self.progress.state().is_at_rest())
    }

    /// With `output: goal`, the navigator's goal.
    pub fn destination(&self) -> Option<Pose> {
        Some(self.step()?.destination?.pose)
    }

    /// Takes the answer, if it is still wanted.
    pub fn receive(&mut self, PlanResult(mut answer): PlanResult) {
        if !std::mem::take(&mut self.is_outstanding) || self.asked_at.is_none() {
            return;
        }
        self.goal_time = self.asked_at.unwrap_or_default();
        self.is_provisional = self.is_outdated;
        if let (Ok(new), Some(old)) = (&mut answer, self.step()) {
            new.keep_destination_of(old);
        }
        if let Ok(Step { plan, advice, .. }) = &answer {
            if self.is_regrouping() != advice.remaining().is_some() {
                self.progress = Progress::default();
            }
            self.progress.observe(advice.remaining().unwrap_or(plan.objective));
        }
        (self.answer, self.is_fresh) = (Some(answer), true);
    }
}
