//! Takes the step that the parameter `proximal.scheme` names.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::capacities::Capacities;
use super::fixed_point::{Effort, Minimum};
use super::objective::without_kernels;
use super::place::place;
use super::problem::Problem;
use super::proximal::{frozen_step, gradient_step, proximal_step, tau};
use super::regroup::{Advice, Lead, Occasion, Regrouping};
use super::{Evaluation, Functional, TransportCost};
use crate::density::{Density, Point, Polygon, Vector};
use crate::floor::FloorPlan;
use crate::params::{Objective, Params, Scheme};
use crate::transport::SolveError;

/// Evaluations that one robot's plan may spend. It plans again soon, from where it stopped.
const PLAN_BUDGET: usize = 20;

/// The same among walls, where each costs more and the goal is only as exact as the grid.
const WALLED_PLAN_BUDGET: usize = 3;

/// With more robots than this, solves are slow on open ground too.
const LARGE_FLEET: usize = 32;

/// The share of its length to which an agent solves its step. No base drives more exactly.
const DRIVING_PRECISION: f64 = 0.02;

/// Evaluations after which a step that must be solved is given up.
const STEP_BUDGET: usize = 2000;

/// Where one robot should go.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plan {
    /// Its proximal point.
    pub next: Point,
    /// The centroid of what it serves now.
    pub centroid: Point,
    /// The fleet's objective now.
    pub objective: f64,
    /// The largest relative error of a mass in that objective.
    pub mass_error: f64,
    /// The convex polygons that it serves now.
    pub cell: Vec<Polygon>,
    /// The share of the target that no robot can reach.
    pub unreachable: f64,
    /// Where its steps lead if it keeps its cell, or while it regroups its new place.
    pub(crate) place: Point,
    /// Whether the robots are still farther from their cells than those are wide.
    pub(crate) is_under_way: bool,
}

/// Evaluates an objective and takes proximal steps on it.
///
/// It keeps warm starts, so use one for each robot or fleet. The same series of calls gives the
/// same answers, to the last bit.
#[derive(Clone, Debug)]
pub struct Planner<F = TransportCost> {
    /// Follows the fleet's positions.
    here: F,
    /// Follows the positions after the last plan, and how far that lay from its first pass.
    ahead: Option<(F, Vector)>,
    regrouping: Option<Regrouping<F>>,
    /// Whether an agent's last plan found the fleet under way.
    was_under_way: bool,
    /// Where that plan's steps led.
    last_place: Option<Point>,
    floor_plan: Option<Arc<FloorPlan>>,
    capacities: Capacities,
    parallel: bool,
}

impl Default for Planner {
    fn default() -> Self {
        Self::new(TransportCost::default())
    }
}

impl Planner {
    /// A planner that uses every core. Its answers are those of [`Self::default`].
    pub fn parallel() -> Self {
        let mut planner = Self { parallel: true, ..Self::default() };
        planner.here.use_threads();
        planner
    }
}

impl<F: Functional> Planner<F> {
    /// A planner for an objective of your own.
    pub fn new(functional: F) -> Self {
        Self {
            here: functional,
            ahead: None,
            regrouping: None,
            was_under_way: true,
            last_place: None,
            floor_plan: None,
            capacities: Capacities::default(),
            parallel: false,
        }
    }

    /// Measures distances around the walls of a floor plan, or with `None` on open ground.
    pub fn set_floor_plan(&mut self, floor_plan: Option<Arc<FloorPlan>>) {
        if self.floor_plan.as_ref().map(Arc::as_ptr) != floor_plan.as_ref().map(Arc::as_ptr) {
            self.here.set_floor_plan(floor_plan.clone());
            (self.floor_plan, self.ahead, self.last_place) = (floor_plan, None, None);
        }
    }

    /// Shares the target in proportion to `capacities`, one for each position of later calls.
    ///
    /// With none, or with equal ones, a fleet of any size shares equally. `lloyd` has no shares to
    /// set, and pays them no heed. What is refused changes nothing.
    pub fn set_capacities(&mut self, capacities: &[f64]) -> Result<(), SolveError> {
        let capacities = Capacities::new(capacities)?;
        if capacities != self.capacities {
            self.here.set_capacities(capacities.as_slice())?;
            if let Some((ahead, _)) = &mut self.ahead {
                ahead.set_capacities(capacities.as_slice())?;
            }
            self.capacities = capacities;
        }
        Ok(())
    }

