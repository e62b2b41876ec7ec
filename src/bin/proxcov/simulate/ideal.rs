//! A run of ideal robots: points that all jump to their proximal points, once a period.

use proximal_coverage::internal::replay::Recipe;
use proximal_coverage::internal::report::{RobotSample, RunLog};
use proximal_coverage::internal::sim::IdealFleet;
use proximal_coverage::{Planner, Point, Pose, SensingModel};

use super::{Args, Setup};
use crate::{Failure, progress, warn};

/// A point is at rest when its step is shorter than this many metres.
const REST: f64 = 1e-3;

pub fn run(args: &Args, setup: &Setup) -> Result<RunLog, Failure> {
    let Setup { recipe: Recipe { target, robots, each, .. }, params, steps, .. } = setup;
    if args.bag {
        let problem =
            "--bag needs agents: set 'drive.model' to differential, holonomic or ackermann";
        return Err(Failure::input(problem));
    }
    if params.sensing_model != SensingModel::None {
        let problem = "'sensing.model' needs agents: set 'drive.model' to differential, holonomic or ackermann";
        return Err(Failure::input(problem));
    }
    if params.sim_noise + params.sim_bias + params.sim_delay + params.sim_loss > 0.0
        || !params.sim_failures.is_empty()
    {
        warn("ideal robots have no faults, so the 'sim.*' parameters are not used");
    }
    let (mut log, mut planner) = (setup.open_log(args)?, Planner::parallel());
    log.target(0.0, target.clone());
    planner.set_floor_plan(target.floor_plan.clone());
    let mut points: Vec<Point> = robots.iter().map(|(_, pose)| pose.position).collect();
    let (mut before, mut fleet) =
        (points.clone(), IdealFleet::new(each.iter().map(|it| it.capacity).collect()));
    let (motion, mut target) = (args.scene.motion(), target.clone());
    for step in progress::steps("simulating", *steps) {
        let seconds = step as f64 / params.rate;
        if let Some(moved) = motion.as_ref().and_then(|it| it.target_at(seconds, &target)) {
            log.target(seconds, moved.clone());
            target = moved;
        }
        if step > 0 {
            let next = (fleet.step(&mut planner, &target.density, params, &points))
                .map_err(|error| Failure::failed(format!("step {step}: {error}")))?;
            before = std::mem::replace(&mut points, next);
        }
        let sample = |index: usize| RobotSample {
            pose: Some(Pose { position: points[index], ..robots[index].1 }),
            speed: (points[index] - before[index]).norm() * params.rate,
            is_at_rest: step > 0 && (points[index] - before[index]).norm() < REST,
            ..RobotSample::default()
        };
        let samples: Vec<_> = (0..robots.len()).map(sample).collect();
        log.sample(seconds, &samples).map_err(Failure::failed)?;
    }
    Ok(log)
}
