//! Leads a fleet to a better local minimum than its own descent finds, by a multi-start.
//!
//! The starts are seeded, so every robot finds the same best arrangement without a message. If the
//! descent from the present positions ends clearly above it, in thought or in fact, the robots share
//! out its places and drive there.

mod assignment;
mod descent;
mod multi_start;
#[cfg(test)]
mod tests;

use std::task::Poll;

use assignment::assign;
use descent::{Arrangement, Descent};
use multi_start::MultiStart;

use super::capacities::Capacities;
use super::domain::Domain;
use super::objective::without_kernels;
use super::place::place;
use super::problem::Problem;
use super::proximal::{frozen_step, tau};
use super::{Evaluation, Functional};
use crate::density::Point;
use crate::params::Objective;

/// Objectives that differ by less than this factor are as good as each other.
const ALIKE: f64 = 1.02;

/// A further gain must make up for the drive within this many seconds. A robot on its way is taken
/// to serve half as well.
const PAYBACK: f64 = 600.0;

/// Capacities are alike within this factor. A draining battery then costs few searches.
const LIKE_CAPACITY: f64 = 1.05;

/// The fleet's own descent is forecast for this many steps. One that needs more is on a plateau,
/// which real robots would creep across.
const FORECAST_STEPS: usize = 30;

/// The forecast is made anew whenever the objective has changed by this factor.
const ANEW: f64 = 3.0;

/// A robot is at its place within this share of the typical distance from the target to a robot.
const THERE: f64 = 0.1;

/// The proximal step of a robot that is drawn to its new place, and still serves on the way.
const TETHER: f64 = 10.0;

/// Why an agent plans.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Occasion {
    #[default]
    Routine,
    /// The target, the fleet or a parameter has changed.
    NewProblem,
    /// The fleet has stopped getting on.
    Stalled,
}

/// What kind of step a plan gives.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Advice {
    /// The proximal step.
    Descend,
    /// The same, while the multi-start or a forecast runs: a little in each plan.
    Searching,
    /// The same, but the fleet will regroup if it stalls here.
    Unfinished,
    /// The way to a new place. All robots together have `remaining` metres to go, and none more
    /// than `longest`.
    Regroup { remaining: f64, longest: f64 },
}

impl Advice {
    pub fn remaining(&self) -> Option<f64> {
        if let Self::Regroup { remaining, .. } = self { Some(*remaining) } else { None }
    }
}

/// A regrouping robot's new place, and where it goes for now.
#[derive(Clone, Copy, Debug)]
pub struct Lead {
    pub place: Point,
    pub next: Point,
}

#[derive(Clone, Debug)]
pub struct Regrouping<F> {
    /// Its own, so that thinking does not spoil the warm start of the robot's steps.
    functional: F,
    robots: usize,
    /// Those that the search began with.
    capacities: Capacities,
    stage: Stage,
}

#[derive(Clone, Debug)]
enum Stage {
    Searching(MultiStart),
    Found(Box<Found>),
    /// No solve of the multi-start converged.
    Failed,
}

#[derive(Clone, Debug)]
struct Found {
    best: Arrangement,
    /// Its objective as a forecast measures it.
    rough: f64,
    /// The objective at the last forecast, and that forecast while it runs.
    forecast_at: f64,
    forecast: Option<Descent>,
    is_going: bool,
    /// The robot that it last led, and where to.
    bound: Option<(usize, Point)>,
    tried: Attempt,
    /// The objective at the last stand that it left.
    left: f64,
}

/// A fleet regroups once under way and once at a stand, so that it rests in the end. Only success
/// earns it more, and never from the same stand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Attempt {
    None,
    UnderWay,
    AtAStand,
}

impl<F: Functional> Regrouping<F> {
    /// What serves for `problem` in place of `old`, if the fleet may regroup at all.
    pub fn renew(
        old: Option<Self>,
        functional: &F,
        problem: &Problem,
        occasion: Occasion,
    ) -> Option<Self> {
        let new = || Self {
            functional: functional.clone(),
            robots: problem.positions.len(),
            capacities: problem.capacities.clone(),
            stage: Stage::Searching(MultiStart::new(problem)),
        };
        let mut old = old.filter(|old| old.still_holds(functional, problem, occasion));
        if let Some(old) = old.as_mut()
            && occasion == Occasion::NewProblem
        {
            // The floor plan may be new.
            old.functional = functional.clone();
        }
        may_regroup(problem).then(|| old.unwrap_or_else(new))
    }

