//! `cmd_vel`, on which the last word is always zero.

use std::sync::atomic::{AtomicBool, AtomicI64, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use r2r::geometry_msgs::msg::{Twist as TwistMessage, TwistStamped};

use crate::agent::Time;
use crate::motion::Twist;
use crate::params::Params;
use crate::ros::clock::system_time;
use crate::ros::failure::{Failure, exit_on_panic};
use crate::ros::messages::{header, to_twist};
use crate::ros::node::{Node, RELIABLE};

/// How long subscribers have to find `cmd_vel` before they count as absent.
pub const DISCOVERY: Duration = Duration::from_secs(2);

const TOPIC: &str = "cmd_vel";

/// The last zero is repeated, because a process that has gone cannot resend a lost one.
const LAST_ZEROS: usize = 3;
const BETWEEN_ZEROS: Duration = Duration::from_millis(40);

/// Does what stops a robot as often as a last zero is sent.
pub fn repeat_last_word(say: impl Fn()) {
    for _ in 0..LAST_ZEROS {
        say();
        std::thread::sleep(BETWEEN_ZEROS);
    }
}

#[derive(Clone)]
enum Publisher {
    Plain(r2r::Publisher<TwistMessage>),
    Stamped(r2r::Publisher<TwistStamped>),
}

impl Publisher {
    fn new(node: &mut r2r::Node, is_stamped: bool) -> r2r::Result<Self> {
        Ok(match is_stamped {
            true => Self::Stamped(node.create_publisher(TOPIC, RELIABLE)?),
            false => Self::Plain(node.create_publisher(TOPIC, RELIABLE)?),
        })
    }

    fn destroy(self, node: &mut r2r::Node) {
        match self {
            Self::Plain(out) => node.destroy_publisher(out),
            Self::Stamped(out) => node.destroy_publisher(out),
        }
    }

    fn is_heard(&self) -> bool {
        let count = match self {
            Self::Plain(out) => out.get_inter_process_subscription_count(),
            Self::Stamped(out) => out.get_inter_process_subscription_count(),
        };
        count.is_ok_and(|count| count > 0)
    }
}

/// What the control loop shares with the spinning thread, and with a thread that panics.
struct Link {
    publisher: Mutex<Publisher>,
    is_stamped: bool,
    frame: String,
    is_braking: AtomicBool,
    /// Whether the robot is held still because it did not follow its commands.
    is_unheeded: AtomicBool,
    /// Whether the last probe found a subscriber of the other type.
    is_mistyped: AtomicBool,
    /// The last simulated time, if that is the node's time.
    sim_time: Option<AtomicI64>,
}

impl Link {
    fn publisher(&self) -> MutexGuard<'_, Publisher> {
        self.publisher.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn send(&self, now: Time, command: Twist) -> r2r::Result<()> {
        let (publisher, twist) = (self.publisher().clone(), to_twist(command));
        match publisher {
            Publisher::Plain(out) => out.publish(&twist),
            Publisher::Stamped(out) => {
                out.publish(&TwistStamped { header: header(now, &self.frame), twist })
            }
        }
    }

    fn brake(&self) {
        self.is_braking.store(true, SeqCst);
        repeat_last_word(|| {
            let now = self.sim_time.as_ref().map_or_else(system_time, |time| time.load(SeqCst));
            // Nothing more can be done about a failure here.
            let _ = self.send(now, Twist::default());
        });
    }

    /// DDS says nothing of a wrong type, and r2r cannot list subscribers. So while nobody hears
    /// us, a mute publisher of the other type takes our place for a moment, to see if it matches.
    /// One process cannot have both at once. A recorder may hear us though the base does not, so
    /// a robot that has not followed its commands is probed too.
    fn probe(&self, node: &mut r2r::Node) -> r2r::Result<()> {
        let mut publisher = self.publisher();
        let mut is_mistyped = false;
        if !publisher.is_heard() || self.is_unheeded.load(SeqCst) {
            publisher.clone().destroy(node);
            if let Ok(other) = Publisher::new(node, !self.is_stamped) {
                is_mistyped = other.is_heard();
                other.destroy(node);
            }
            *publisher = Publisher::new(node, self.is_stamped)?;
        }
        self.is_mistyped.store(is_mistyped, SeqCst);
        Ok(())
    }
}

/// Stops the robot when it is dropped, and when any thread panics.
pub struct Base {
    link: Arc<Link>,
    started: Instant,
    /// How many more periods of zero the robot may need to come to a stand.
    zeros_owed: usize,
}

impl Base {
    pub fn new(node: &mut Node, params: &Params, use_sim_time: bool) -> Result<Self, Failure> {
        let link = Arc::new(Link {
            publisher: Mutex::new(Publisher::new(&mut node.raw, params.drive_stamped)?),
            is_stamped: params.drive_stamped,
            frame: params.pose_base_frame.replace("{robot}", node.namespace()),
            is_braking: AtomicBool::new(false),
            is_unheeded: AtomicBool::new(false),
            is_mistyped: AtomicBool::new(false),
            sim_time: use_sim_time.then(AtomicI64::default),
        });
        let on_panic = link.clone();
        exit_on_panic(move || on_panic.brake());
        Ok(Self { link, started: Instant::now(), zeros_owed: 0 })
    }

    /// Sends one period's command, unless the base stands and `may_be_silent` leaves it to others.
    pub fn send(&mut self, now: Time, command: Twist, may_be_silent: bool, params: &Params) {
        self.link.sim_time.iter().for_each(|time| time.store(now, SeqCst));
        let is_idle = may_be_silent && self.zeros_owed == 0;
        self.zeros_owed = match command.is_zero() {
            true => self.zeros_owed.saturating_sub(1),
            false => periods_to_stand(params),
        };
        if is_idle || self.link.is_braking.load(SeqCst) {
            return;
        }
        // A probe may have just replaced the publisher, but only one that moves no base.
        if let Err(error) = self.link.send(now, command)
            && self.is_heeded()
        {
            log!(Error, "a command was not sent: {error}");
        }
        // The brake may have come on since the check above.
        if self.link.is_braking.load(SeqCst) {
            let _ = self.link.send(now, Twist::default());
        }
    }

    /// Whether any subscription matches.
    pub fn is_heard(&self) -> bool {
        self.link.publisher().is_heard()
    }

    fn is_heeded(&self) -> bool {
        self.is_heard() && !self.link.is_unheeded.load(SeqCst)
    }

    /// Notes whether the robot is held still because it did not follow its commands.
    pub fn set_unheeded(&self, is_unheeded: bool) {
        self.link.is_unheeded.store(is_unheeded, SeqCst);
    }

    /// Whether the robot may not yet stand.
    pub fn is_driven(&self) -> bool {
        self.zeros_owed > 0
    }

    /// Looks for a base of the other type. To be called now and then with the node.
    pub fn probe(&self) -> impl Fn(&mut r2r::Node) + Send + use<> {
        let link = self.link.clone();
        move |node| {
            if let Err(error) = link.probe(node) {
                log!(Error, "{TOPIC} has no publisher until the next try: {error}");
            }
        }
    }

    /// Why no base hears the commands, if none does.
    pub fn warning(&self) -> Option<String> {
        let is_stamped = self.link.is_stamped;
        let [ours, theirs] =
            if is_stamped { ["TwistStamped", "Twist"] } else { ["Twist", "TwistStamped"] };
        if self.is_heeded() || self.started.elapsed() < DISCOVERY {
            None
        } else if self.link.is_mistyped.load(SeqCst) {
            Some(format!(
                "{TOPIC} is a {ours} here, but its subscriber takes a {theirs}: \
                 set 'drive.stamped' to {}",
                !is_stamped
            ))
        } else {
            let line = format!("nobody subscribes to {TOPIC}: start the base, or remap it");
            (!self.is_heard()).then_some(line)
        }
    }
}

impl Drop for Base {
    fn drop(&mut self) {
        self.link.brake();
    }
}

/// From full speed, and with some to spare for zeros that are lost.
fn periods_to_stand(params: &Params) -> usize {
    let braking = params.drive_max_speed / params.drive_max_acceleration;
    let turning = params.drive_max_turn_rate / params.drive_max_turn_acceleration;
    (braking.max(turning) * params.rate).ceil() as usize + LAST_ZEROS
}
