//! One seeded run of the safety campaign: a fleet, a hard target and a faulty network.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::{Simulation, min_separation, start_poses};
use crate::agent::{Event, State, StopCause};
use crate::coverage::Planner;
use crate::density::{Grid, Layout, Point, Pose};
use crate::params::{DriveModel, Objective, Params, Scheme};
use crate::target::Target;

/// Seconds for which no robot may move before the fleet counts as at rest.
const REST: f64 = 20.0;

/// Seconds after which a fleet that is not at rest has failed.
const TIME_LIMIT: f64 = 600.0;

/// Pixels along a side of the map.
const PIXELS: usize = 64;

type Failure = Box<dyn std::error::Error + Send + Sync>;

/// What makes a run hard. Every run starts packed into a corner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Challenge {
    /// Three broad Gaussians over a floor.
    Spread,
    /// One Gaussian, mostly too narrow for the robots' bodies.
    Peak,
    /// A band along one side that jumps to the other, while the fleet moves or once it rests.
    Jump,
}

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
    pub min_separation: f64,
    /// The least distance of a robot's centre from a side of the map.
    pub min_clearance: f64,
    /// When the last robot stopped, if all then stayed at rest and none was stuck.
    pub rest_time: Option<f64>,
    pub stuck: usize,
    /// The final objective over that of `ideal` robots.
    pub ratio: f64,
    /// The same for `ideal` robots that carry on from where the fleet ended. If it is no lower,
    /// the fleet has found another local minimum.
    pub continued_ratio: f64,
    /// How near to each other the `ideal` robots end.
    pub ideal_separation: f64,
    pub plans: usize,
}

impl Outcome {
    /// Whether the target leaves room for the bodies, each with its `safety.margin` round it.
    pub fn has_room(&self, params: &Params) -> bool {
        self.ideal_separation >= 2.0 * (params.safety_radius + params.safety_margin)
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
        let mut params = Params::default();
        (params.sim_noise, params.sim_delay, params.sim_loss) = (0.02, 0.2, 0.2);
        if random.random() {
            params.drive_model = DriveModel::Holonomic;
        }
        if random.random::<f64>() > (6.0 / robots as f64).powi(2).min(0.75) {
            params.objective = Objective::Balanced;
            if robots > 12 || random.random() {
                params.proximal_scheme = Scheme::Frozen;
            }
        }
        let challenge = [Challenge::Spread, Challenge::Peak, Challenge::Jump][(seed % 3) as usize];
        Self { seed, robots, challenge, params }
    }

    /// The targets in turn, and the seconds at which the last one comes.
    fn targets(&self) -> Result<(Vec<Arc<Target>>, f64), Failure> {
        let mut random = Pcg64Mcg::seed_from_u64(self.seed.rotate_left(32) ^ 1);
        let side = 1.5 + (self.robots as f64).sqrt();
        let resolution = side / PIXELS as f64;
        let layout = Layout { width: PIXELS, height: PIXELS, resolution, origin: Pose::default() };
        // Shapes are given on the unit square.
        let draw = |shape: &dyn Fn(Point) -> f64| -> Result<_, Failure> {
            let centre =
                |i: usize| Point::new((i % PIXELS) as f64 + 0.5, (i / PIXELS) as f64 + 0.5);
            let value = |i| (100.0 * shape(centre(i) / PIXELS as f64).min(1.0)).round() as i8;
            let grid = Grid::new(layout, (0..PIXELS * PIXELS).map(value).collect())?;
            Ok(Arc::new(Target::new("map", grid)?))
        };
        let mut gaussian = |widths: std::ops::Range<f64>| {
            let centre =
                Point::new(random.random_range(0.25..0.75), random.random_range(0.25..0.75));
            let width = random.random_range(widths);
            move |at: Point| (-((at - centre).norm() / width).powi(2) / 2.0).exp()
        };
        Ok(match self.challenge {
            Challenge::Spread => {
                let hills = [(); 3].map(|()| gaussian(0.1..0.25));
                let sum = |at| hills.iter().map(|hill| hill(at)).sum::<f64>();
                (vec![draw(&|at| 0.04 + 0.32 * sum(at))?], 0.0)
            }
            Challenge::Peak => (vec![draw(&gaussian(0.02..0.12))?], 0.0),
            Challenge::Jump => {
                let width = random.random_range(0.25..0.45);
                let left = draw(&|at| f64::from(at.x < width))?;
                let right = draw(&|at| f64::from(at.x > 1.0 - width))?;
                (vec![left, right], random.random_range(5.0..40.0))
            }
        })
    }

