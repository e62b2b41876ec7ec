//! Where the agent's decisions go, by `output`: to the base, or to a navigator.

use futures::StreamExt;
use futures::stream::{self, BoxStream};
use r2r::sensor_msgs::msg::PointCloud2;
use r2r::std_msgs::msg::Bool;

use super::bodies;
use crate::agent::{Agent, State, StopCause, Tick, Time};
use crate::params::{Idle, Output, Params};
use crate::ros::base::Base;
use crate::ros::batteries::Relay;
use crate::ros::failure::Failure;
use crate::ros::guard::PULSE;
use crate::ros::messages::header;
use crate::ros::navigator::{Navigator, News};
use crate::ros::node::{Node, RELIABLE, publish};

enum Driver {
    Base(Base),
    Navigator(Navigator, r2r::Publisher<PointCloud2>),
}

/// Stops the robot when it is dropped, and when any thread panics.
pub struct Outlet {
    driver: Driver,
    pulse: r2r::Publisher<Bool>,
    relay: Option<Relay>,
}

impl Outlet {
    /// The stream is for [`Self::hear`].
    pub fn new(
        node: &mut Node,
        params: &Params,
        use_sim_time: bool,
    ) -> Result<(Self, BoxStream<'static, News>), Failure> {
        let (driver, news) = if params.output == Output::Goal {
            let (navigator, news) = Navigator::new(node)?;
            (Driver::Navigator(navigator, node.publisher(bodies::TOPIC, RELIABLE)?), news.boxed())
        } else {
            (Driver::Base(Base::new(node, params, use_sim_time)?), stream::empty().boxed())
        };
        Ok((
            Self {
                driver,
                relay: Relay::new(node, params)?,
                pulse: node.publisher(PULSE, RELIABLE)?,
            },
            news,
        ))
    }

    /// See [`Navigator::hear`].
    pub fn hear(&mut self, news: News) -> Option<bool> {
        if let Driver::Navigator(navigator, _) = &mut self.driver {
            navigator.hear(news)
        } else {
            None
        }
    }

    /// Sends what `agent` has just decided. A goal lies in `frame`.
    pub fn send(&mut self, now: Time, frame: &str, tick: &Tick, agent: &Agent, is_enabled: bool) {
        self.relay.iter_mut().for_each(|relay| relay.send(agent.handover()));
        match &mut self.driver {
            Driver::Base(base) => {
                let is_docked = agent.stop() == Some(StopCause::Docked);
                let may_be_silent =
                    is_docked || (!is_enabled && agent.params().drive_idle == Idle::Silent);
                base.set_unheeded(agent.stop() == Some(StopCause::FrozenPose));
                base.send(now, tick.command, may_be_silent, agent.params());
            }
            Driver::Navigator(navigator, teammates) => {
                if !frame.is_empty() {
                    publish(teammates, &bodies::cloud(header(now, frame), &agent.others()));
                }
                navigator.send(header(now, frame), tick.goal, agent.state() == State::Stuck);
            }
        }
    }

    /// Tells `base_guard` that the control loop still runs.
    pub fn beat(&self) {
        let data = match &self.driver {
            Driver::Base(base) => base.is_driven(),
            Driver::Navigator(navigator, _) => navigator.is_engaged(),
        };
        publish(&self.pulse, &Bool { data });
    }

    /// See [`Base::probe`].
    pub fn probe(&self) -> Option<impl Fn(&mut r2r::Node) + Send + use<>> {
        if let Driver::Base(base) = &self.driver { Some(base.probe()) } else { None }
    }

    pub fn warning(&self) -> Option<String> {
        match &self.driver {
            Driver::Base(base) => base.warning(),
            Driver::Navigator(navigator, _) => navigator.warning(),
        }
    }
}