    /// An arrangement outlives a change of the problem that hardly changes its objective. Else
    /// every update of a SLAM map would cost a search, and turn back a fleet on its way.
    fn still_holds(&self, functional: &F, problem: &Problem, occasion: Occasion) -> bool {
        let is_alike = |best: &Arrangement| {
            let there = functional.clone().evaluate(problem.target, problem.params, &best.places);
            there.is_ok_and(|there| (there.objective / best.objective).ln().abs() < ALIKE.ln())
        };
        let is_as_before =
            |robot| are_alike(self.capacities.of(robot), problem.capacities.of(robot));
        self.robots == problem.positions.len()
            && (0..self.robots).all(is_as_before)
            && (occasion != Occasion::NewProblem
                || matches!(&self.stage, Stage::Found(found) if is_alike(&found.best)))
    }

    /// To be called at each plan. While the fleet regroups, it also leads `robot`.
    pub fn advise(
        &mut self,
        problem: &Problem,
        now: &Evaluation,
        robot: usize,
        occasion: Occasion,
    ) -> (Advice, Option<Lead>) {
        match &mut self.stage {
            Stage::Searching(search) => {
                if let Poll::Ready(end) = search.advance(&mut self.functional, problem) {
                    let found = end.map(|(best, rough)| Found::new(best, rough).into());
                    self.stage = found.map_or(Stage::Failed, Stage::Found);
                }
                (Advice::Searching, None)
            }
            Stage::Found(found) if found.is_going => found.lead(problem, now, robot, occasion),
            Stage::Found(found) => {
                match found.watch(&mut self.functional, problem, now, occasion) {
                    _ if found.is_going => found.lead(problem, now, robot, Occasion::Routine),
                    advice => (advice, None),
                }
            }
            Stage::Failed => (Advice::Descend, None),
        }
    }
}

impl Found {
    fn new(best: Arrangement, rough: f64) -> Self {
        let (forecast_at, tried) = (f64::INFINITY, Attempt::None);
        Self {
            best,
            rough,
            forecast_at,
            forecast: None,
            is_going: false,
            bound: None,
            tried,
            left: f64::INFINITY,
        }
    }

    /// The metres within which a robot is at its place.
    fn near(&self, Problem { params, .. }: &Problem) -> f64 {
        (THERE * self.best.objective.powf(1.0 / params.cost_exponent)).max(params.safety_radius)
    }

    /// Whether each place has its robot.
    fn is_reached(&self, problem: &Problem) -> bool {
        let (near, share) = (self.near(problem), |robot| problem.capacities.of(robot));
        self.best.places.iter().enumerate().all(|(own, place)| {
            (problem.positions.iter().enumerate()).any(|(robot, at)| {
                (at - place).norm() <= near && are_alike(share(robot), share(own))
            })
        })
    }

    /// Whether to go to the arrangement rather than to `ends`, whose objective is `ratio` times its.
    fn pays(&self, problem: &Problem, ends: &[Point], ratio: f64) -> bool {
        let there: f64 = assign(problem, &self.best.places, None).iter().map(|way| way.1).sum();
        let ways =
            problem.positions.iter().zip(ends).map(|(&at, &to)| problem.domain.distance(at, to));
        let further = (there - ways.sum::<f64>()).max(0.0) / ends.len() as f64;
        ratio > ALIKE + further / problem.params.drive_max_speed / PAYBACK
    }