    /// Runs the fleet until it rests, and `ideal` robots from the same start.
    pub fn run(&self) -> Result<Outcome, Failure> {
        let (targets, jump_time) = self.targets()?;
        let (first, last) = (&targets[0], &targets[targets.len() - 1]);
        let starts = start_poses(first, self.robots, &self.params, self.seed)?;
        let robots: Vec<_> = (1..).map(|i| format!("robot{i}")).zip(starts).collect();
        let mut fleet = Simulation::new(first.clone(), &robots, &self.params, self.seed)?;
        let ideal = self.ideal(&targets, fleet.positions())?;

        let side = first.grid.layout().size().x;
        let (mut min_clearance, mut jump) = (f64::INFINITY, Some(last.clone()));
        let (mut busy_until, mut moved_at) = (jump_time, 0.0);
        while fleet.seconds() < TIME_LIMIT.min(busy_until + REST) {
            if let Some(target) = jump.take_if(|_| fleet.seconds() >= jump_time) {
                fleet.broadcast(Event::Target(target));
            }
            fleet.step(&mut ());
            for (body, agent) in fleet.world().bodies().zip(fleet.agents()) {
                let at = body.pose.position.coords;
                min_clearance = min_clearance.min(at.min()).min(side - at.max());
                if !body.velocity.is_zero() {
                    moved_at = fleet.seconds();
                }
                // A run of lost poses stops a robot for a moment, even one at rest.
                if !agent.state().is_at_rest() && agent.stop() != Some(StopCause::StalePose) {
                    busy_until = busy_until.max(fleet.seconds());
                }
            }
            busy_until = busy_until.max(moved_at);
        }

        let objective = |positions: &[Point]| -> Result<f64, Failure> {
            Ok(Planner::default().evaluate(&last.density, &self.params, positions)?.objective)
        };
        let continued = self.ideal(std::slice::from_ref(last), fleet.positions())?;
        Ok(Outcome {
            min_separation: fleet.world().min_separation(),
            min_clearance,
            rest_time: (busy_until + REST <= TIME_LIMIT).then_some(moved_at),
            stuck: fleet.agents().filter(|agent| agent.state() == State::Stuck).count(),
            ratio: objective(&fleet.positions())? / objective(&ideal)?,
            continued_ratio: objective(&continued)? / objective(&ideal)?,
            ideal_separation: min_separation(ideal.into_iter()),
            plans: fleet.plans(),
        })
    }

    /// Where points end that step until none moves by 0.2 mm, on each target in turn. They take
    /// `frozen` steps, which rest at the same places as the others and need one solve each.
    fn ideal(
        &self,
        targets: &[Arc<Target>],
        mut points: Vec<Point>,
    ) -> Result<Vec<Point>, Failure> {
        let params = Params { proximal_scheme: Scheme::Frozen, ..self.params.clone() };
        let mut planner = Planner::default();
        for target in targets {
            for _ in 0..500 {
                let next = planner.step(&target.density, &params, &points)?;
                let before = std::mem::replace(&mut points, next);
                if before.iter().zip(&points).all(|(a, b)| (a - b).norm() < 2e-4) {
                    break;
                }
            }
        }
        Ok(points)
    }
}