    fn problem<'a>(
        &self,
        target: &'a Density,
        params: &'a Params,
        positions: &'a [Point],
    ) -> Problem<'a> {
        Problem::new(target, self.floor_plan.as_deref(), params, positions, &self.capacities)
    }

    /// The objective, and each robot's share of it.
    pub fn evaluate(
        &mut self,
        target: &Density,
        params: &Params,
        positions: &[Point],
    ) -> Result<Evaluation, SolveError> {
        self.capacities.check_count(positions.len())?;
        let evaluation = self.here.evaluate(target, params, positions)?;
        if evaluation.robots.len() != positions.len() {
            return Err(SolveError::Input(
                "the objective must give one share for each position".into(),
            ));
        }
        Ok(evaluation)
    }

    /// The convex polygons that each robot serves, at the positions of the last call.
    pub fn cells(&self) -> Vec<Vec<Polygon>> {
        self.here.cells()
    }

    /// One robot's step, with bounded work. Cut short, it still lowers the proximal objective.
    pub fn plan(
        &mut self,
        target: &Density,
        params: &Params,
        positions: &[Point],
        robot: usize,
    ) -> Result<Plan, SolveError> {
        if robot >= positions.len() {
            return Err(SolveError::Input(format!(
                "there is no robot {robot} among {}",
                positions.len()
            )));
        }
        let problem = self.problem(target, params, positions);
        let now = self.evaluate(target, params, positions)?;
        let next = self.proximal_point(&problem, robot, &now, 0.0, f64::INFINITY)?;
        Ok(self.describe(robot, &now, next, now.robots[robot].pull(positions[robot])))
    }

    /// An agent's plan: the same, or the robot's part in regrouping the fleet. Not for users:
    /// it is public for the benchmark alone.
    #[doc(hidden)]
    pub fn plan_or_regroup(
        &mut self,
        target: &Density,
        params: &Params,
        positions: &[Point],
        robot: usize,
        occasion: Occasion,
    ) -> Result<(Plan, Advice), SolveError> {
        let problem = self.problem(target, params, positions);
        let rough = self.evaluate_roughly(&problem)?;
        // Further passes would bring the kernels back.
        let reach = if rough.is_some() { 0.0 } else { problem.smooth_within(robot) };
        let now = rough.map_or_else(|| self.evaluate(target, params, positions), Ok)?;
        self.was_under_way = now.is_under_way();
        self.regrouping = Regrouping::renew(self.regrouping.take(), &self.here, &problem, occasion);
        let advise = |it: &mut Regrouping<F>| it.advise(&problem, &now, robot, occasion);
        let (advice, lead) = self.regrouping.as_mut().map_or((Advice::Descend, None), advise);
        let (next, place) = match lead {
            Some(Lead { next, place }) => (next, place),
            None => {
                let next = self.proximal_point(&problem, robot, &now, DRIVING_PRECISION, reach)?;
                (next, place(&problem, &now, robot, self.last_place))
            }
        };
        self.last_place = Some(place);
        Ok((self.describe(robot, &now, next, place), advice))
    }

    /// Where solves are slow, one without kernels serves while the fleet is under way. They hardly turn
    /// so long a step, and in a pack they contest the same far ground, which is the slowest case of all.
    fn evaluate_roughly(&mut self, problem: &Problem) -> Result<Option<Evaluation>, SolveError> {
        let Problem { target, params, positions, .. } = *problem;
        let is_slow = self.floor_plan.is_some() || positions.len() > LARGE_FLEET;
        if !(is_slow && self.was_under_way && params.objective == Objective::Kernel) {
            return Ok(None);
        }
        let rough = self.evaluate(target, &without_kernels(params), positions)?;
        Ok(Some(rough).filter(Evaluation::is_under_way))
    }

    /// The first pass, which descends at any length, stands for a step that is longer than `reach`.
    fn proximal_point(
        &mut self,
        problem: &Problem,
        robot: usize,
        now: &Evaluation,
        precision: f64,
        reach: f64,
    ) -> Result<Point, SolveError> {
        let first_pass = explicit_step(problem, robot, now);
        let Some(movers) = movers(problem, robot) else { return Ok(first_pass) };
        let length = (first_pass - problem.positions[robot]).norm();
        let last = self.ahead.take();
        let budget = match self.floor_plan {
            _ if length > reach => return Ok(first_pass),
            None => PLAN_BUDGET,
            Some(_) if now.is_under_way() => return Ok(first_pass),
            Some(_) => WALLED_PLAN_BUDGET,
        };
        let (mut ahead, hint) = last.unwrap_or_else(|| (self.here.clone(), Vector::zeros()));
        let effort = Effort { tolerance: problem.tolerance.max(precision * length), budget, hint };
        let minimum = proximal_step(problem, &mut ahead, movers.clone(), now, effort)?;
        let next = minimum.points[robot - movers.start];
        let hint = if movers.len() == 1 { next - first_pass } else { Vector::zeros() };
        self.ahead = Some((ahead, hint));
        Ok(if (next - problem.positions[robot]).norm() > reach { first_pass } else { next })
    }

    fn describe(&self, robot: usize, now: &Evaluation, next: Point, place: Point) -> Plan {
        Plan {
            next,
            centroid: now.robots[robot].centroid,
            objective: now.objective,
            mass_error: now.mass_error,
            cell: self.here.cell(robot),
            unreachable: now.unreachable,
            place,
            is_under_way: now.is_under_way(),
        }
    }

    /// Every robot's step from the same positions, solved to tolerance.
    pub fn step(
        &mut self,
        target: &Density,
        params: &Params,
        positions: &[Point],
    ) -> Result<Vec<Point>, SolveError> {
        let problem = self.problem(target, params, positions);
        let now = self.evaluate(target, params, positions)?;
        let effort =
            Effort { tolerance: problem.tolerance, budget: STEP_BUDGET, hint: Vector::zeros() };
        let solve =
            |movers| match proximal_step(&problem, &mut self.here.clone(), movers, &now, effort)? {
                Minimum { points, shortfall: None } => Ok(points),
                Minimum { shortfall: Some(error), .. } => {
                    Err(SolveError::NotConverged { error, iterations: STEP_BUDGET })
                }
            };
        let robots = 0..positions.len();
        let alone = |robot| match movers(&problem, robot) {
            Some(movers) => Ok(solve(movers)?[0]),
            None => Ok(explicit_step(&problem, robot, &now)),
        };
        match params.proximal_scheme {
            Scheme::Joint => solve(robots),
            Scheme::Agent if self.parallel => robots.into_par_iter().map(alone).collect(),
            _ => robots.map(alone).collect(),
        }
    }
}