    /// Decides whether to go.
    fn watch(
        &mut self,
        functional: &mut impl Functional,
        problem: &Problem,
        now: &Evaluation,
        occasion: Occasion,
    ) -> Advice {
        let objective = now.objective;
        if objective <= ALIKE * self.best.objective || self.is_reached(problem) {
            (self.forecast_at, self.forecast, self.tried) = (objective, None, Attempt::None);
            return Advice::Descend;
        }
        if self.tried == Attempt::AtAStand || !has_room(&self.best, problem) {
            return Advice::Descend;
        }
        let is_due = (objective / self.forecast_at).ln().abs() > ANEW.ln();
        // A jam on the way says nothing against a descent that is forecast to do as well.
        let has_stalled = occasion == Occasion::Stalled;
        let is_jam = has_stalled && self.tried == Attempt::None && has_far_to_go(problem, now);
        if has_stalled && !is_jam {
            // If its own steps have brought it back, they would do so again.
            let is_back = (objective / self.left).ln().abs() < ALIKE.ln();
            self.is_going =
                !is_back && self.pays(problem, problem.positions, objective / self.best.objective);
            (self.tried, self.forecast, self.left) = (Attempt::AtAStand, None, objective);
        } else if self.tried == Attempt::None && is_due {
            let (params, places) = (without_kernels(problem.params), problem.positions.into());
            self.forecast = Some(Descent::new(params, places, FORECAST_STEPS));
            self.forecast_at = objective;
        } else if let Some(Poll::Ready(end)) =
            self.forecast.as_mut().map(|it| it.advance(functional, problem))
        {
            self.forecast = None;
            if end.is_some_and(|end| self.pays(problem, &end.places, end.objective / self.rough)) {
                (self.is_going, self.tried) = (true, Attempt::UnderWay);
            }
        }
        match self.forecast {
            Some(_) => Advice::Searching,
            None if is_jam => Advice::Descend,
            None => Advice::Unfinished,
        }
    }

    /// Leads the robots to their places, until all are there or get no nearer.
    fn lead(
        &mut self,
        problem: &Problem,
        now: &Evaluation,
        robot: usize,
        occasion: Occasion,
    ) -> (Advice, Option<Lead>) {
        let ways = assign(problem, &self.best.places, self.bound.take());
        let longest = ways.iter().map(|way| way.1).fold(0.0, f64::max);
        self.is_going = occasion != Occasion::Stalled && longest > self.near(problem);
        if !self.is_going {
            return (Advice::Unfinished, None);
        }
        let (here, place) = (problem.positions[robot], ways[robot].0);
        self.bound = Some((robot, place));
        // Under `lloyd` a robot that drives off drops its share. So it takes a proximal step about
        // its place instead: the idle go at once, and the busy as they are relieved.
        let next = match problem.params.objective {
            Objective::Lloyd if self.tried == Attempt::UnderWay => {
                frozen_step(problem, now, robot, place, here, tau(problem, TETHER, robot)).0
            }
            _ => place,
        };
        (
            Advice::Regroup { remaining: ways.iter().map(|way| way.1).sum(), longest },
            Some(Lead { place, next }),
        )
    }
}

/// A robot at a corner may be drawn hard into the wall, and yet be at its place.
fn has_far_to_go(problem: &Problem, now: &Evaluation) -> bool {
    let is_far = |(robot, &at): (usize, &Point)| {
        let way = problem.domain.distance(at, place(problem, now, robot, None));
        2.0 * way.powf(problem.params.cost_exponent) > now.objective
    };
    now.is_under_way() && problem.positions.iter().enumerate().any(is_far)
}

fn are_alike(capacity: f64, other: f64) -> bool {
    (capacity / other).ln().abs() < LIKE_CAPACITY.ln()
}

/// On open ground a lone robot has one minimum. In a large fleet, minima differ too little to be
/// worth the search, which costs more among walls.
fn may_regroup(problem: &Problem) -> bool {
    let sizes = if matches!(problem.domain, Domain::Open { .. }) { 2..=64 } else { 1..=32 };
    problem.params.proximal_regroup && sizes.contains(&problem.positions.len())
}

/// Whether bodies could stand at most of its places. Otherwise they decide the objective.
fn has_room(Arrangement { places, .. }: &Arrangement, problem: &Problem) -> bool {
    let least = 2.0 * problem.params.safety_radius + problem.params.safety_margin;
    let is_tight =
        |&place: &&Point| places.iter().filter(|&it| (it - place).norm() < least).count() > 1;
    2 * places.iter().filter(is_tight).count() < places.len()
}
