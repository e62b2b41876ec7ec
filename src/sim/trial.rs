//! One seeded run of a campaign: a fleet, a hard target and a faulty network.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::challenge::Course;
use super::{Challenge, Junction, Simulation, start_poses};
use crate::agent::{Event, State, StopCause};
use crate::coverage::Planner;
use crate::density::{Point, min_separation};
use crate::params::{DriveModel, Objective, Params, Scheme};
use crate::target::Target;

/// Seconds for which no robot may move before the fleet counts as at rest.
const REST: f64 = 20.0;

/// Seconds after which a fleet that is not at rest has failed, and the same in traffic, where
/// thirty slow cars may have to share one lane.
const TIME_LIMITS: (f64, f64) = (600.0, 1200.0);

/// A settled robot's steps lead no farther than its own width and this many metres.
const FALSE_REST: f64 = 0.3;

const DRIVES: [DriveModel; 3] =
    [DriveModel::Differential, DriveModel::Holonomic, DriveModel::Ackermann];
const TOP_SPEEDS: [f64; 3] = [0.22, 0.5, 1.0];

type Failure = Box<dyn std::error::Error + Send + Sync>;

/// Everything that a seed decides.
#[derive(Clone, Debug)]
pub struct Trial {
    pub seed: u64,
    pub robots: usize,
    pub challenge: Challenge,
    pub params: Params,
}

/// How a run ended.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// With teammates and walls.
    pub contacts: u64,
    pub min_separation: f64,
    /// The least distance of a robot's centre from a wall or a side of the map.
    pub min_clearance: f64,
    /// When the last robot stopped, if all then stayed at rest and none was stuck.
    pub rest_time: Option<f64>,
    pub stuck: usize,
    /// The robots that say `settled`, though their own steps lead to a better place.
    pub falsely_settled: usize,
    /// Whether a robot ever stopped for want of belief in its poses.
    pub has_alarm: bool,
    /// The final objective over that of `ideal` robots.
    pub ratio: f64,
    /// How near to each other the `ideal` robots end.
    pub ideal_separation: f64,
    pub plans: usize,
}

impl Outcome {
    /// Whether the target leaves room for the bodies, each with its `safety.margin` round it.
    pub fn has_room(&self, params: &Params) -> bool {
        self.ideal_separation >= params.spacing()
    }

    /// Whether the fleet ended within `most_ratio` of the ideal, if it could. Cars cannot park so
    /// exactly, or so near to each other.
    pub fn covers(&self, params: &Params, most_ratio: f64) -> bool {
        let is_car = params.drive_model == DriveModel::Ackermann;
        self.ratio <= most_ratio || !self.has_room(params) || is_car
    }
}

impl Trial {
    /// Planning costs the square of the fleet's size, so larger fleets are rarer, and more of
    /// them take the cheaper objective and scheme.
    pub fn new(seed: u64) -> Self {
        let mut random = Pcg64Mcg::seed_from_u64(seed);
        let robots = match seed % 100 {
            99 => 50,
            _ => (2.0 * 25_f64.powf(random.random::<f64>().powi(2))).round() as usize,
        };
        let mut params = with_faults(any_base(&mut random));
        if random.random::<f64>() > (6.0 / robots as f64).powi(2).min(0.75) {
            params.objective = Objective::Balanced;
            if robots > 12 || random.random() {
                params.proximal_scheme = Scheme::Frozen;
            }
        }
        let challenge = [Challenge::Spread, Challenge::Peak, Challenge::Jump][(seed % 3) as usize];
        Self { seed, robots, challenge, params }
    }

    /// A run through a door. Half have exact poses, whose symmetries noise does not break.
    pub fn among_walls(seed: u64) -> Self {
        let mut random = Pcg64Mcg::seed_from_u64(seed);
        let robots = (4.0 * 4_f64.powf(random.random::<f64>().powi(2))).round() as usize;
        let mut params = any_base(&mut random);
        if random.random() {
            params = with_faults(params);
        }
        if random.random::<f64>() > 1.0 / robots as f64 {
            (params.objective, params.proximal_scheme) = (Objective::Balanced, Scheme::Frozen);
        }
        let challenge = [Challenge::Door, Challenge::DoorJump][(seed % 2) as usize];
        Self { seed, robots, challenge, params }
    }

