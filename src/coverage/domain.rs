//! Where a robot may stand, and how far it is from place to place.

use std::sync::Arc;

use crate::density::{Density, Layout, Point};
use crate::floor::{FloorPlan, Leg, Roadmap};
use crate::params::{Objective, Params};
use crate::target::Target;

/// The paper's Ω.
pub enum Domain {
    /// The target's map, less a margin that holds the robot's kernel.
    Open { map: Layout, margin: f64 },
    /// The places where the robot's body fits.
    Walled(Arc<Roadmap>),
}

/// The ways that leave the robot its margin, which the safety filter keeps, and room to steer.
pub fn roadmap(floor_plan: &FloorPlan, params: &Params) -> Arc<Roadmap> {
    floor_plan.roadmap(params.safety_radius + 1.5 * params.safety_margin)
}

/// What to tell users when this `share` of the target is kept from every robot, one of which is at
/// `from`. A background or a peak always covers some walls, which is worth a word only if most of it does.
pub fn unreachable_warning(
    target: &Target,
    params: &Params,
    from: Point,
    share: f64,
) -> Option<String> {
    let floor_plan = target.floor_plan.as_deref()?;
    let expected = Some(target.share_in_walls()).filter(|it| *it < 0.5).unwrap_or(0.0);
    (share - expected >= 0.005).then(|| {
        let (percent, cause) = (100.0 * share, closed_gap(floor_plan, params, from));
        let cause = cause.map(|it| format!(": {it}")).unwrap_or_default();
        format!(
            "{percent:.1} % of the target is out of every robot's reach, and is left out{cause}"
        )
    })
}

/// Names the widest gap that is closed to a robot at `from`, and has floor behind it.
pub(super) fn closed_gap(floor_plan: &FloorPlan, params: &Params, from: Point) -> Option<String> {
    let Params { safety_radius: radius, safety_margin: margin, .. } = params;
    let ways = roadmap(floor_plan, params);
    let (at, width) = floor_plan.closed_gap(&ways, from)?;
    Some(format!(
        "the gap at ({:.1}, {:.1}) is {width:.2} m wide, and a 'safety.radius' of {radius} with a \
         'safety.margin' of {margin} needs {:.2} m",
        at.x,
        at.y,
        ways.least_gap()
    ))
}

impl Domain {
    pub fn new(target: &Density, floor_plan: Option<&FloorPlan>, params: &Params) -> Self {
        let margin =
            if params.objective == Objective::Kernel { params.kernel_bandwidth } else { 0.0 };
        match floor_plan {
            Some(floor_plan) => Self::Walled(roadmap(floor_plan, params)),
            None => Self::Open { map: *target.layout(), margin },
        }
    }

    /// The allowed place nearest to `wish`, for a robot that comes from `from`.
    pub fn advance(&self, from: Point, wish: Point) -> Point {
        match self {
            Self::Walled(roadmap) => roadmap.advance(from, wish),
            Self::Open { map, margin } => map.confine(wish, *margin),
        }
    }

    /// Points with the same answer can reach each other.
    pub fn area(&self, point: Point) -> Option<usize> {
        match self {
            Self::Walled(roadmap) => Some(roadmap.node(roadmap.enter(point)?.1).1),
            Self::Open { .. } => Some(0),
        }
    }

    /// The length of the shortest path.
    pub fn distance(&self, from: Point, to: Point) -> f64 {
        self.leg(from, to).length(from)
    }

    /// The shortest path.
    pub fn leg(&self, from: Point, to: Point) -> Leg {
        match self {
            Self::Walled(roadmap) => {
                roadmap.leg(from, to).unwrap_or(Leg { corner: to, rest: f64::INFINITY })
            }
            Self::Open { .. } => Leg::straight_to(to),
        }
    }
}
