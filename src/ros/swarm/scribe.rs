//! The thread that keeps the run's report and tells of its progress. Scoring a sample takes a
//! solve, for which the robots must not wait.

use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;

use crate::density::Grid;
use crate::params::Params;
use crate::report::{REPORT, ReportError, RobotSample, RunLog, Site, Summary};
use crate::ros::failure::Failure;
use crate::sim::Surroundings;
use crate::target::Target;

/// Seconds between lines of progress.
const PROGRESS: f64 = 2.0;

pub enum Note {
    Target(Arc<Target>),
    Estimate(Grid),
    Fleet { robots: Vec<RobotSample>, at_rest: usize, contacts: Vec<(f64, usize, &'static str)> },
}

pub struct Scribe {
    notes: mpsc::Sender<(f64, Note)>,
    thread: JoinHandle<Result<Summary, ReportError>>,
    report: PathBuf,
}

impl Scribe {
    pub fn start(
        site: Site,
        dir: &Path,
        params: &Params,
        each: &[Arc<Params>],
        around: &Surroundings,
    ) -> Result<Self, Failure> {
        let mut log = RunLog::at(site, dir, &params.robots, params)?;
        log.bodies(each.iter().map(Arc::as_ref));
        log.surroundings(around.obstacles.as_deref(), around.people.clone());
        let (notes, queue) = mpsc::channel();
        let thread = std::thread::Builder::new().name("report".into());
        Ok(Self { notes, thread: thread.spawn(|| write(log, queue))?, report: dir.join(REPORT) })
    }

    /// False once the files cannot be written; [`Self::finish`] says why.
    pub fn note(&self, seconds: f64, note: Note) -> bool {
        self.notes.send((seconds, note)).is_ok()
    }

    pub fn finish(self) -> Result<(), Failure> {
        drop(self.notes);
        let lost = |_| Failure::Failed("the report was lost".into());
        let summary = self.thread.join().map_err(lost)??;
        summary.warnings.iter().for_each(|warning| log!(Warn, "{warning}"));
        if let (Some(first), Some(last)) = (summary.initial_objective, summary.final_objective) {
            log!(
                Info,
                "the objective went from {first:.4} to {last:.4} in {:.0} s",
                summary.duration
            );
        }
        if let Some(separation) = summary.min_separation {
            log!(Info, "no two robots came closer than {separation:.2} m");
        }
        log!(Info, "report: {}", self.report.display());
        Ok(())
    }
}

fn write(mut log: RunLog, notes: mpsc::Receiver<(f64, Note)>) -> Result<Summary, ReportError> {
    let (mut said, mut due) = (String::new(), 0.0);
    for (seconds, note) in notes {
        match note {
            Note::Target(target) => log.target(seconds, target),
            Note::Estimate(grid) => log.estimate(seconds, &grid),
            Note::Fleet { robots, at_rest, contacts } => {
                contacts.into_iter().for_each(|(time, robot, with)| log.contact(time, robot, with));
                log.sample(seconds, &robots)?;
                if let Some(objective) = log.objective()
                    && seconds >= due
                {
                    let line =
                        format!("objective {objective:.4}, {at_rest} of {} at rest", robots.len());
                    if line != said {
                        log!(Info, "{seconds:3.0} s: {line}");
                    }
                    (said, due) =
                        (line, due + PROGRESS * ((seconds - due) / PROGRESS + 1.0).floor());
                }
            }
        }
    }
    log.finish()
}