    /// A run through narrow places. A third have default parameters, but for the robots' build.
    pub fn in_traffic(seed: u64) -> Self {
        let mut random = Pcg64Mcg::seed_from_u64(seed);
        let robots = (2.0 * 15_f64.powf(random.random::<f64>().powi(2))).round() as usize;
        let mut params = any_base(&mut random);
        params.safety_radius = random.random_range(0.1..0.45);
        if random.random() {
            params = with_faults(params);
        }
        if !seed.is_multiple_of(3) {
            (params.objective, params.proximal_scheme) = (Objective::Balanced, Scheme::Frozen);
        }
        let challenge = Challenge::Traffic(Junction::ALL[(seed % 5) as usize]);
        Self { seed, robots, challenge, params }
    }

    /// Runs the fleet until it rests, and `ideal` robots from the same start.
    pub fn run(&self) -> Result<Outcome, Failure> {
        self.watch(|_| {})
    }

    /// The same, showing the fleet after each period.
    pub fn watch(&self, mut show: impl FnMut(&Simulation)) -> Result<Outcome, Failure> {
        let Course { first, mut jump, starts, capacities } =
            self.challenge.course(self.robots, &self.params, self.seed)?;
        let packed = || start_poses(&first, self.robots, &self.params, self.seed);
        let starts = starts.map_or_else(packed, Ok)?;
        let robots: Vec<_> = (1..).map(|i| format!("robot{i}")).zip(starts).collect();
        let own = |&capacity: &f64| Params { capacity, ..self.params.clone() };
        let each = Vec::from_iter(capacities.iter().map(own));
        let mut fleet =
            Simulation::mixed(first.clone(), &robots, &Vec::from_iter(&each), self.seed)?;
        let planner = |target: &Target| {
            let mut planner = planner(target);
            planner.set_capacities(&capacities).map(|()| planner)
        };
        let (last, mut busy_until) = jump.clone().unwrap_or((first.clone(), 0.0));
        let mut ideal = self.ideal(planner(&first)?, &first, fleet.positions())?;
        if jump.is_some() {
            ideal = self.ideal(planner(&last)?, &last, ideal)?;
        }

        let is_traffic = matches!(self.challenge, Challenge::Traffic(_));
        let limit = if is_traffic { TIME_LIMITS.1 } else { TIME_LIMITS.0 };
        let (mut min_clearance, mut moved_at, mut has_alarm) = (f64::INFINITY, 0.0, false);
        while fleet.seconds() < limit.min(busy_until + REST) {
            if let Some((target, _)) = jump.take_if(|(_, time)| fleet.seconds() >= *time) {
                fleet.broadcast(Event::Target(target));
            }
            fleet.step(&mut ());
            show(&fleet);
            for (body, agent) in fleet.world().bodies().zip(fleet.agents()) {
                min_clearance = min_clearance.min(clearance(&last, body.pose.position));
                has_alarm |= is_alarm(&agent.stop());
                if !body.velocity.is_zero() {
                    moved_at = fleet.seconds();
                }
                // A run of lost poses stops a robot for a moment, even one at rest.
                if !agent.state().is_at_rest() && !is_brief(agent.stop()) {
                    busy_until = busy_until.max(fleet.seconds());
                }
            }
            busy_until = busy_until.max(moved_at);
        }

        let objective = |positions: &[Point]| -> Result<f64, Failure> {
            Ok(planner(&last)?.evaluate(&last.density, &self.params, positions)?.objective)
        };
        Ok(Outcome {
            contacts: fleet.world().contacts().total(),
            min_separation: fleet.world().min_separation(),
            min_clearance,
            has_alarm,
            rest_time: (busy_until + REST <= limit).then_some(moved_at),
            stuck: fleet.agents().filter(|agent| agent.state() == State::Stuck).count(),
            falsely_settled: self.falsely_settled(planner(&last)?, &last, &fleet)?,
            ratio: objective(&fleet.positions())? / objective(&ideal)?,
            ideal_separation: min_separation(ideal),
            plans: fleet.plans(),
        })
    }

