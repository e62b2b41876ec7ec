//! Runs the real agents on a bag, and compares their commands with the bag's.

mod clock;
mod comparison;
mod exhibit;
mod fleet;
mod foreign;
mod fork;
mod index;
mod options;
mod outcome;
mod player;
mod recipe;
mod score;

use std::sync::Arc;

pub use comparison::{Comparison, Difference};
pub use fork::{Fork, fork};
pub use options::Options;
pub use outcome::{Outcome, ReplayError};
pub use recipe::Recipe;

use self::comparison::Comparer;
use self::fleet::Fleet;
use self::options::given_target;
use crate::agent::Event;
use crate::bag::{Bag, Step, is_journal};
use crate::density::GridError;
use crate::files::FileError;
use crate::target::Target;

/// The tolerance for a bag of plain topics, which cannot say when an agent heard or planned.
pub const FOREIGN_TOLERANCE: f64 = 0.1;

/// By how many seconds a command of such a bag may come early or late: a plan's usual interval.
const FOREIGN_SLACK: f64 = 1.0;

/// Replays the bag's journals if it has any, or else its poses.
pub fn replay(bag: &Bag, options: &Options) -> Result<Outcome, ReplayError> {
    let (fleet, mut warnings) = play(bag, options, None)?;
    let mut outcome = fleet.finish()?;
    warnings.extend(options.tuning.unused_blocks(&outcome.robots));
    outcome.warnings.splice(0..0, warnings);
    Ok(outcome)
}

/// Runs the agents through the bag, or only as far as a fork `at` some time. Also gives warnings.
fn play<'a>(
    bag: &'a Bag,
    options: &Options,
    at: Option<f64>,
) -> Result<(Fleet<'a>, Vec<String>), ReplayError> {
    let index = index::BagIndex::of(bag)?;
    let has_journals = index.topics.iter().any(is_journal);
    let (tolerance, slack) =
        if has_journals { (0.0, 0.0) } else { (FOREIGN_TOLERANCE, FOREIGN_SLACK) };
    let comparer = Comparer::new(options.tolerance.unwrap_or(tolerance), slack);
    let mut fleet = Fleet::new(bag.path(), &index, options, comparer, at);
    let mut warnings = index.warnings.clone();
    if has_journals {
        replay_journals(bag, options, &mut fleet)?;
    } else {
        warnings.extend(foreign::replay(bag, &index, options, &mut fleet)?);
    }
    Ok((fleet, warnings))
}

fn replay_journals(bag: &Bag, options: &Options, fleet: &mut Fleet) -> Result<(), ReplayError> {
    let mut replacement: Option<(Arc<Target>, Arc<Target>)> = None;
    bag.read_journals(|agent, mut step| {
        match &mut step {
            Step::Start { name, params, .. } => {
                *params = options.tuning.over(params.clone(), name)?
            }
            Step::Event(_, Event::Parameters(params)) => {
                *params = options.tuning.over(params.clone(), fleet.name(agent))?;
            }
            Step::Event(_, Event::Target(target)) => {
                // Built once for each of the bag's targets, not once for each agent.
                if replacement.as_ref().is_none_or(|(old, _)| !Arc::ptr_eq(old, target)) {
                    let given = given_target(bag, options, &target.frame)?;
                    let given = given.map(|given| among_walls_of(given, target)).transpose();
                    let given = given.map_err(|error| FileError::new(bag.path(), error))?;
                    replacement = given.map(|given| (target.clone(), Arc::new(given)));
                }
                replacement.iter().for_each(|(_, given)| target.clone_from(given));
            }
            _ => {}
        }
        fleet.step(agent, step)
    })?;
    Ok(())
}

/// `given`, with the floor plan and the masks of the target that it replaces.
fn among_walls_of(given: Target, recorded: &Target) -> Result<Target, GridError> {
    let mut target = recorded.with_grid(given.grid)?;
    target.frame = given.frame;
    Ok(target)
}
