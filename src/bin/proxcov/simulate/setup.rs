//! Reads and checks all that a run needs, before anything is written.

use std::sync::Arc;

use proximal_coverage::internal::bag::{Bag, Recorder};
use proximal_coverage::internal::coverage::is_cut_by_keepout;
use proximal_coverage::internal::files::{Action, Reader, Tuning, read_events};
use proximal_coverage::internal::replay::{Fork, Options, Recipe, fork};
use proximal_coverage::internal::report::{RunLog, Site};
use proximal_coverage::internal::sim::{Surroundings, largest, start_poses};
use proximal_coverage::internal::transport::OUT_OF_REACH;
use proximal_coverage::{DriveModel, Duty, Output, Params, Planner, Pose, SolveError, Target};
use serde_json::json;

use super::args::{Args, MAX_STEPS};
use super::events::Events;
use crate::{Common, Failure, progress, warn};

/// Every agent tracks every robot, so memory grows with the square of the fleet.
const MAX_AGENTS: usize = 2000;
/// What one agent keeps of one robot, with a margin.
const PAIR_BYTES: usize = 1400;

/// A run, with its inputs checked.
pub struct Setup {
    pub recipe: Recipe,
    /// Those of `--events`, which the recipe has too.
    pub events: Events,
    site: Site,
    /// The first robot's, as the report begins.
    pub params: Params,
    /// The periods from the recipe's start to the report's, and to the end.
    pub skipped: u64,
    pub steps: u64,
    /// What `--json` says of the recording that it goes on from.
    pub origin: Option<serde_json::Value>,
}

impl Setup {
    pub fn new(args: &Args) -> Result<Self, Failure> {
        let (tuning, mut reader) = (args.common.tuning()?, args.common.reader());
        if args.bag {
            Recorder::check(&args.out.join("bag"))?;
        }
        let (mut recipe, span, origin) = match args.from.as_ref().zip(args.at) {
            Some((bag, at)) => {
                let Fork { recipe, at, end, is_complete, other_version, .. } =
                    resume(args, &Bag::open(bag)?, at, &mut reader)?;
                (
                    recipe,
                    at..end,
                    Some(json!({"complete": is_complete, "other_version": other_version})),
                )
            }
            None => (begin(args, &tuning, &mut reader)?, 0.0..0.0, None),
        };
        let zones = reader.zones.clone();
        let events = Events::read(args.events.as_deref(), &mut reader, &recipe.target)?;
        let known = recipe.robots.len();
        events.add_newcomers(&mut recipe.robots);
        let names = Vec::from_iter(recipe.robots.iter().map(|it| it.0.clone()));
        if origin.is_none() {
            recipe.each = Common::each_params(&tuning, &names)?;
        }
        for name in &names[recipe.each.len()..] {
            recipe.each.push(Arc::new(tuning.over(Params::clone(&recipe.each[0]), name)?));
        }
        let (rate, first) = (recipe.each[0].rate, Params::clone(&recipe.each[0]));
        let params = if origin.is_some() { tuning.over(first, &names[0])? } else { first };
        check_size(names.len(), &params)?;
        check_bodies(args, &recipe.each)?;
        check_solver(&recipe, &params)?;
        // The parameters could not know the fleet's size.
        let mut sized = params.clone();
        sized.robots = names;
        sized.warnings().iter().filter(|it| !params.warnings().contains(it)).for_each(warn);

        let skipped = periods(span.start - recipe.start, rate)?;
        let steps = args
            .steps
            .map_or_else(|| periods(args.duration.unwrap_or(span.end - span.start), rate), Ok)?;
        events.check(
            &recipe.robots,
            known,
            &recipe.each,
            span.start..=span.start + steps as f64 / rate,
        )?;
        if let Some(cue) = events.cues.iter().find(|cue| events.target_of(cue).is_some()) {
            recipe.targets.retain(|(time, _)| *time < cue.at);
        }
        recipe.cues.extend(events.cues.iter().cloned());
        recipe.cues.sort_by(|a, b| a.at.total_cmp(&b.at));
        if let Some(path) = &args.obstacles {
            recipe.surroundings.obstacles = Some(Arc::new(Common::accept(reader.mask(path)?)));
        }
        if let Some(path) = &args.people {
            recipe.surroundings.people = Common::accept(reader.people(path)?).into();
        }
        reader.zones = zones;
        Ok(Self {
            site: (&reader).into(),
            recipe,
            events,
            params,
            skipped,
            steps: skipped + steps,
            origin,
        })
    }

