//! What `neighbors.range` asks of the other parameters.

use super::{DriveModel, Limits, ParamError, Params, Scheme};

impl Params {
    /// Whether robots hear only their neighbours.
    #[doc(hidden)]
    pub fn is_local(&self) -> bool {
        self.neighbors_range > 0.0
    }

    /// How far in metres a robot listens.
    pub(crate) fn range(&self) -> f64 {
        if self.is_local() { self.neighbors_range } else { f64::INFINITY }
    }

    /// The least range for a fleet of robots like this one.
    pub(crate) fn least_range(&self) -> f64 {
        Limits::of(self).least_range(&Limits::of(self))
    }

    pub(super) fn check_range(&self) -> Result<(), ParamError> {
        let (range, least) = (self.neighbors_range, (self.least_range() * 100.0).ceil() / 100.0);
        let can_collide = self.drive_model != DriveModel::Ideal && self.safety_radius > 0.0;
        let problem = if !self.is_local() {
            return Ok(());
        } else if can_collide && range < least {
            format!(
                "is {range}, too short to avoid collisions: give at least {least}, or lower \
                 'drive.max_speed' or 'pose.timeout'"
            )
        } else if self.proximal_scheme == Scheme::Joint {
            "cannot go with the scheme 'joint', which moves all robots at once: choose another \
             'proximal.scheme', or a range of 0"
                .into()
        } else {
            return Ok(());
        };
        Err(ParamError::new("neighbors.range", problem))
    }

    /// These parameters with only the robots whose pose topics the agent of `robot` follows.
    pub(crate) fn followed_by(&self, robot: &str) -> Result<Self, ParamError> {
        if !self.is_local() {
            return Ok(self.clone());
        }
        let robot = robot.trim_matches('/');
        let index = self.robots.iter().position(|name| name.trim_matches('/') == robot);
        let start = index.and_then(|index| self.pose_starts.chunks_exact(3).nth(index));
        if start.is_none() && !self.pose_starts.is_empty() {
            let problem = format!("has no start for '{robot}': list it in 'robots' too");
            return Err(ParamError::new("pose.starts", problem));
        }
        let pose_starts = start.unwrap_or_default().to_vec();
        Ok(Self { robots: vec![robot.into()], pose_starts, ..self.clone() })
    }
}
