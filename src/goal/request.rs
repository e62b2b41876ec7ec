//! One plan's question and answer, which may cross threads.

use std::sync::Arc;

use super::destination::{Destination, final_place};
use super::drift::Question;
use super::route::Terrain;
use crate::coverage::{
    Advice, Functional, Groups, Hindsight, Occasion, Plan, Planner, Sites, SolveError, View,
    unreachable_warning,
};
use crate::motion::Goal;
use crate::params::{Objective, Output, Params, Scheme};
use crate::team::Sharers;

/// A proximal step to solve, on any thread.
#[derive(Clone, Debug)]
pub struct PlanRequest {
    pub(super) terrain: Arc<Terrain>,
    pub(super) params: Arc<Params>,
    pub(super) sharers: Sharers,
    pub(super) occasion: Occasion,
    pub(super) drift: Question,
    pub(super) last: Hindsight,
}

/// The answer to a [`PlanRequest`].
#[derive(Clone, Debug)]
pub struct PlanResult(pub(crate) Result<Step, SolveError>);

/// A plan, and how to drive it.
#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub plan: Plan,
    pub advice: Advice,
    pub goal: Goal,
    /// With `output: goal`, where the route ends.
    pub destination: Option<Destination>,
    /// In a large fleet with a range, the teammates that were taken together.
    pub groups: Option<Arc<Groups>>,
    pub warning: Option<String>,
}

impl Step {
    /// A new goal makes a navigator start afresh, so the old one stays unless the change matters.
    pub fn keep_destination_of(&mut self, old: &Self) {
        if self.destination.zip(old.destination).is_some_and(|(new, old)| new.is_served_by(old)) {
            (self.destination, self.goal) = (old.destination, old.goal.clone());
        }
    }
}

impl PlanRequest {
    /// Solves it. Give each agent a planner of its own, which keeps its warm start.
    pub fn solve<F: Functional>(&self, planner: &mut Planner<F>) -> PlanResult {
        PlanResult(self.step(planner))
    }

    /// The sites to plan with, and their groups. The planner gets their capacities.
    fn sites<F: Functional>(
        &self,
        planner: &mut Planner<F>,
    ) -> Result<(Sites, Option<Arc<Groups>>), SolveError> {
        let Sharers { positions, capacities, own, .. } = self.sharers.clone();
        let (fleet, target) = (Sites { positions, capacities, own }, &self.terrain.target);
        if self.params.is_local()
            && let Some(view) =
                View::new(&target.density, target.floor_plan.as_deref(), &self.params, &fleet)
        {
            let groups = view.groups(&self.last);
            let sites = view.sites(&groups);
            // An objective that takes no capacities has to be told of every robot.
            if planner.set_capacities(&sites.capacities).is_ok() {
                return Ok((sites, Some(groups)));
            }
        }
        planner.set_capacities(&fleet.capacities)?;
        Ok((fleet, None))
    }

    fn step<F: Functional>(&self, planner: &mut Planner<F>) -> Result<Step, SolveError> {
        let (terrain, from) = (&self.terrain, self.sharers.own_position());
        let (density, step) = (&terrain.target.density, self.params.proximal_step);
        planner.set_floor_plan(terrain.target.floor_plan.clone());
        let (Sites { positions, own, .. }, groups) = self.sites(planner)?;
        let mut params = Params::clone(&self.params);
        // Each robot has other groups, so no two would find the same arrangement.
        params.proximal_regroup &= groups.is_none();
        if params.objective == Objective::Lloyd {
            // Its step is scaled by the fleet's size, and not by a capacity.
            params.proximal_step *= self.sharers.positions.len() as f64 / positions.len() as f64;
        }
        let drift = self.drift.answer(planner, &terrain.target, &params, &positions, own);
        let (plan, advice) =
            planner.plan_or_regroup(density, &params, &positions, own, self.occasion)?;
        let warning = unreachable_warning(&terrain.target, &params, from, plan.unreachable);
        if params.output == Output::Goal {
            let aim = match advice {
                Advice::Regroup { .. } => plan.place,
                _ => final_place(planner, density, &params, &positions, own)?,
            };
            let goal = terrain.goal(&params, from, aim, 1.0);
            let destination = Some(Destination::new(from, &goal));
            return Ok(Step { plan, advice, goal, destination, groups, warning });
        }
        let share = match params.proximal_scheme {
            Scheme::Gradient => step.min(1.0),
            _ => step / (1.0 + step),
        };
        let (aim, share) = match advice {
            Advice::Regroup { .. } => (plan.next, 1.0),
            _ => (terrain.aim(&params, from, &plan, share), share),
        };
        let goal = terrain.goal(&params, from, aim + drift * self.drift.age, share).drifting(drift);
        Ok(Step { plan, advice, goal, destination: None, groups, warning })
    }
}
