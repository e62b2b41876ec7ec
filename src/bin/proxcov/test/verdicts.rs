//! The results, as a table and as JUnit XML.

use std::error::Error;
use std::fs;
use std::path::Path;

use proximal_coverage::internal::files::one_line;
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use super::trial::{Trial, Verdict};

pub fn table(trials: &[Trial], verdicts: &[Verdict]) -> String {
    let names = Vec::from_iter(trials.iter().map(|trial| one_line(&trial.name())));
    let width = names.iter().map(|name| name.chars().count()).max().unwrap_or(0).min(200);
    let row = |(name, verdict): (&String, &Verdict)| match &verdict.problems[..] {
        [] => format!("pass  {name:width$}  {}", verdict.figures.join(", ")),
        problems => {
            let report = verdict.report.iter().map(|path| format!("see {}", path.display()));
            let notes = Vec::from_iter(problems.iter().cloned().chain(report));
            format!("FAIL  {name:width$}  {}", one_line(&notes.join("; ")))
        }
    };
    Vec::from_iter(names.iter().zip(verdicts).map(row)).join("\n")
}

pub fn write_junit(
    path: &Path,
    trials: &[Trial],
    verdicts: &[Verdict],
) -> Result<(), Box<dyn Error>> {
    let (mut report, all) =
        (Report::new("proxcov test"), Vec::from_iter(trials.iter().zip(verdicts)));
    for runs in all.chunk_by(|a, b| a.0.file == b.0.file) {
        let mut suite = TestSuite::new(runs[0].0.file.display().to_string());
        suite.add_test_cases(runs.iter().map(|(trial, verdict)| case(trial, verdict)));
        report.add_test_suite(suite);
    }
    fs::create_dir_all(path.parent().unwrap_or(path))?;
    Ok(fs::write(path, report.to_string()?)?)
}

fn case(trial: &Trial, verdict: &Verdict) -> TestCase {
    let mut status = TestCaseStatus::success();
    if !verdict.problems.is_empty() {
        let kind =
            if verdict.is_bad_input { NonSuccessKind::Error } else { NonSuccessKind::Failure };
        status = TestCaseStatus::non_success(kind);
        status.set_message(verdict.problems.join("; "));
        if let Some(report) = &verdict.report {
            status.set_description(format!("see {}", report.display()));
        }
    }
    let mut case = TestCase::new(trial.name(), status);
    case.set_classname(trial.file.display().to_string()).set_time(verdict.time);
    // colcon cannot read an element that is empty.
    let filled = |text: String| (!text.is_empty()).then(|| text.into());
    (case.system_out, case.system_err) =
        (filled(verdict.figures.join("\n")), filled(verdict.log.clone()));
    case
}
