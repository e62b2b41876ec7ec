//! The reasons for which a robot stands.

/// Why a robot is not going to its goal.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum StopCause {
    #[error("disabled: run 'coverage_fleet start', or publish true on /coverage/enable")]
    Disabled,
    #[error("no target yet")]
    NoTarget,
    #[error("no pose yet")]
    NoPose,
    #[error("no moving transform leads to the frame '{0}': check 'pose.base_frame'")]
    NoTransform(String),
    #[error("the pose is older than 'pose.timeout'")]
    StalePose,
    #[error("the pose is stamped in the future: synchronise the clocks, or check 'use_sim_time'")]
    FuturePose,
    #[error("the pose is not finite")]
    NonFinitePose,
    #[error(
        "the pose is in the frame '{pose}' but the target is in '{target}': localise in \
         '{target}', or give 'pose.starts'"
    )]
    WrongFrame { pose: String, target: String },
    #[error("waiting for the first pose of '{0}': if it is absent, run 'coverage_fleet start'")]
    AwaitingTeammate(String),
    #[error("listening for neighbours before it starts")]
    Listening,
    /// No longer given: see [`Self::OutOfTouch`].
    #[error("waiting to hear '{0}', which may be near")]
    SilentTeammate(String),
    /// No longer given: see [`Self::OutOfTouch`].
    #[error("cut off from most neighbours: mend the network, or run 'coverage_fleet start'")]
    CutOff,
    #[error(
        "the pose does not follow the commands: it is frozen, or the base is held; the robot probes \
         now and then, and goes on once it does"
    )]
    FrozenPose,
    #[error("the pose jumped by {0:.2} m: if it is right now, run 'coverage_fleet start'")]
    PoseJumped(f64),
    #[error(
        "the pose is turned or tilted against the motion: x must point forward and z up; once that \
         is mended, run 'coverage_fleet start'"
    )]
    TurnedPose,
    #[error("the pose lies deep in a wall or off the floor plan: check the localiser and the map")]
    PoseInWall,
    #[error(
        "waiting for '{0}', without which it has no quorum: mend the network, or take that robot \
         off the floor and run 'coverage_fleet remove {0}'"
    )]
    OutOfTouch(String),
    #[error("no scan yet")]
    NoScan,
    #[error("the scan is older than 'pose.timeout': check the lidar, and its clock")]
    StaleScan,
    #[error("the scan is of no use, as {0}: check the lidar's driver")]
    BadScan(String),
    #[error(
        "no transform leads from the base to the lidar's frame '{0}': publish one, or give 'scan.pose'"
    )]
    NoScanMount(String),
    #[error("no plan: {0}")]
    PlanFailed(String),
    #[error("stuck: the robot is getting no nearer to its goal")]
    Stuck,
    #[error("on standby: set 'duty' to cover")]
    Standby,
    #[error("removed from the floor: put it back, and run 'coverage_fleet start'")]
    Removed,
    #[error("another agent has this robot's name: end it, or give it another namespace")]
    NameTaken,
    #[error(
        "the base moves otherwise than told, as by a joystick: the robot goes on once it obeys"
    )]
    Overridden,
    #[error("the base does not back up: if it never does, set 'drive.reverse' to false")]
    WillNotReverse,
    #[error("docked")]
    Docked,
}
