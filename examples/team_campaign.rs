//! The seeded runs with failing links, deaths, restarts and joins behind `docs/performance.md`.
//!
//! It prints each run that falls short on standard error, and a summary on standard output. It
//! exits 1 if anything touched, or if a fleet stayed held even once its dead were removed.

use std::process::ExitCode;

use clap::Parser;
use proximal_coverage::internal::sim::{Churn, Recovery};
use rayon::prelude::*;

/// Runs fleets whose network fails, and whose robots come and go.
#[derive(Parser)]
struct Args {
    /// How many runs.
    #[arg(long, default_value_t = 1000)]
    runs: u32,
    /// The seed of the first run; the others follow.
    #[arg(long, default_value_t = 0)]
    seed: u32,
    /// Also print the events of each run that falls short.
    #[arg(long)]
    events: bool,
}

fn run(seed: u64, args: &Args) -> Result<(Churn, Recovery), String> {
    let churn = Churn::new(seed);
    let recovery = churn.run().map_err(|error| format!("seed {seed}: {error}"))?;
    if recovery.contacts > 0 || recovery.free_after.is_none() || recovery.objective >= 1.0 {
        let Churn { robots, params, cues, .. } = &churn;
        let (drive, speed, range) =
            (params.drive_model, params.drive_max_speed, params.neighbors_range);
        let mut text = format!(
            "seed {seed}: {robots:?} {drive} at {speed} m/s, range {range:.1}, loss {}: {recovery:.2?}",
            params.sim_loss
        );
        for cue in cues.iter().filter(|_| args.events) {
            text += &format!(
                "\n  {:.1} {} {:.1?}",
                cue.at,
                cue.robot.as_deref().unwrap_or(""),
                cue.action
            );
        }
        eprintln!("{text}");
    }
    Ok((churn, recovery))
}

fn main() -> Result<ExitCode, String> {
    let args = Args::parse();
    let seeds = u64::from(args.seed)..u64::from(args.seed) + u64::from(args.runs);
    let runs: Vec<_> =
        seeds.into_par_iter().map(|seed| run(seed, &args)).collect::<Result<_, _>>()?;
    println!(
        "| Robots at the start | Runs | Contacts | Least separation | Free within 10 s | Slowest of those | Freed by `remove` | Covering better than at the start |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    for sizes in [3..=4, 5..=8, 9..=30] {
        let ends = || runs.iter().filter(|run| sizes.contains(&run.0.robots.0)).map(|run| &run.1);
        println!(
            "| {} to {} | {} | {} | {:.3} m | {} | {:.1} s | {} | {} |",
            sizes.start(),
            sizes.end(),
            ends().count(),
            ends().filter(|it| it.contacts > 0).count(),
            ends().map(|it| it.min_separation).fold(f64::INFINITY, f64::min),
            ends().filter_map(|it| it.free_after).count(),
            ends().filter_map(|it| it.free_after).fold(0.0, f64::max),
            ends().filter(|it| it.is_freed_by_removal).count(),
            ends().filter(|it| it.objective < 1.0).count(),
        );
    }
    let is_sound =
        |it: &Recovery| it.contacts == 0 && (it.free_after.is_some() || it.is_freed_by_removal);
    Ok(if runs.iter().all(|run| is_sound(&run.1)) { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
