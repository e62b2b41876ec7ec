//! The options that say what to cover.

use std::path::PathBuf;
use std::sync::Arc;

use proximal_coverage::Target;
use proximal_coverage::internal::files::{Mixture, Reader};

use crate::{Common, Failure, progress};

#[derive(clap::Args)]
pub struct Scene {
    /// A Nav2 map YAML, a YAML of Gaussians and polygons, GeoJSON, or a CSV of samples or of a grid
    #[arg(long, value_name = "FILE")]
    pub target: Option<PathBuf>,
    /// A floor plan, as a Nav2 map YAML, a MovingAI map or a boundary of polygons. With no target, its free space is covered evenly
    #[arg(long, value_name = "FILE")]
    pub map: Option<PathBuf>,
}

impl Scene {
    /// The target, if it is a mixture in which something moves.
    pub fn motion(&self) -> Option<Mixture> {
        Mixture::if_moving(self.target.as_deref()?)
    }

    pub fn read(&self, reader: &mut Reader) -> Result<Arc<Target>, Failure> {
        let read = || reader.scene(self.target.as_deref(), self.map.as_deref(), "map");
        let target = Common::accept(progress::during("reading the scene", read)?);
        target.ok_or_else(|| {
            Failure::input("there is nothing to cover: give --target, --map or both")
        })
    }
}
