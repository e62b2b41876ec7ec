//! The control loop's state: inputs go to the agent, and its ticks go out.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use r2r::sensor_msgs::msg::PointCloud2;

use super::outlet::Outlet;
use super::quality::Quality;
use super::solver::Solver;
use super::switch::Switch;
use super::voice::Voice;
use super::waits::Waits;
use super::{beacons, markers};
use crate::agent::{Agent, Beacon, Event, StopCause, Time};
use crate::bag::{AgentRecorder, Pace, Recorder};
use crate::orders::{self, Heard};
use crate::params::{Duty, Params};
use crate::ros::clock::{Clock, Ticker};
use crate::ros::diagnostics::{self, Circumstances};
use crate::ros::failure::Failure;
use crate::ros::navigator::News;
use crate::ros::node::{Node, publish};
use crate::ros::targets::TargetState;
use crate::target::{Target, grid_frame};
use crate::team::Unreadable;

/// How often the ROS graph is searched for what the node lacks.
const PROBE_EVERY: Duration = Duration::from_secs(2);

/// For how long a message that could not be read is reported.
const COMPLAINT: Duration = Duration::from_secs(10);

#[allow(clippy::large_enum_variant, reason = "the large one is the common one")]
pub enum Input {
    Clock(Time),
    Switch(Result<Heard, Unreadable>),
    /// A pose, a transform or a scan.
    Sensed(Event),
    /// What the battery or the docking server says.
    Told(Event),
    Quality(Quality),
    Navigator(News),
    Beacon(Result<Beacon, Unreadable>),
    Target(TargetState),
    Parameters(Params),
}

pub struct Control {
    robot: String,
    agent: Agent,
    outlet: Outlet,
    radio: r2r::Publisher<PointCloud2>,
    clock: Clock,
    ticker: Ticker,
    switch: Switch,
    solver: Solver,
    voice: Voice,
    target_state: TargetState,
    /// A target that the agent has not been given yet.
    new_target: Option<Arc<Target>>,
    /// That of the target which it has been given.
    frame: String,
    waits: Waits,
    quality: Quality,
    /// The last such message, and when it came.
    unreadable: Option<(Instant, String)>,
    recording: Option<(Recorder, AgentRecorder)>,
}

impl Control {
    pub fn new(
        node: &mut Node,
        agent: Agent,
        switch: Switch,
        outlet: Outlet,
        radio: r2r::Publisher<PointCloud2>,
        use_sim_time: bool,
    ) -> Result<Self, Failure> {
        let control = Self {
            robot: node.namespace().into(),
            outlet,
            radio,
            clock: Clock::new(use_sim_time),
            ticker: Ticker::default(),
            switch,
            solver: Solver::start()?,
            voice: Voice::new(node)?,
            target_state: TargetState::new(agent.params()),
            new_target: None,
            frame: String::new(),
            unreadable: None,
            quality: Quality::default(),
            waits: Waits::new(node.namespace(), &agent.params().followed_by(node.namespace())?),
            // Last, so that a start that is refused leaves no bag in the way of the next.
            recording: record(node.namespace(), agent.params())?,
            agent,
        };
        warn_of(control.agent.params());
        Ok(control)
    }

    /// For the thread that spins the node.
    pub fn probe(&self) -> impl FnMut(&mut r2r::Node) -> Option<Input> + Send + use<> {
        let (base, poses) = (self.outlet.probe(), self.waits.probe(self.agent.params().clone()));
        let mut last = Instant::now();
        move |node| {
            if last.elapsed() >= PROBE_EVERY {
                last = Instant::now();
                base.iter().for_each(|probe| probe(node));
                poses(node);
            }
            None
        }
    }

    pub fn take(&mut self, input: Input) {
        match input {
            Input::Clock(time) => self.clock.set(time),
            Input::Switch(Err(cause)) => self.complain(orders::TOPIC, &cause),
            Input::Switch(Ok(heard)) => {
                // A stop does not wait for the period to end, nor for a paused clock.
                if self.switch.hear(heard) {
                    self.tick();
                }
            }
            Input::Navigator(news) => {
                if let Some(has_arrived) = self.outlet.hear(news) {
                    self.tell(Event::Navigated(has_arrived));
                }
            }
            Input::Told(event) => self.tell(event),
            Input::Quality(quality) => {
                if std::mem::replace(&mut self.quality, quality).deviation != quality.deviation {
                    self.tell(Event::PoseDeviation(quality.deviation));
                }
            }
            Input::Sensed(event) => {
                let is_static = matches!(event, Event::Transform { is_static: true, .. });
                // Before the first /clock, nothing can say how old a pose is.
                if is_static || self.clock.now().is_some() {
                    self.switch.note_pose();
                    self.waits.note(self.clock.now().unwrap_or(0), &event);
                    self.tell(event);
                }
            }
            // Those from beyond the range stay out of the recording too.
            Input::Beacon(Ok(beacon)) if self.agent.hears(&beacon) => {
                self.tell(Event::Beacon(Arc::new(beacon)))
            }
            Input::Beacon(Ok(_)) => {}
            Input::Beacon(Err(cause)) => self.complain(beacons::TOPIC.name, &cause),
            Input::Target(target_state) => {
                let place =
                    |target_state: &TargetState| target_state.sources.target().map(Arc::as_ptr);
                if let Some(target) = target_state.sources.target().cloned()
                    && place(&target_state) != place(&self.target_state)
                {
                    self.new_target = Some(target);
                }
                self.target_state = target_state;
            }
            Input::Parameters(params) => {
                warn_of(&params);
                self.tell(Event::Parameters(params));
            }
        }
    }