    /// Lets each settled robot that is still drawn somewhere step on alone, as a point.
    fn falsely_settled(
        &self,
        mut planner: Planner,
        target: &Target,
        fleet: &Simulation,
    ) -> Result<usize, Failure> {
        let params = Params { proximal_scheme: Scheme::Frozen, ..self.params.clone() };
        let (ends, mut count) = (fleet.positions(), 0);
        let at_rest = planner.evaluate(&target.density, &params, &ends)?;
        let least = FALSE_REST + 2.0 * params.safety_radius;
        for (robot, (agent, share)) in fleet.agents().zip(&at_rest.robots).enumerate() {
            if agent.state() == State::Settled
                && share.gradient.norm() > share.curvature * least / 2.0
            {
                let mut points = ends.clone();
                for _ in 0..20 {
                    points[robot] = planner.step(&target.density, &params, &points)?[robot];
                }
                // At a corner, steps overshoot and come back, again and again.
                let there = planner.evaluate(&target.density, &params, &points)?;
                let is_far = (points[robot] - ends[robot]).norm() > least;
                count += usize::from(is_far && there.objective < at_rest.objective);
            }
        }
        Ok(count)
    }

    /// Where points end that step until none moves by 0.2 mm. They take `frozen` steps, which
    /// rest at the same places as the others and need one solve each.
    fn ideal(
        &self,
        mut planner: Planner,
        target: &Target,
        mut points: Vec<Point>,
    ) -> Result<Vec<Point>, Failure> {
        let params = Params { proximal_scheme: Scheme::Frozen, ..self.params.clone() };
        // Among walls they never quite stop, but go to and fro within the roadmap's errors.
        for _ in 0..if target.floor_plan.is_some() { 120 } else { 500 } {
            let next = planner.step(&target.density, &params, &points)?;
            let before = std::mem::replace(&mut points, next);
            if before.iter().zip(&points).all(|(a, b)| (a - b).norm() < 2e-4) {
                break;
            }
        }
        Ok(points)
    }
}

fn is_brief(stop: Option<StopCause>) -> bool {
    matches!(stop, Some(StopCause::StalePose | StopCause::OutOfTouch(_)))
}

/// Whether a robot has stopped because it does not believe its poses.
pub fn is_alarm(stop: &Option<StopCause>) -> bool {
    use StopCause::{FrozenPose, Overridden, PoseInWall, PoseJumped, TurnedPose, WillNotReverse};
    matches!(
        stop,
        Some(FrozenPose | Overridden | WillNotReverse | PoseJumped(_) | TurnedPose | PoseInWall)
    )
}

pub(super) fn any_base(random: &mut Pcg64Mcg) -> Params {
    let drive_model = DRIVES[random.random_range(0..DRIVES.len())];
    let drive_max_speed = TOP_SPEEDS[random.random_range(0..TOP_SPEEDS.len())];
    Params { drive_model, drive_max_speed, ..Params::default() }
}

/// Poses that are noisy, biased, late and often lost.
pub fn with_faults(params: Params) -> Params {
    Params { sim_noise: 0.02, sim_bias: 0.01, sim_delay: 0.2, sim_loss: 0.2, ..params }
}

pub(super) fn planner(target: &Target) -> Planner {
    let mut planner = Planner::default();
    planner.set_floor_plan(target.floor_plan.clone());
    planner
}

/// The distance to the nearest wall or side of the map. Among walls, no more than half a metre.
fn clearance(target: &Target, at: Point) -> f64 {
    match &target.floor_plan {
        Some(floor_plan) => floor_plan.distance_to_wall(at, 0.5),
        None => at.coords.min().min((target.grid.layout().size() - at.coords).min()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn robots_that_rest_on_another_target_are_found_to_be_settled_falsely() {
        let params = Params { objective: Objective::Balanced, ..Params::default() };
        let trial = Trial { seed: 0, robots: 2, challenge: Challenge::Jump, params };
        let Course { first, jump, .. } = trial.challenge.course(2, &trial.params, 0).unwrap();
        let starts = start_poses(&first, 2, &trial.params, 0).unwrap();
        let robots = Vec::from_iter(["a", "b"].map(String::from).into_iter().zip(starts));
        let mut fleet = Simulation::new(first.clone(), &robots, &trial.params, 0).unwrap();
        while fleet.seconds() < 60.0 {
            fleet.step(&mut ());
        }
        let count = |target| trial.falsely_settled(planner(target), target, &fleet).unwrap();
        assert_eq!([&first, &jump.as_ref().unwrap().0].map(|it| count(it)), [0, 2]);
    }
}
