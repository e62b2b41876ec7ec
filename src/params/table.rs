//! Every parameter, once.

use super::value::{Field, choice};
use super::{Description, ParamError, Value};

/// The largest fleet.
pub const MAX_ROBOTS: usize = 100_000;

choice! {
    /// What the fleet minimises.
    Objective {
        /// The transport cost from the robots' kernels to the target.
        Kernel = "kernel",
        /// The transport cost from the robots, as points of equal mass, to the target.
        Balanced = "balanced",
        /// The mean cost from the target to the nearest robot.
        Lloyd = "lloyd",
    }
}

choice! {
    /// How a step is taken.
    Scheme {
        /// Each robot's own proximal step, with the transport solved again as it moves.
        Agent = "agent",
        /// The first pass of that step, so one transport solve serves all robots.
        Frozen = "frozen",
        /// The proximal step on all positions at once.
        Joint = "joint",
        /// Explicit Euler on the gradient flow.
        Gradient = "gradient",
    }
}

choice! {
    /// The message that carries poses.
    PoseType {
        /// `geometry_msgs/PoseStamped`.
        PoseStamped = "pose_stamped",
        /// `geometry_msgs/PoseWithCovarianceStamped`.
        PoseWithCovariance = "pose_with_covariance",
        /// `nav_msgs/Odometry`.
        Odometry = "odometry",
        /// `tf2_msgs/TFMessage`.
        Tf = "tf",
    }
}

choice! {
    /// How a robot can move.
    DriveModel {
        /// Along its heading, and turning.
        Differential = "differential",
        /// In any direction.
        Holonomic = "holonomic",
        /// A point that jumps to each proximal point. Only in simulation.
        Ideal = "ideal",
        /// Like a car: along its heading, on arcs of at least `drive.min_turn_radius`.
        Ackermann = "ackermann",
    }
}

choice! {
    /// What a disabled agent sends to its base.
    Idle {
        /// Zero in every period.
        Zero = "zero",
        /// Nothing, once the robot stands.
        Silent = "silent",
    }
}

choice! {
    /// What the robots measure of the target.
    SensingModel {
        /// Nothing: they are told it.
        None = "none",
        /// A grid of the ground around each robot.
        Patch = "patch",
        /// One number, where the robot is.
        Point = "point",
    }
}

choice! {
    /// The message that carries a point reading.
    ReadingType {
        /// `std_msgs/Float64`, which has no stamp.
        Float64 = "float64",
        /// `std_msgs/Float32`, which has no stamp.
        Float32 = "float32",
        /// `sensor_msgs/Temperature`.
        Temperature = "temperature",
        /// `sensor_msgs/Illuminance`.
        Illuminance = "illuminance",
        /// `sensor_msgs/RelativeHumidity`.
        RelativeHumidity = "relative_humidity",
        /// `sensor_msgs/FluidPressure`.
        FluidPressure = "fluid_pressure",
    }
}

choice! {
    /// What an agent gives to its robot.
    Output {
        /// Velocities.
        CmdVel = "cmd_vel",
        /// Goals for a navigator, such as Nav2.
        Goal = "goal",
    }
}

choice! {
    /// What a lidar's driver gives when nothing is in range.
    NoReturn {
        /// +∞, as REP 117 asks.
        Inf = "inf",
        /// Zero.
        Zero = "zero",
        /// Not a number.
        Nan = "nan",
    }
}

choice! {
    /// What a robot is to do.
    Duty {
        /// Serve its share of the target.
        Cover = "cover",
        /// Stand, and leave its share to the others.
        Standby = "standby",
        /// Tour its share, so that no place goes unseen for long.
        Patrol = "patrol",
        /// Go to a dock, and stay there.
        Dock = "dock",
    }
}

const LIVE: bool = true;
const FIXED: bool = false;