    fn complain(&mut self, topic: &str, cause: &Unreadable) {
        self.unreadable =
            Some((Instant::now(), format!("a message on {topic} cannot be read: {cause}")));
    }

    pub async fn tick_is_due(&self) {
        self.clock.reach(self.ticker.due(self.agent.params().rate)).await;
    }

    pub fn tick_if_due(&mut self) {
        if self.clock.pace().is_some_and(|now| self.ticker.take(now, self.agent.params().rate)) {
            self.tick();
        }
    }

    fn tick(&mut self) {
        if let Some(is_enabled) = self.switch.news() {
            self.tell(Event::Enable(is_enabled));
        }
        // Held by having no target, since off and on would pass for an operator's release.
        if let Some(target) = self.new_target.take_if(|_| !self.switch.member.is_listening()) {
            self.frame = grid_frame(&target.frame).into();
            self.tell(Event::Target(target));
        }
        if let Some(plan) = self.solver.answer() {
            self.tell(Event::Plan(plan));
        }
        let Some(now) = self.clock.now() else { return };
        let tick = self.agent.tick(now);
        let is_on_duty = self.switch.member.is_on() && self.agent.params().duty != Duty::Standby;
        self.outlet.send(now, &self.frame, &tick, &self.agent, is_on_duty);
        if let Some((_, own)) = &self.recording {
            own.tick(now, tick.command);
            own.status(&self.agent);
        }
        if let Some(beacon) = tick.beacon {
            publish(&self.radio, &beacons::to_cloud(&beacon));
        }
        if let Some(request) = tick.request {
            self.solver.ask(request);
        }
        self.speak();
    }

    fn tell(&mut self, event: Event) {
        let now = self.clock.now().unwrap_or(0);
        self.recording.iter().for_each(|(_, own)| own.event(now, &event));
        self.agent.handle(now, event);
    }

    pub fn speak(&mut self) {
        self.outlet.beat();
        for robot in self.switch.member.removals() {
            self.tell(Event::Remove(robot));
        }
        self.switch.member.gone = self.agent.removed();
        self.switch.pass_on();
        let status = self.agent.status();
        let [mut waits, silences] =
            self.waits.list(self.clock.now(), &self.agent, &self.target_state.sources);
        if waits.is_empty() && self.switch.member.is_listening() {
            waits.push("listening for /coverage/enable before it starts".into());
        }
        // Being disabled comes first, but without a clock the agent cannot say so.
        let is_cause = self.switch.member.is_on() || self.clock.now().is_none();
        if matches!(status.stop, Some(StopCause::FrozenPose | StopCause::TurnedPose)) {
            waits.extend(self.quality.tilt_hint());
        }
        let around = Circumstances {
            waiting_for: (is_cause && !waits.is_empty()).then(|| waits.remove(0)),
            warnings: [waits, silences, self.warnings()].concat(),
            solve_seconds: self.solver.seconds,
        };
        let entry = diagnostics::describe(&self.robot, &status, around);
        self.voice.diagnose(self.clock.now(), entry);
        if let Some(target) = self.target_state.sources.target() {
            let (frame, params) = (grid_frame(&target.frame), self.agent.params());
            self.voice.draw(|| markers::draw(&self.robot, frame, &status, params));
        }
    }

    fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::from_iter(self.target_state.refusals.iter().flatten().cloned());
        warnings.extend(self.target_state.sources.misfit().map(|it| it.to_string()));
        warnings.extend(self.outlet.warning());
        let recent = self.unreadable.iter().filter(|(then, _)| then.elapsed() < COMPLAINT);
        warnings.extend(recent.map(|(_, warning)| warning.clone()));
        if self.clock.now().is_some() && self.clock.is_paused() {
            warnings.push("/clock stands still: resume the simulator or the bag".into());
        }
        let failure = self.recording.as_ref().and_then(|(recorder, _)| recorder.failure());
        warnings.extend(failure.map(|failure| format!("the recording has stopped: {failure}")));
        warnings
    }

    /// Stops the robot, says goodbye, and only then waits for the disk.
    pub fn finish(self) {
        drop(self.outlet);
        self.agent.farewell().iter().for_each(|it| publish(&self.radio, &beacons::to_cloud(it)));
        if let Some((recorder, own)) = self.recording {
            drop(own);
            recorder.finish().unwrap_or_else(|error| log!(Error, "{error}"));
        }
    }
}

fn record(robot: &str, params: &Params) -> Result<Option<(Recorder, AgentRecorder)>, Failure> {
    if params.record.is_empty() {
        return Ok(None);
    }
    let folder = params.record.replace("{robot}", robot);
    let recorder = Recorder::create(Path::new(&folder), Pace::RealTime)?;
    let own = recorder.for_agent(robot, params);
    Ok(Some((recorder, own)))
}

fn warn_of(params: &Params) {
    params.warnings().iter().for_each(|warning| log!(Warn, "{warning}"));
}
