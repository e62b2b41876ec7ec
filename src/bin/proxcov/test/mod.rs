//! `proxcov test`: runs scenarios, and holds their figures to bounds.

mod trial;
mod verdicts;

use std::path::PathBuf;

use clap::Parser;
use proximal_coverage::internal::files::{FileError, Scenario};
use rayon::prelude::*;

use self::trial::{Trial, Verdict, figures};
use crate::{Command, Failure};

#[derive(clap::Args)]
pub struct Args {
    /// Scenario files
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// The folder for the report of each run that fails
    #[arg(long, value_name = "DIR", default_value = "failures")]
    out: PathBuf,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let mut scenarios = Vec::new();
    for file in &args.files {
        let scenario = Scenario::read(file, figures)?;
        let words = scenario.cases[0].arguments.iter().map(String::as_str);
        Command::try_parse_from(["proxcov"].into_iter().chain(words).chain(["--out=."]))
            .map_err(|error| FileError::new(file, Failure::from(error).message))?;
        if args.junit.as_ref().is_some_and(|it| it.canonicalize().ok() == file.canonicalize().ok())
        {
            return Err(
                FileError::new(file, "--junit would overwrite this: name another file").into()
            );
        }
        scenarios.push((file, scenario));
    }
    let trials = Vec::from_iter(scenarios.iter().flat_map(|(file, Scenario { cases, bounds })| {
        cases.iter().map(move |case| Trial { file, case, bounds })
    }));
    let run = |(number, trial): (usize, &Trial)| trial.run(&args.out, number + 1);
    let verdicts: Vec<Verdict> = trials.par_iter().enumerate().with_max_len(1).map(run).collect();

    crate::common::print(&verdicts::table(&trials, &verdicts))?;
    if let Some(path) = &args.junit {
        verdicts::write_junit(path, &trials, &verdicts).map_err(|error| {
            FileError::new(path, format!("cannot write it ({error}): choose a writable place"))
        })?;
    }
    let failed = verdicts.iter().filter(|it| !it.problems.is_empty()).count();
    match trials.iter().zip(&verdicts).find(|it| it.1.is_bad_input) {
        Some((trial, verdict)) => Err(FileError::new(trial.file, &verdict.problems[0]).into()),
        None if failed > 0 => {
            Err(Failure::failed(format!("{failed} of {} runs failed", trials.len())))
        }
        None => Ok(()),
    }
}
