//! Joins the grids that arrive apart into one target.

use std::sync::Arc;

use super::{Target, grid_frame};
use crate::density::{Grid, GridError};
use crate::floor::FloorPlan;
use crate::params::Params;

/// What a grid is to a fleet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layer {
    Target,
    FloorPlan,
    Keepout,
    NoParking,
}

/// Why a grid that arrived was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Refusal {
    #[error(transparent)]
    Grid(#[from] GridError),
    #[error(
        "the target is in the frame '{0}' but the floor plan is in '{1}': give both in one frame"
    )]
    Frames(String, String),
    #[error(
        "the keepout mask is in the frame '{0}' but the target is in '{1}': give both in one frame"
    )]
    KeepoutFrame(String, String),
    #[error(
        "the no-parking mask is in the frame '{0}' but the target is in '{1}': give both in one frame"
    )]
    NoParkingFrame(String, String),
    #[error("the keepout mask leaves no floor: check its thresholds and `negate`")]
    NoFloorLeft,
}

/// The latest grids. What is refused changes nothing.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    /// Whether there can be no target until a floor plan has come, and a keepout mask.
    needs_floor_plan: bool,
    needs_keepout: bool,
    given: Option<Arc<(String, Grid)>>,
    floor_plan: Option<Arc<(String, Arc<FloorPlan>)>>,
    keepout: Option<Arc<(String, Grid)>>,
    no_parking: Option<Arc<(String, Grid)>>,
    joined: Option<Arc<Target>>,
    misfit: Option<Refusal>,
}

impl Sources {
    /// Gives no target until every grid that `params` name a topic for has come.
    pub fn awaiting(params: &Params) -> Self {
        Self {
            needs_floor_plan: !params.map_topic.is_empty(),
            needs_keepout: !params.map_keepout.is_empty(),
            ..Self::default()
        }
    }

    /// The latest target. With a floor plan alone, it covers the free space evenly.
    pub fn target(&self) -> Option<&Arc<Target>> {
        self.joined.as_ref().filter(|it| {
            !self.awaits_floor_plan() && (!self.needs_keepout || it.keepout().is_some())
        })
    }

    pub fn has_target_grid(&self) -> bool {
        self.given.is_some()
    }

    pub fn awaits_floor_plan(&self) -> bool {
        self.needs_floor_plan && self.floor_plan.is_none()
    }

    pub fn awaits_keepout(&self) -> bool {
        self.needs_keepout
            && (self.keepout.is_none() || (self.misfit.is_some() && self.target().is_none()))
    }

    /// Why the mask does not fit the grids that came after it. They wait for one that does.
    pub fn misfit(&self) -> Option<&Refusal> {
        self.misfit.as_ref()
    }

    /// Returns whether it is new.
    pub fn take(&mut self, layer: Layer, frame: String, grid: Grid) -> Result<bool, Refusal> {
        match layer {
            Layer::Target => self.take_target(frame, grid),
            Layer::FloorPlan => self.take_floor_plan(frame, grid),
            Layer::Keepout | Layer::NoParking => self.take_mask(layer, (frame, grid)),
        }
    }

    /// Returns whether it is new.
    pub fn take_target(&mut self, frame: String, grid: Grid) -> Result<bool, Refusal> {
        let given = (frame, grid);
        if self.given.as_deref() == Some(&given) {
            return Ok(false);
        }
        *self = Self { given: Some(Arc::new(given)), ..self.clone() }.joined()?;
        Ok(true)
    }

    /// Returns whether its walls are new.
    pub fn take_floor_plan(&mut self, frame: String, grid: Grid) -> Result<bool, Refusal> {
        if self
            .floor_plan
            .as_deref()
            .is_some_and(|(was, plan)| *was == frame && plan.is_drawn_by(&grid))
        {
            return Ok(false);
        }
        let floor_plan = Some(Arc::new((frame, Arc::new(FloorPlan::new(grid)?))));
        *self = Self { floor_plan, ..self.clone() }.joined()?;
        Ok(true)
    }

    fn take_mask(&mut self, layer: Layer, mask: (String, Grid)) -> Result<bool, Refusal> {
        let mut next = self.clone();
        let place = if layer == Layer::Keepout { &mut next.keepout } else { &mut next.no_parking };
        if place.as_deref() == Some(&mask) {
            return Ok(false);
        }
        *place = Some(Arc::new(mask));
        let next = next.joined()?;
        next.misfit.clone().map_or(Ok(()), Err)?;
        *self = next;
        Ok(true)
    }