macro_rules! parameters {
    ($(
        #[doc = $text:literal]
        $name:literal $live:ident $field:ident: $type:ty = $default:expr $(, $low:literal to $high:literal)?;
    )*) => {
        /// The tuning of an agent. `docs/parameters.md` gives each field's ROS name and limits.
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub struct Params { $(#[doc = $text] pub $field: $type,)* }

        impl Default for Params {
            fn default() -> Self {
                Self { $($field: $default,)* }
            }
        }

        /// Every parameter, in the order of the documented table.
        pub const DESCRIPTIONS: &[Description] = &[$(Description {
            name: $name,
            text: $text.trim_ascii(),
            range: parameters!(@range $($low $high)?),
            live: $live,
        },)*];

        impl Params {
            /// Sets a parameter by its ROS name. A refused value changes nothing.
            pub fn set(&mut self, name: &str, value: &Value) -> Result<(), ParamError> {
                match name {
                    $($name => self.$field = convert(name, value, parameters!(@range $($low $high)?))?,)*
                    _ => return Err(ParamError::unknown(name)),
                }
                Ok(())
            }

            /// Every parameter's ROS name and value.
            pub fn values(&self) -> Vec<(&'static str, Value)> {
                vec![$(($name, self.$field.to_value()),)*]
            }
        }
    };
    (@range) => { None };
    (@range $low:literal $high:literal) => { Some(($low as f64, $high as f64)) };
}

fn convert<T: Field>(
    name: &str,
    value: &Value,
    range: Option<(f64, f64)>,
) -> Result<T, ParamError> {
    let in_range = |(low, high)| f64::from_value(value).is_some_and(|n| low <= n && n <= high);
    T::from_value(value).filter(|_| range.is_none_or(in_range)).ok_or_else(|| {
        let limits = range.map_or(String::new(), |(low, high)| format!(" from {low} to {high}"));
        ParamError::new(name, format!("cannot be {value}: give {}{limits}", T::expected()))
    })
}

parameters! {
    /// The namespaces of this robot and of those that it waits for at the start. The node requires it, unless `neighbors.range` is set.
    "robots" FIXED robots: Vec<String> = Vec::new();
    /// Commands a second. More let robots follow closer, and cost processor time and beacons.
    "rate" LIVE rate: f64 = 10.0, 0.5 to 1000;
    /// Whether to drive before `/coverage/enable` says so.
    "autostart" FIXED autostart: bool = true;
    /// `cover`; `patrol`; `standby`, to stand and leave this robot's share to the others; or `dock`.
    "duty" LIVE duty: Duty = Duty::Cover;
    /// How far in metres a robot sees, in line of sight. It sets `seen`. A longer one makes a patrol's swath wider, and its tour shorter.
    "view.range" LIVE view_range: f64 = 2.0, 0.05 to 1e6;
    /// What the fleet minimises: `kernel`, `balanced` or `lloyd`.
    "objective" LIVE objective: Objective = Objective::Kernel;
    /// This robot's share of the target, relative to its teammates'. A larger one gives it more ground, served from farther off.
    "capacity" LIVE capacity: f64 = 1.0, 1e-6 to 1e6;
    /// The power p of the distance in the ground cost. A larger one shortens the longest ways. Any but 2 takes the slower solver.
    "cost_exponent" LIVE cost_exponent: f64 = 2.0, 1.001 to 4;
    /// The radius h of a robot's kernel, in metres. A larger one smooths the objective, and keeps robots farther from edges and narrow peaks.
    "kernel.bandwidth" LIVE kernel_bandwidth: f64 = 0.25, 1e-6 to 1e6;
    /// The least number of points that stand for a kernel. More are truer to it, and slower to solve.
    "kernel.points" LIVE kernel_points: usize = 7, 1 to 1024;
    /// The step s. A larger one approaches more briskly, but the paper proves descent only below 2/3.
    "proximal.step" LIVE proximal_step: f64 = 0.5, 1e-6 to 1e6;
    /// How a step is taken: `agent`, `frozen`, `joint` or `gradient`.
    "proximal.scheme" LIVE proximal_scheme: Scheme = Scheme::Agent;
    /// Whether a fleet leaves a poor local minimum for a better one. False is the paper's plain descent.
    "proximal.regroup" LIVE proximal_regroup: bool = true;
    /// The `GetMap` service that gives the first target.
    "target.service" FIXED target_service: String = "/density_server/map".into();
    /// The topic that gives later targets.
    "target.topic" FIXED target_topic: String = "/target_density".into();
    /// The topic of a floor plan, such as `/map`; empty means open ground.
    "map.topic" FIXED map_topic: String = String::new();
    /// The topic of a Nav2 keepout mask, whose zones are walls for driving; empty means none.
    "map.keepout" FIXED map_keepout: String = String::new();
    /// The topic of a mask whose zones robots may cross, but not rest in; empty means none.
    "map.no_parking" FIXED map_no_parking: String = String::new();
    /// The topic of the robot's `LaserScan`, such as `scan`; empty means no lidar.
    "scan.topic" FIXED scan_topic: String = String::new();
    /// The lidar's x, y and yaw on the base; empty takes them from tf.
    "scan.pose" FIXED scan_pose: Vec<f64> = Vec::new();
    /// What the lidar's driver gives when nothing is in range: `inf`, `zero` or `nan`. The other two then mean a failed ray.
    "scan.no_return" LIVE scan_no_return: NoReturn = NoReturn::Inf;
    /// Each robot's pose topic; `{robot}` stands for its name. With `tf`, it gives only the covariance.
    "pose.topic" FIXED pose_topic: String = "/{robot}/pose".into();
    /// `pose_stamped`, `pose_with_covariance`, `odometry` or `tf`.
    "pose.type" FIXED pose_type: PoseType = PoseType::PoseStamped;
    /// For `tf`, each robot's base frame; `{robot}` stands for its name.
    "pose.base_frame" FIXED pose_base_frame: String = "{robot}/base_link".into();
    /// For a fleet with only odometry: x, y and yaw of each of `robots` at its odometry's zero.
    "pose.starts" FIXED pose_starts: Vec<f64> = Vec::new();
    /// The age in seconds at which a robot's own pose stops it, and the gap in the network that it drives through. A longer one claims more ground.
    "pose.timeout" LIVE pose_timeout: f64 = 0.5, 0.001 to 3600;
    /// The seconds for which a robot that is silent or cannot serve keeps its share. A longer one rides out more, and leaves its ground unserved for longer.
    "pose.teammate_timeout" LIVE pose_teammate_timeout: f64 = 5.0, 0.001 to 86400;
    /// `cmd_vel` publishes velocities. `goal` publishes goals for a navigator on `goal_pose`, and no velocities.
    "output" FIXED output: Output = Output::CmdVel;
    /// `differential`, `holonomic` or `ackermann`; for `proxcov` also `ideal`.
    "drive.model" FIXED drive_model: DriveModel = DriveModel::Differential;
    /// In metres a second. A faster robot arrives sooner, needs more room, and gets farther on a wrong pose.
    "drive.max_speed" LIVE drive_max_speed: f64 = 0.22, 0.001 to 100;
    /// In radians a second. Faster turns save time, and smear scans.
    "drive.max_turn_rate" LIVE drive_max_turn_rate: f64 = 2.0, 0.001 to 100;
    /// In metres a second squared. More lets robots follow closer, and is unsafe if the base cannot brake this hard.
    "drive.max_acceleration" LIVE drive_max_acceleration: f64 = 1.0, 0.001 to 1000;
    /// In radians a second squared. More steers more tightly, and overshoots if the base cannot follow.
    "drive.max_turn_acceleration" LIVE drive_max_turn_acceleration: f64 = 3.0, 0.001 to 1000;
    /// For `ackermann`: the radius in metres of its tightest turn. A larger one is easier to follow, and needs more shunting.
    "drive.min_turn_radius" LIVE drive_min_turn_radius: f64 = 0.4, 0.001 to 100;
    /// Whether the base will back up. One that will not turns round to give way, and a car then cannot shunt.
    "drive.reverse" LIVE drive_reverse: bool = true;
    /// The base ignores a smaller speed than this, in metres a second. A larger one overcomes more friction, and parks less exactly.
    "drive.min_speed" LIVE drive_min_speed: f64 = 0.0, 0 to 100;
    /// The same for the turn rate, in radians a second.
    "drive.min_turn_rate" LIVE drive_min_turn_rate: f64 = 0.0, 0 to 100;
    /// Seconds before the base reacts to a command. A longer one is safe for a slower base, and lengthens the gaps between robots.
    "drive.lag" LIVE drive_lag: f64 = 0.1, 0 to 10;
    /// Whether to publish `TwistStamped` in place of `Twist`.
    "drive.stamped" FIXED drive_stamped: bool = false;
    /// While disabled: `zero` in every period, or `silent` once the robot stands, to free a velocity mux.
    "drive.idle" LIVE drive_idle: Idle = Idle::Zero;
    /// The robot's radius in metres. A larger one keeps more room, and closes narrow gaps.
    "safety.radius" LIVE safety_radius: f64 = 0.15, 0 to 100;
    /// The largest error in metres of the estimated offset between two robots. A larger one bears worse poses, and closes narrow gaps.
    "safety.margin" LIVE safety_margin: f64 = 0.06, 0 to 100;
    /// How fast in metres a second something that the lidar sees may move: 0 for furniture, 2 for people. More makes the robot slower near anything unmapped.
    "safety.obstacle_speed" LIVE safety_obstacle_speed: f64 = 0.0, 0 to 100;
    /// How far in metres a robot hears others; 0 means everywhere. A longer one spreads word sooner, and means more beacons to take in.
    "neighbors.range" FIXED neighbors_range: f64 = 0.0, 0 to 1e9;
    /// The topic of the robot's `BatteryState`, such as `battery_state`; empty means none.
    "battery.topic" FIXED battery_topic: String = String::new();
    /// The charge to reach a dock with. A larger one outlasts more delays, and shortens each stint.
    "battery.reserve" LIVE battery_reserve: f64 = 0.15, 0 to 1;
    /// The charge to leave a dock at. A larger one gives longer stints, but the last tenth often charges slowly.
    "battery.resume" LIVE battery_resume: f64 = 0.9, 0 to 1;
    /// x, y and yaw of each dock's approach pose, in the same order for every robot.
    "docks" FIXED docks: Vec<f64> = Vec::new();
    /// `patch` or `point`: the target is learned from measurements. With `none` it is given.
    "sensing.model" FIXED sensing_model: SensingModel = SensingModel::None;
    /// Each robot's topic of measurements; `{robot}` stands for its name.
    "sensing.topic" FIXED sensing_topic: String = "/{robot}/measurement".into();
    /// The message of a `point` reading: `float64`, `float32`, `temperature`, `illuminance`, `relative_humidity` or `fluid_pressure`.
    "sensing.type" FIXED sensing_type: ReadingType = ReadingType::Float64;
    /// The ground to learn: x and y of its lower left corner, width, height and optionally yaw. Empty takes the floor plan's, or the simulated field's.
    "sensing.area" FIXED sensing_area: Vec<f64> = Vec::new();
    /// The side in metres of the estimate's pixels; 0 gives 128 along the longer side. Larger ones are cheaper, and blur small features.
    "sensing.resolution" FIXED sensing_resolution: f64 = 0.0, 0 to 1000;
    /// The `point` reading of ground that needs no cover.
    "sensing.zero" FIXED sensing_zero: f64 = 0.0;
    /// About the `point` reading of the ground that needs most.
    "sensing.full_scale" FIXED sensing_full_scale: f64 = 1.0;
    /// The standard deviation of a `point` reading, as a share of the full scale. More smooths out outliers, and needs more readings.
    "sensing.noise" FIXED sensing_noise: f64 = 0.05, 0.001 to 10;
    /// The field's correlation length in metres; 0 takes a tenth of the area's longer side. A longer one explores sooner, and can miss a peak.
    "sensing.length" FIXED sensing_length: f64 = 0.0, 0 to 1e9;
    /// How strongly unseen ground draws robots. With 0 the target is the best guess. More learns it better, and rests later.
    "sensing.optimism" FIXED sensing_optimism: f64 = 1.0, 0 to 100;
    /// The seconds in which the field changes, and measurements fade; 0 means never. A longer one drives less, and notices a change later.
    "sensing.memory" FIXED sensing_memory: f64 = 0.0, 0 to 1e9;
    /// Estimates a second, and messages a second between estimators. More react sooner, and cost processor time.
    "sensing.rate" FIXED sensing_rate: f64 = 2.0, 0.01 to 100;
    /// The most bytes a second that a robot's own estimator sends to those in range. More spread news sooner, and load the radio.
    "sensing.bandwidth" FIXED sensing_bandwidth: usize = 4000, 0 to 1e9;
    /// For a simulated `patch` sensor, half the side of its square, in metres.
    "sensing.range" FIXED sensing_range: f64 = 0.5, 0.001 to 1e6;
    /// A new bag folder for this agent's inputs and commands; empty records nothing.
    "record" FIXED record: String = String::new();
    /// Simulated pose noise: the standard deviation of x and y in metres, and of yaw in radians.
    "sim.noise" FIXED sim_noise: f64 = 0.0, 0 to 10;
    /// The simulated delay of a pose, in seconds.
    "sim.delay" FIXED sim_delay: f64 = 0.0, 0 to 10;
    /// The simulated share of poses that are lost.
    "sim.loss" FIXED sim_loss: f64 = 0.0, 0 to 1;
    /// The most in metres by which a simulated pose is biased. The bias drifts.
    "sim.bias" FIXED sim_bias: f64 = 0.0, 0 to 10;
    /// The most that a simulated wheel slips, as a share of its speed.
    "sim.slip" FIXED sim_slip: f64 = 0.03, 0 to 1;
    /// The seconds in which a simulated battery runs flat on duty; 0 means that there is none.
    "sim.battery_life" FIXED sim_battery_life: f64 = 0.0, 0 to 1e9;
    /// The seconds in which it charges from flat to full.
    "sim.charge_time" FIXED sim_charge_time: f64 = 1800.0, 0.001 to 1e9;
    /// Simulated robots that halt and fall silent: `name@from` or `name@from-until`, in seconds. `:fault` names another fault.
    "sim.failures" FIXED sim_failures: Vec<String> = Vec::new();
}
