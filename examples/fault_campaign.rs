//! The seeded runs with injected faults behind the figures in `docs/performance.md`.
//!
//! It prints each run with a contact or a false alarm on standard error, and a summary on standard
//! output. It exits 1 if anything touched, unless one of the two was within 0.4 m of the start of
//! a fault of its own pose.

use std::collections::BTreeMap;
use std::process::ExitCode;

use clap::Parser;
use proximal_coverage::internal::sim::{Drill, Verdict};
use rayon::prelude::*;

/// Runs fleets in which poses, clocks, robots and the network fail.
#[derive(Parser)]
struct Args {
    /// How many runs.
    #[arg(long, default_value_t = 1000)]
    runs: u32,
    /// The seed of the first run; the others follow.
    #[arg(long, default_value_t = 0)]
    seed: u32,
}

fn run(seed: u64) -> Result<(f64, Verdict), String> {
    let drill = Drill::new(seed);
    let verdict = drill.run().map_err(|error| format!("seed {seed}: {error}"))?;
    let params = &drill.params;
    if verdict.has_contact || verdict.has_false_alarm {
        let (drive, speed, faults) =
            (params.drive_model, params.drive_max_speed, &params.sim_failures);
        eprintln!(
            "seed {seed}: {drive} at {speed} m/s, noise {}, {faults:?}: {verdict:.2?}",
            params.sim_noise
        );
    }
    Ok((params.drive_max_speed, verdict))
}

fn main() -> Result<ExitCode, String> {
    let args = Args::parse();
    let seeds = u64::from(args.seed)..u64::from(args.seed) + u64::from(args.runs);
    let runs: Vec<_> = seeds.into_par_iter().map(run).collect::<Result<_, _>>()?;

    println!(
        "| Top speed | Runs | Contacts within 0.4 m of a pose's fault | Other contacts | False alarms | Most driven on wrong poses | Farthest from where they began |"
    );
    println!("|---|---|---|---|---|---|---|");
    for speed in [0.22, 0.5, 1.0] {
        let verdicts = || runs.iter().filter(|run| run.0 == speed).map(|run| &run.1);
        println!(
            "| {speed} m/s | {} | {} | {} | {} | {:.2} m | {:.2} m |",
            verdicts().count(),
            verdicts().filter(|it| it.has_contact && !it.has_unexcused_contact).count(),
            verdicts().filter(|it| it.has_unexcused_contact).count(),
            verdicts().filter(|it| it.has_false_alarm).count(),
            verdicts().map(|it| it.blind).fold(0.0, f64::max),
            verdicts().map(|it| it.strayed).fold(0.0, f64::max),
        );
    }
    let mut names = BTreeMap::new();
    for (fault, cause) in runs.iter().flat_map(|run| &run.1.named) {
        let cause = format!("{cause:?}");
        let kind = cause.split('(').next().unwrap_or_default();
        *names.entry(format!("{fault:?} named as {kind}")).or_insert(0) += 1;
    }
    names.iter().for_each(|(name, count)| println!("{name}: {count}"));
    let is_safe = runs.iter().all(|(_, it)| !it.has_unexcused_contact);
    Ok(if is_safe { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
