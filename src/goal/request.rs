//! One plan's question and answer, which may cross threads.

use std::sync::Arc;

use super::beat::Beat;
use super::destination::{Destination, final_place};
use super::drift::Question;
use super::patrol::Tour;
use super::route::Terrain;
use crate::coverage::{
    Advice, Functional, Groups, Hindsight, Occasion, Plan, Planner, Sites, SolveError, View,
    unreachable_warning,
};
use crate::density::{Point, Polygon, Pose};
use crate::motion::Goal;
use crate::params::{Objective, Output, Params, Scheme};
use crate::team::Sharers;
use crate::time::Time;

/// The metres that a goal keeps from a no-parking zone, since a robot rests only near its goal.
const PARKING_ROOM: f64 = 0.15;

/// Where a robot's goals come from.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Mission {
    /// The paper's step.
    #[default]
    Cover,
    Patrol,
    Dock(Pose),
    /// A place where it is in nobody's way.
    Wait,
}

/// A proximal step to solve, on any thread.
#[derive(Clone, Debug)]
pub struct PlanRequest {
    pub(super) terrain: Arc<Terrain>,
    pub(super) params: Arc<Params>,
    pub(super) sharers: Sharers,
    pub(super) occasion: Occasion,
    pub(super) drift: Question,
    pub(super) last: Hindsight,
    pub(super) mission: Mission,
    pub(super) now: Time,
    /// The last tour, and whether the robot is getting no nearer to its next viewpoint.
    pub(super) tour: Option<Arc<Tour>>,
    pub(super) is_blocked: bool,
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
    pub mission: Mission,
    pub tour: Option<Arc<Tour>>,
    /// The metres to each dock.
    pub docks: Vec<f64>,
}

impl Step {
    /// A new goal makes a navigator start afresh, so the old one stays unless the change matters.
    pub fn keep_destination_of(&mut self, old: &Self) {
        if self.mission == old.mission
            && self.destination.zip(old.destination).is_some_and(|(new, old)| new.is_served_by(old))
        {
            (self.destination, self.goal) = (old.destination, old.goal.clone());
        }
    }
}

impl PlanRequest {
    /// Solves it. Give each agent a planner of its own, which keeps its warm start.
    pub fn solve<F: Functional>(&self, planner: &mut Planner<F>) -> PlanResult {
        let (terrain, params, from) = (&self.terrain, &*self.params, self.sharers.own_position());
        PlanResult(match self.mission {
            Mission::Cover => self.step(planner),
            Mission::Patrol => self.patrol(),
            Mission::Dock(dock) => {
                let mut step = self.to(dock.position, Vec::new());
                step.destination.iter_mut().for_each(|it| it.pose.yaw = dock.yaw);
                Ok(step)
            }
            Mission::Wait => Ok(self.to(terrain.lay_by(params, from), Vec::new())),
        })
    }

    fn patrol(&self) -> Result<Step, SolveError> {
        let (last, from) = (self.tour.as_deref(), self.sharers.own_position());
        let beat = Beat::renew(
            last.map(|it| &it.beat),
            &self.terrain.target,
            &self.params,
            &self.sharers,
        )?;
        let tour = Tour::renew(last, beat, (self.now, from), self.is_blocked, &self.params);
        let step = self.to(tour.way().next().unwrap_or(from), tour.beat.cell.clone());
        Ok(Step { tour: Some(Arc::new(tour)), ..step })
    }

    /// The whole way to one place.
    fn to(&self, place: Point, cell: Vec<Polygon>) -> Step {
        let goal = self.terrain.goal(&self.params, self.sharers.own_position(), place, 1.0);
        let (objective, mass_error, unreachable, is_under_way) = Default::default();
        let plan = Plan {
            next: place,
            centroid: place,
            objective,
            mass_error,
            cell,
            unreachable,
            place,
            is_under_way,
        };
        self.answer(plan, Advice::Descend, goal)
    }

    fn answer(&self, plan: Plan, advice: Advice, goal: Goal) -> Step {
        let (params, from) = (&*self.params, self.sharers.own_position());
        Step {
            warning: unreachable_warning(&self.terrain.target, params, from, plan.unreachable),
            destination: (params.output == Output::Goal).then(|| Destination::new(from, &goal)),
            docks: self.terrain.distances_to_docks(params, from),
            plan,
            advice,
            goal,
            groups: None,
            mission: self.mission,
            tour: self.tour.clone(),
        }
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
        let (target, room) = (&terrain.target, params.safety_radius + PARKING_ROOM);
        // As the proximal term does, it favours the robot's own side of a zone.
        let parking = |wish: Point| match target.allows_parking(wish, room) {
            true => wish,
            false => target.parking_near(wish + ((from - wish) / 2.0).cap_magnitude(room), room),
        };
        if params.output == Output::Goal {
            let aim = match advice {
                Advice::Regroup { .. } => plan.place,
                _ => final_place(planner, density, &params, &positions, own)?,
            };
            let goal = terrain.goal(&params, from, parking(aim), 1.0);
            return Ok(Step { groups, ..self.answer(plan, advice, goal) });
        }
        let share = match params.proximal_scheme {
            Scheme::Gradient => step.min(1.0),
            _ => step / (1.0 + step),
        };
        let (aim, share) = match advice {
            Advice::Regroup { .. } => (plan.next, 1.0),
            _ => (terrain.aim(&params, from, &plan, share), share),
        };
        let (aim, share) = if parking(aim) == aim { (aim, share) } else { (parking(aim), 1.0) };
        let goal = terrain.goal(&params, from, aim + drift * self.drift.age, share).drifting(drift);
        Ok(Step { groups, ..self.answer(plan, advice, goal) })
    }
}
