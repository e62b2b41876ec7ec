//! Coverage without ROS: solve, simulate, replay and check files.

mod check;
mod common;
mod convert;
mod failure;
mod flow;
mod interrupt;
mod progress;
mod replay;
mod scene;
mod simulate;
mod size;
mod step;
mod test;
mod world;

use std::process::ExitCode;

use clap::Parser;
use clap::error::ErrorKind;

pub(crate) use common::{Common, warn};
pub(crate) use failure::Failure;
pub(crate) use scene::Scene;

/// Spreads ground robots over a target density. Needs no ROS.
#[derive(Parser)]
#[command(name = "proxcov", version)]
#[command(after_help = "Exit status: 0 done, 1 a check or solve failed, 2 bad input.")]
enum Command {
    /// Evaluate the objective and take one proximal step
    Step(step::Args),
    /// Run a whole fleet, faster than real time
    Simulate(simulate::Args),
    /// Run the agents on a bag, and compare their commands with the bag's
    Replay(replay::Args),
    /// Run scenarios, and hold their figures to bounds
    Test(test::Args),
    /// Find the least fleet that sees enough of a target, or is near enough to all of it
    Size(size::Args),
    /// Write zones or measurements as a Nav2 map
    Convert(convert::Args),
    /// Carry a whole density to the target, by one of the paper's models of transport
    Flow(flow::Args),
    /// Say how a map, target, CSV, parameter file or bag is understood
    Check(check::Args),
    #[command(hide = true)]
    World(world::Args),
}

fn main() -> ExitCode {
    let outcome = match Command::try_parse() {
        Ok(Command::Step(args)) => step::run(args),
        Ok(Command::Simulate(args)) => simulate::run(args),
        Ok(Command::Replay(args)) => replay::run(args),
        Ok(Command::Test(args)) => test::run(args),
        Ok(Command::Size(args)) => size::run(args),
        Ok(Command::Convert(args)) => convert::run(args),
        Ok(Command::Flow(args)) => flow::run(args),
        Ok(Command::Check(args)) => check::run(args),
        Ok(Command::World(args)) => world::run(args),
        Err(error) => match error.kind() {
            ErrorKind::DisplayHelp
            | ErrorKind::DisplayVersion
            | ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand => error.exit(),
            _ => Err(error.into()),
        },
    };
    let status = outcome.map_or_else(Failure::report, |()| ExitCode::SUCCESS);
    interrupt::pass_on();
    status
}
