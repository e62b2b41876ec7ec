//! `proxcov simulate`: a whole fleet, faster than real time.

mod agents;
mod args;
mod events;
mod ideal;
mod setup;

use std::collections::BTreeMap;

use proximal_coverage::internal::files::one_line;
use proximal_coverage::internal::report::{REPORT, Summary};
use proximal_coverage::{DriveModel, StopCause};
use serde::Serialize;

pub use self::args::Args;
use self::setup::Setup;
use crate::{Failure, interrupt, progress, warn};

/// What `--json` prints.
#[derive(Serialize)]
struct Output {
    #[serde(flatten)]
    summary: Summary,
    /// Each agent's state at the end. Ideal robots have none.
    states: Vec<String>,
    /// How often a robot and a person came to touch, whoever moved.
    touched_by_people: u64,
    #[serde(flatten)]
    origin: Option<serde_json::Value>,
}

pub fn run(args: Args) -> Result<(), Failure> {
    let setup = Setup::new(&args)?;
    interrupt::listen()?;
    let (log, statuses, contacts) = match setup.params.drive_model {
        DriveModel::Ideal => (ideal::run(&args, &setup)?, Vec::new(), Default::default()),
        _ => agents::run(&args, &setup)?,
    };
    let summary =
        progress::during("writing the report", || log.finish()).map_err(Failure::failed)?;
    summary.warnings.iter().for_each(warn);
    if summary.final_objective.is_none() {
        return Err(Failure::failed("the final objective could not be solved"));
    }
    let mut stops = statuses.iter().filter_map(|status| status.stop.as_ref());
    if let Some(cause) = stops.find(|cause| matches!(cause, StopCause::PlanFailed(_))) {
        return Err(Failure::failed(cause));
    }
    let states = statuses.iter().map(|status| status.state.to_string()).collect();
    let output =
        Output { summary, states, touched_by_people: contacts.with_people, origin: setup.origin };
    args.common.print(&output, || describe(&args, &output))
}

fn describe(args: &Args, Output { summary, states, .. }: &Output) -> String {
    let number = |value: Option<f64>| value.map_or("unknown".into(), |value| format!("{value:.6}"));
    let (first, last) = (number(summary.initial_objective), number(summary.final_objective));
    let mut lines = vec![
        format!("robots            {} for {} s", summary.names.len(), summary.duration),
        format!("objective         {first} -> {last}"),
    ];
    lines.extend(summary.min_separation.map(|least| format!("least separation  {least:.3} m")));
    let rest =
        summary.time_to_rest.map_or("not at the end".into(), |it| format!("after {it:.1} s"));
    lines.push(format!("at rest           {rest}, with {:.1} m driven", summary.path_length));
    lines.push(format!("contacts, stops   {}, {}", summary.contacts, summary.stops));
    let whole = [("seen".to_owned(), &summary.survey.whole)].into_iter();
    let zones =
        summary.survey.zones.iter().map(|(name, it)| (format!("  in {}", one_line(name)), it));
    lines.extend(
        whole.chain(zones).map(|(name, it)| format!("{name:17} {}", crate::size::describe(it))),
    );
    lines.extend(summary.idleness.map(|it| format!("mean idleness     {it:.1} s")));
    lines.extend(summary.least_charge.map(|it| format!("least charge      {:.0} %", 100.0 * it)));
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    states.iter().for_each(|state| *counts.entry(state).or_default() += 1);
    if !counts.is_empty() {
        let counts: Vec<_> =
            counts.iter().map(|(state, count)| format!("{count} {state}")).collect();
        lines.push(format!("at the end        {}", counts.join(", ")));
    }
    lines.push(format!("report            {}", args.out.join(REPORT).display()));
    lines.join("\n")
}