/// The robots that move while `robot` solves for its step, unless that step is explicit.
fn movers(problem: &Problem, robot: usize) -> Option<Range<usize>> {
    match problem.params.proximal_scheme {
        Scheme::Agent if !problem.shares_its_spot(robot) => Some(robot..robot + 1),
        Scheme::Joint => Some(0..problem.positions.len()),
        _ => None,
    }
}

/// The step that needs no more than the evaluation at the present positions.
fn explicit_step(problem: &Problem, robot: usize, now: &Evaluation) -> Point {
    let (here, tau) = (problem.positions[robot], tau(problem, problem.params.proximal_step, robot));
    match problem.params.proximal_scheme {
        Scheme::Gradient => gradient_step(problem, now, robot, tau),
        _ => frozen_step(problem, now, robot, here, here, tau).0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::density::{Layout, Pose};

    /// Refuses to be evaluated with kernels.
    #[derive(Clone, Default)]
    struct Plain(TransportCost);

    impl Functional for Plain {
        fn evaluate(
            &mut self,
            target: &Density,
            params: &Params,
            positions: &[Point],
        ) -> Result<Evaluation, SolveError> {
            match params.objective {
                Objective::Kernel => Err(SolveError::Input("kernels".into())),
                _ => self.0.evaluate(target, params, positions),
            }
        }
    }

    #[test]
    fn a_large_fleet_solves_with_kernels_only_once_it_is_near_its_cells() {
        let layout = Layout { width: 1, height: 1, resolution: 9.0, origin: Pose::default() };
        let (target, params) = (Density::new(layout, &[1.0]).unwrap(), Params::default());
        let needs_kernels = |pitch: f64, robot: usize| {
            let place = |k: u8| Point::new(f64::from(k % 9) + 0.5, f64::from(k / 9) + 0.5) * pitch;
            let fleet = Vec::from_iter((0..81).map(place));
            let mut planner = Planner::new(Plain::default());
            planner.plan_or_regroup(&target, &params, &fleet, robot, Occasion::Routine).is_err()
        };
        // The first robot's own step is short, and the last one's long.
        assert!(!needs_kernels(0.5, 0) && !needs_kernels(0.5, 80));
        assert!(needs_kernels(0.99, 0));
    }
}