    pub fn open_log(&self, args: &Args) -> Result<RunLog, Failure> {
        let Recipe { robots, each, surroundings, .. } = &self.recipe;
        let names = Vec::from_iter(robots.iter().map(|(name, _)| name.clone()));
        let mut log = RunLog::at(self.site.clone(), &args.out, &names, &self.params)
            .map_err(Failure::input)?;
        log.bodies(each.iter().map(Arc::as_ref));
        log.surroundings(surroundings.obstacles.as_deref(), surroundings.people.clone());
        Ok(log)
    }
}

/// A new run, as yet without its robots' parameters.
fn begin(args: &Args, tuning: &Tuning, reader: &mut Reader) -> Result<Recipe, Failure> {
    check_size(args.robots.unwrap_or_default() as usize, &tuning.for_fleet()?)?;
    let mut target = args.scene.read(reader)?;
    if let Some(path) = &args.keepout {
        let mask = Common::accept(reader.mask(path)?);
        let leaves_no_floor =
            |_| Failure::input(format!("{}: the mask leaves no floor", path.display()));
        target = Arc::new(
            target.with_grid(target.grid.clone())?.avoiding(mask).map_err(leaves_no_floor)?,
        );
    }
    if let Some(path) = &args.no_parking {
        let mask = Common::accept(reader.mask(path)?);
        target = Arc::new(target.with_grid(target.grid.clone())?.with_no_parking(mask));
    }
    if is_cut_by_keepout(&target, &tuning.for_fleet()?) {
        warn(
            "the keepout zones cut the floor in two: give a walkway that robots may cross as --no-parking",
        );
    }
    let robots = match &args.positions {
        Some(path) => Common::accept(reader.positions(path)?),
        None => packed_fleet(args, &target, tuning)?,
    };
    let (seed, founders, surroundings) =
        (args.seed.unwrap_or(0), robots.len(), Surroundings::default());
    let (each, cues, targets) = Default::default();
    Ok(Recipe { seed, start: 0.0, robots, founders, each, surroundings, target, cues, targets })
}

fn resume(args: &Args, bag: &Bag, at: f64, reader: &mut Reader) -> Result<Fork, Failure> {
    let target = args.scene.target.as_deref().map(|path| reader.target(path)).transpose()?;
    let options = Options {
        tuning: args.common.tuning()?,
        target: target.map(Common::accept),
        ..Options::default()
    };
    // Each of these would change the part before the fork too.
    let cues = args.events.as_deref().map(read_events).transpose()?.unwrap_or_default();
    let is_other_world = args.seed.is_some()
        || args.obstacles.is_some()
        || args.people.is_some()
        || cues.iter().any(|cue| matches!(cue.action, Action::Join(_)));
    let find = || fork(bag, &options, at, !is_other_world);
    let mut fork = progress::during("reading the bag", find).map_err(Failure::input)?;
    fork.warnings.iter().for_each(warn);
    fork.recipe.seed = args.seed.unwrap_or(fork.recipe.seed);
    Ok(fork)
}

fn periods(seconds: f64, rate: f64) -> Result<u64, Failure> {
    if !(0.0..=MAX_STEPS as f64).contains(&(seconds * rate)) {
        let most = MAX_STEPS as f64 / rate;
        return Err(Failure::input(format!(
            "--duration cannot be {seconds}: give 0 to {most} seconds"
        )));
    }
    Ok((seconds * rate).round() as u64)
}

/// Agents would stand for the whole run on a problem that the solver does not take.
fn check_solver(recipe: &Recipe, params: &Params) -> Result<(), Failure> {
    if params.drive_model == DriveModel::Ideal {
        return Ok(());
    }
    let mut planner = Planner::default();
    planner.set_floor_plan(recipe.target.floor_plan.clone());
    let starts = Vec::from_iter(recipe.robots[..recipe.founders].iter().map(|it| it.1.position));
    match planner.evaluate(&recipe.target.density, params, &starts) {
        Err(SolveError::Input(cause)) if !cause.starts_with(OUT_OF_REACH) => {
            Err(Failure::input(cause))
        }
        _ => Ok(()),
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
        [&args.obstacles, &args.people, &args.keepout, &args.no_parking, &args.events, &args.from]
            .iter()
            .any(|it| it.is_some());
    Err(Failure::input(if (1..each.len()).contains(&ideal) {
        "only some robots are 'ideal': give that 'drive.model' to all, or to none"
    } else if ideal > 0 && has_things {
        "--obstacles, --people, --keepout, --no-parking, --events and --from need agents: set 'drive.model' to differential, holonomic or ackermann"
    } else if ideal > 0 && matches!(each[0].duty, Duty::Patrol | Duty::Dock) {
        "ideal robots only cover: set 'drive.model' to differential, holonomic or ackermann"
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
    let poses =
        start_poses(target, count, &largest(&tuning.for_each(&names)?), args.seed.unwrap_or(0))
            .map_err(|error| Failure::input(format!("--robots: {error}")))?;
    Ok(names.into_iter().zip(poses).collect())
}