    fn joined(self) -> Result<Self, Refusal> {
        let target = match (self.given.as_deref(), self.floor_plan.as_deref()) {
            (Some((one, _)), Some((other, _))) if grid_frame(one) != grid_frame(other) => {
                return Err(Refusal::Frames(one.clone(), other.clone()));
            }
            (Some((frame, grid)), _) => Target::new(frame, grid.clone())?,
            (None, Some((frame, plan))) => Target::new(frame, plan.free_space())?,
            (None, None) => return Ok(self),
        };
        let floor_plan = self.floor_plan.as_deref().map(|(_, plan)| plan.clone());
        let mut target = target.on(floor_plan);
        let stray =
            self.no_parking.as_deref().filter(|it| grid_frame(&it.0) != grid_frame(&target.frame));
        let stray = stray.map(|it| Refusal::NoParkingFrame(it.0.clone(), target.frame.clone()));
        if let Some((_, mask)) = self.no_parking.as_deref()
            && stray.is_none()
        {
            target = target.with_no_parking(mask.clone());
        }
        let target = match self.keepout.as_deref() {
            Some((frame, _)) if grid_frame(frame) != grid_frame(&target.frame) => {
                Err(Refusal::KeepoutFrame(frame.clone(), target.frame))
            }
            Some((_, mask)) => target.avoiding(mask.clone()).map_err(|error| match error {
                GridError::NoFreeSpace => Refusal::NoFloorLeft,
                other => other.into(),
            }),
            None => Ok(target),
        };
        Ok(match target {
            Ok(target) => Self { joined: Some(Arc::new(target)), misfit: stray, ..self },
            Err(misfit) => Self { misfit: Some(misfit), ..self },
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::density::{Layout, Pose};

    fn grid(cells: [i8; 3]) -> Grid {
        Grid::new(
            Layout { width: 3, height: 1, resolution: 1.0, origin: Pose::default() },
            cells.into(),
        )
        .unwrap()
    }

    #[test]
    fn a_floor_plan_alone_is_covered_evenly_until_a_target_comes() {
        let mut sources = Sources { needs_floor_plan: true, ..Sources::default() };
        assert_eq!(sources.take_floor_plan("map".into(), grid([0, 100, -1])), Ok(true));
        assert_eq!(sources.target().unwrap().grid, grid([100, 0, 0]));
        assert_eq!(sources.take_target("/map".into(), grid([5, 6, 7])), Ok(true));
        assert_eq!(sources.take_target("/map".into(), grid([5, 6, 7])), Ok(false));
        let target = sources.target().unwrap();
        assert_eq!(
            (&target.grid, target.floor_plan.as_ref().unwrap().grid()),
            (&grid([5, 6, 7]), &grid([0, 100, -1]))
        );
    }

    #[test]
    fn only_a_change_of_the_walls_makes_a_floor_plan_new() {
        let is_new = |x: f64, yaw: f64, cells: &[i8]| {
            let origin = Pose::new(x, 0.0, yaw);
            let layout = Layout { width: cells.len(), height: 1, resolution: 1.0, origin };
            let mut sources = Sources { needs_floor_plan: true, ..Sources::default() };
            sources.take_floor_plan("map".into(), grid([0, 100, 0])).unwrap();
            sources.take_floor_plan("map".into(), Grid::new(layout, cells.into()).unwrap()).unwrap()
        };
        assert!(!is_new(0.0, 0.0, &[19, 50, 49]));
        assert!(!is_new(-2.0001, 0.0, &[-1, 100, 0, -1, 0, -1]));
        assert!(is_new(0.0, 0.0, &[0, 49, 0]));
        assert!(is_new(0.0, 0.0, &[0, 100, 50]));
        assert!(is_new(0.0, 0.0, &[0, 100, 0, 0]));
        assert!(is_new(1.0, 0.0, &[0, 100, 0]));
        assert!(is_new(0.01, 0.0, &[0, 100, 0]));
        assert!(is_new(0.0, 0.01, &[0, 100, 0]));
    }

    #[test]
    fn no_target_is_given_without_its_keepout_mask_whichever_comes_first() {
        let params = Params { map_keepout: "/mask".into(), ..Params::default() };
        let mask = |sources: &Sources| sources.target().map(|it| it.keepout().unwrap().clone());
        let mut sources = Sources::awaiting(&params);
        sources.take(Layer::Keepout, "odom".into(), grid([0, 100, 0])).unwrap();
        sources.take(Layer::Target, "map".into(), grid([5, 6, 7])).unwrap();
        assert!(matches!(sources.misfit(), Some(Refusal::KeepoutFrame(..))));
        assert!(sources.awaits_keepout() && mask(&sources).is_none());

        let mut take = |cells| sources.take(Layer::Keepout, "map".into(), grid(cells));
        assert_eq!([take([0, 0, 100]), take([0, 0, 100])], [Ok(true), Ok(false)]);
        assert_eq!(take([100; 3]), Err(Refusal::NoFloorLeft));
        sources.take(Layer::FloorPlan, "map".into(), grid([100, 0, 0])).unwrap();
        assert_eq!((mask(&sources), sources.misfit()), (Some(grid([0, 0, 100])), None));
    }

    #[test]
    fn a_target_waits_for_a_usable_floor_plan_in_its_frame() {
        let mut sources = Sources { needs_floor_plan: true, ..Sources::default() };
        sources.take_target("map".into(), grid([5, 6, 7])).unwrap();
        assert_eq!(
            sources.take_floor_plan("map".into(), grid([100; 3])),
            Err(GridError::NoFreeSpace.into())
        );
        assert!(matches!(
            sources.take_floor_plan("odom".into(), grid([0; 3])),
            Err(Refusal::Frames(..))
        ));
        assert!(sources.target().is_none());
        sources.take_floor_plan(String::new(), grid([0; 3])).unwrap();
        assert!(sources.target().is_some());
    }
}
