//! What the agent tells people: `/diagnostics`, `/coverage/markers` and the log.

use std::time::{Duration, Instant};

use r2r::QosProfile;
use r2r::diagnostic_msgs::msg::{DiagnosticArray, DiagnosticStatus};
use r2r::visualization_msgs::msg::MarkerArray;

use crate::agent::Time;
use crate::ros::diagnostics;
use crate::ros::failure::Failure;
use crate::ros::messages::header;
use crate::ros::node::{Name, Node, RELIABLE, publish};

const MARKERS: Name = Name { name: "/coverage/markers", parameter: "target.topic" };
const DIAGNOSE_EVERY: Duration = Duration::from_secs(1);
const DRAW_EVERY: Duration = Duration::from_millis(200);

/// For this long after a start, or a reset of the simulator, waiting for others is no warning.
/// An error has to outlast the messages from before the reset.
const START_UP: Duration = Duration::from_secs(20);

pub struct Voice {
    diagnostics: r2r::Publisher<DiagnosticArray>,
    markers: r2r::Publisher<MarkerArray>,
    said: String,
    logged: (u8, String),
    /// The node's time at the last entry, and when that time began.
    epoch: (Option<Time>, Instant),
    said_at: Instant,
    logged_at: Instant,
    drawn_at: Instant,
}

impl Voice {
    pub fn new(node: &mut Node) -> Result<Self, Failure> {
        let now = Instant::now();
        Ok(Self {
            diagnostics: node.publisher(diagnostics::TOPIC, QosProfile::default())?,
            markers: node.publisher(MARKERS, RELIABLE)?,
            said: String::new(),
            logged: Default::default(),
            epoch: (None, now),
            said_at: now,
            logged_at: now,
            drawn_at: now,
        })
    }

    /// Publishes a change at once, and repeats it. The log gets at most a line a second.
    pub fn diagnose(&mut self, now: Option<Time>, entry: DiagnosticStatus) {
        let has_begun = now < self.epoch.0 || now.is_some() != self.epoch.0.is_some();
        self.epoch = (now, if has_begun { Instant::now() } else { self.epoch.1 });
        let is_usual =
            self.epoch.1.elapsed() < if entry.level == 1 { START_UP } else { DIAGNOSE_EVERY };
        let line = (if is_usual { 0 } else { entry.level }, entry.message.clone());
        if line != self.logged && self.logged_at.elapsed() >= DIAGNOSE_EVERY {
            (self.logged, self.logged_at) = (line, Instant::now());
            match self.logged.0 {
                0 => log!(Info, "{}", entry.message),
                1 => log!(Warn, "{}", entry.message),
                _ => log!(Error, "{}", entry.message),
            }
        }
        if entry.message != self.said || self.said_at.elapsed() >= DIAGNOSE_EVERY {
            (self.said, self.said_at) = (entry.message.clone(), Instant::now());
            let array =
                DiagnosticArray { header: header(now.unwrap_or(0), ""), status: vec![entry] };
            publish(&self.diagnostics, &array);
        }
    }

    /// Draws only for an audience.
    pub fn draw(&mut self, markers: impl FnOnce() -> MarkerArray) {
        if self.drawn_at.elapsed() >= DRAW_EVERY {
            self.drawn_at = Instant::now();
            if self.markers.get_inter_process_subscription_count().is_ok_and(|count| count > 0) {
                publish(&self.markers, &markers());
            }
        }
    }
}
