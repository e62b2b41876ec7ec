//! The thread that plans, so that a slow solve never delays a command.

use std::sync::mpsc;
use std::time::Instant;

use crate::agent::{PlanRequest, PlanResult};
use crate::coverage::Planner;

pub struct Solver {
    requests: mpsc::Sender<PlanRequest>,
    results: mpsc::Receiver<(PlanResult, f64)>,
    /// How long the last solve took.
    pub seconds: Option<f64>,
}

impl Solver {
    pub fn start() -> std::io::Result<Self> {
        let (requests, queue) = mpsc::channel::<PlanRequest>();
        let (answers, results) = mpsc::channel();
        std::thread::Builder::new().name("planner".into()).spawn(move || {
            let mut planner = Planner::default();
            queue.iter().try_for_each(|request| {
                let start = Instant::now();
                let result = request.solve(&mut planner);
                answers.send((result, start.elapsed().as_secs_f64())).ok()
            })
        })?;
        Ok(Self { requests, results, seconds: None })
    }

    pub fn ask(&self, request: PlanRequest) {
        // The thread ends early only by a panic, which ends the process.
        let _ = self.requests.send(request);
    }

    pub fn answer(&mut self) -> Option<PlanResult> {
        let (result, seconds) = self.results.try_recv().ok()?;
        self.seconds = Some(seconds);
        Some(result)
    }
}
