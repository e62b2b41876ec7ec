//! Reads and checks all that a run needs, before anything is written.

use std::sync::Arc;

use proximal_coverage::internal::files::{Tuning, read_floor_plan};
use proximal_coverage::internal::report::RunLog;
use proximal_coverage::internal::sim::{Surroundings, largest, start_poses};
use proximal_coverage::{DriveModel, Output, Params, Pose, Target};

use super::args::{Args, MAX_STEPS};
use super::events::Events;
use crate::{Common, Failure};

/// Every agent tracks every robot, so memory grows with the square of the fleet.
const MAX_AGENTS: usize = 2000;
/// What one agent keeps of one robot, with a margin.
const PAIR_BYTES: usize = 1400;

/// A run, with its inputs checked.
pub struct Setup {
    pub target: Arc<Target>,
    /// The first `founders` start, and the others join.
    pub robots: Vec<(String, Pose)>,
    pub founders: usize,
    pub events: Events,
    /// The first robot's, and each one's.
    pub params: Params,
    pub each: Vec<Arc<Params>>,
    pub surroundings: Surroundings,
    pub steps: u64,
}

impl Setup {
    pub fn new(args: &Args) -> Result<Self, Failure> {
        let tuning = args.common.tuning()?;
        let params = tuning.for_fleet()?;
        let steps = match args.duration {
            None => args.steps.unwrap_or_default(),
            Some(seconds) if (0.0..=MAX_STEPS as f64).contains(&(seconds * params.rate)) => {
                (seconds * params.rate).round() as u64
            }
            Some(seconds) => {
                let most = MAX_STEPS as f64 / params.rate;
                let problem = format!("--duration cannot be {seconds}: give 0 to {most} seconds");
                return Err(Failure::input(problem));
            }
        };
        check_size(args.robots.unwrap_or_default() as usize, &params)?;
        let mut reader = args.common.reader();
        let mut target = args.scene.read(&mut reader)?;
        if let Some(path) = &args.keepout {
            let mask = Common::accept(read_floor_plan(path)?);
            let plain = Target::new(&target.frame, target.grid.clone()).map_err(Failure::input)?;
            let leaves_no_floor =
                |_| Failure::input(format!("{}: the mask leaves no floor", path.display()));
            target = Arc::new(
                plain.on(target.floor_plan.clone()).avoiding(mask).map_err(leaves_no_floor)?,
            );
        }
        let mut robots = match &args.positions {
            Some(path) => Common::accept(reader.positions(path)?),
            None => packed_fleet(args, &target, &tuning)?,
        };
        let founders = robots.len();
        let events = Events::read(args.events.as_deref(), &mut reader, &target)?;
        events.add_newcomers(&mut robots);
        let each =
            Common::each_params(&tuning, &Vec::from_iter(robots.iter().map(|it| it.0.clone())))?;
        let params = Params::clone(&each[0]);
        check_size(robots.len(), &params)?;
        check_bodies(args, &each)?;
        events.check(&robots, founders, &each, steps as f64 / params.rate)?;
        let obstacles = args.obstacles.as_deref().map(read_floor_plan).transpose()?;
        let people = args.people.as_deref().map(|path| reader.people(path)).transpose()?;
        let surroundings = Surroundings {
            obstacles: obstacles.map(|loaded| Arc::new(Common::accept(loaded))),
            people: people.map(Common::accept).unwrap_or_default().into(),
        };
        Ok(Self { target, robots, founders, events, params, each, surroundings, steps })
    }

    fn names(&self) -> Vec<String> {
        self.robots.iter().map(|(name, _)| name.clone()).collect()
    }

    pub fn open_log(&self, args: &Args) -> Result<RunLog, Failure> {
        let mut log =
            RunLog::create(&args.out, &self.names(), &self.params).map_err(Failure::input)?;
        log.bodies(self.each.iter().map(Arc::as_ref));
        log.surroundings(self.surroundings.obstacles.as_deref(), self.surroundings.people.clone());
        log.target(0.0, self.target.clone());
        Ok(log)
    }
}

fn check_size(robots: usize, params: &Params) -> Result<(), Failure> {
    let refuse = |cause: String| {
        Err(Failure::input(format!("{robots} robots {cause}: use fewer, or -p drive.model:=ideal")))
    };
    if params.drive_model == DriveModel::Ideal {
        return Ok(());
    } else if robots > MAX_AGENTS {
        return refuse(format!("are over the limit of {MAX_AGENTS} agents"));
    }
    // Asking for it all now, untouched, spares an abort when the agents come to need it.
    let (bytes, mut room) = (PAIR_BYTES * robots * robots, Vec::<u8>::new());
    if std::hint::black_box(&mut room).try_reserve_exact(bytes).is_err() {
        return refuse(format!("need {:.1} GB of memory as agents", bytes as f64 / 1e9));
    }
    Ok(())
}

fn check_bodies(args: &Args, each: &[Arc<Params>]) -> Result<(), Failure> {
    let ideal = each.iter().filter(|it| it.drive_model == DriveModel::Ideal).count();
    let has_things =
        [&args.obstacles, &args.people, &args.keepout, &args.events].iter().any(|it| it.is_some());
    Err(Failure::input(if (1..each.len()).contains(&ideal) {
        "only some robots are 'ideal': give that 'drive.model' to all, or to none"
    } else if ideal > 0 && has_things {
        "--obstacles, --people, --keepout and --events need agents: set 'drive.model' to differential, holonomic or ackermann"
    } else if ideal == 0 && each[0].output == Output::Goal {
        "no navigator is simulated, so the robots would not move: give -p output:=cmd_vel"
    } else {
        return Ok(());
    }))
}

/// Spaced for the largest of them.
fn packed_fleet(
    args: &Args,
    target: &Target,
    tuning: &Tuning,
) -> Result<Vec<(String, Pose)>, Failure> {
    let (count, listed) = (args.robots.unwrap_or_default() as usize, tuning.robots()?);
    let name = |index: usize| match listed.len() == count {
        true => listed[index].trim_matches('/').to_owned(),
        false => format!("robot{}", index + 1),
    };
    let names = Vec::from_iter((0..count).map(name));
    let poses = start_poses(target, count, &largest(&tuning.for_each(&names)?), args.seed)
        .map_err(|error| Failure::input(format!("--robots: {error}")))?;
    Ok(names.into_iter().zip(poses).collect())
}
