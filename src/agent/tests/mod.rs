//! One agent, told by the test exactly what happens.

mod beacons;
mod control;
mod navigator;
mod poses;
mod scans;
mod transforms;
mod walls;

use std::sync::Arc;

use super::{Agent, Event, PlanRequest, PlanResult, State, Status, StopCause, Time};
use crate::coverage::Planner;
use crate::density::{Grid, Layout, Point, Pose};
use crate::motion::Twist;
use crate::params::{DriveModel, Objective, Params};
use crate::target::Target;

const PERIOD: Time = 100_000_000;
const SECOND: Time = 10 * PERIOD;

/// An even target from (0, 0) to (`width`, 4).
fn rectangle(frame: &str, width: usize) -> Event {
    let layout = Layout { width, height: 4, resolution: 1.0, origin: Pose::default() };
    let grid = Grid::new(layout, vec![100; 4 * width]).unwrap();
    Event::Target(Arc::new(Target::new(frame, grid).unwrap()))
}

fn params(robots: &[&str]) -> Params {
    Params {
        robots: robots.iter().map(|name| name.to_string()).collect(),
        drive_model: DriveModel::Holonomic,
        objective: Objective::Balanced,
        // The bench follows each command at once.
        drive_lag: 0.0,
        ..Params::default()
    }
}

#[track_caller]
fn assert_near(found: Point, x: f64, y: f64, within: f64) {
    assert!((found - Point::new(x, y)).norm() <= within, "{found} is not ({x}, {y})");
}

/// The agent of the robot `a`, on a 4 m square.
struct Bench {
    agent: Agent,
    planner: Planner,
    now: Time,
    /// Where `a` is, in [`Self::drive`].
    place: Point,
    plans: usize,
}

impl Bench {
    fn new(params: Params) -> Self {
        let (agent, planner) = (Agent::new("a", params).unwrap(), Planner::default());
        let mut bench =
            Self { agent, planner, now: 100 * SECOND, place: Point::new(0.5, 2.0), plans: 0 };
        bench.tell(rectangle("map", 4));
        bench
    }

    /// Alone, and at full speed towards the middle.
    fn under_way() -> Self {
        let mut bench = Self::new(params(&["a"]));
        assert_eq!(bench.drive(10, &[]).linear.norm(), 0.22);
        bench
    }

    fn tell(&mut self, event: Event) {
        self.agent.handle(self.now, event);
    }

    fn tell_pose(&mut self, robot: &str, stamp: Time, frame: &str, pose: Pose) {
        self.tell(Event::Pose { robot: robot.into(), stamp, frame: frame.into(), pose });
    }

    fn see(&mut self, robot: &str, at: Point) {
        self.tell_pose(robot, self.now, "map", Pose { position: at, yaw: 0.0 });
    }

    fn answer(&mut self, request: PlanRequest) {
        let result = request.solve(&mut self.planner);
        self.tell(Event::Plan(result));
        self.plans += 1;
    }

    /// A tick, an answer to its request, and a period's wait.
    fn tick(&mut self) -> Twist {
        let tick = self.agent.tick(self.now);
        tick.request.into_iter().for_each(|request| self.answer(request));
        self.now += PERIOD;
        tick.command
    }

    /// `a` follows its commands while `others` stand. Returns the last command.
    fn drive(&mut self, ticks: usize, others: &[(&str, Point)]) -> Twist {
        let mut command = Twist::default();
        for _ in 0..ticks {
            self.see("a", self.place);
            others.iter().for_each(|(robot, at)| self.see(robot, *at));
            command = self.tick();
            self.place += command.linear * 0.1;
        }
        command
    }

    #[track_caller]
    fn assert_stops(&mut self, cause: StopCause) {
        assert_eq!(self.tick(), Twist::default());
        assert_eq!((self.agent.state(), self.agent.stop()), (State::Stopped, Some(cause)));
    }

    #[track_caller]
    fn assert_resumes(&mut self) {
        assert!(self.drive(6, &[]).linear.x > 0.1);
        assert_eq!((self.agent.state(), self.agent.stop()), (State::Moving, None));
    }
}
