//! `proxcov convert`: writes zones, measurements or any other target as a Nav2 map.

use std::path::PathBuf;

use proximal_coverage::internal::files::{Aggregate, Choices};
use proximal_coverage::internal::report::write_map;
use serde_json::json;

use crate::{Common, Failure};

#[derive(clap::Args)]
pub struct Args {
    /// Polygons in YAML or GeoJSON, a table or GeoJSON of measurements, or any other target
    file: PathBuf,
    /// The map's YAML. Its image goes beside it
    #[arg(long, value_name = "MAP.yaml")]
    out: PathBuf,
    /// The column, or the GeoJSON property, that holds the values
    #[arg(long, value_name = "NAME")]
    column: Option<String>,
    /// The side of a pixel
    #[arg(long, value_name = "METRES", value_parser = positive)]
    resolution: Option<f64>,
    /// What becomes of the values in one pixel
    #[arg(long, value_parser = ["sum", "mean"])]
    aggregate: Option<String>,
    /// A floor plan, whose size and origin the polygons take
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|it: &f64| it.is_normal() && *it > 0.0).ok_or("give a number above 0")
}

pub fn run(
    Args { file, out, column, resolution, aggregate, map, common }: Args,
) -> Result<(), Failure> {
    if !out.extension().is_some_and(|it| it == "yaml" || it == "yml") {
        return Err(Failure::input("--out is the map's YAML: end its name in .yaml"));
    }
    let mut reader = common.reader();
    map.map(|path| reader.floor_plan(&path)).transpose()?.map(Common::accept);
    let aggregate = aggregate.map(|it| if it == "sum" { Aggregate::Sum } else { Aggregate::Mean });
    reader.choices = Choices { column, resolution, aggregate };
    let grid = Common::accept(reader.target(&file)?);
    write_map(&out, &grid, reader.geo_origin).map_err(Failure::input)?;
    let (layout, origin) = (grid.layout(), reader.geo_origin);
    let output = json!({
        "width": layout.width,
        "height": layout.height,
        "resolution": layout.resolution,
        "geo_origin": origin.map(|it| [it.latitude, it.longitude]),
    });
    common.print(&output, || {
        let degrees = origin
            .map(|it| format!("\nFor results in degrees, give --geo-origin {it} with it."))
            .unwrap_or_default();
        format!(
            "{}: {} × {} pixels of {:.4} m{degrees}",
            out.display(),
            layout.width,
            layout.height,
            layout.resolution
        )
    })
}
