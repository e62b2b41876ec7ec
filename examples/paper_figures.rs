//! Redraws the paper's two figures, into docs/images or the folder given.
//!
//!     cargo run --release --example paper_figures

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use plotters::prelude::*;
use proximal_coverage::internal::files::read_target;
use proximal_coverage::{Density, Grid, Objective, Params, Planner, Point, Vector};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

type Outcome<T> = Result<T, Box<dyn Error>>;

const FLEETS: [usize; 4] = [10, 25, 50, 100];
const COLOURS: [RGBColor; 4] =
    [RGBColor(0, 114, 178), RGBColor(0, 158, 115), RGBColor(230, 159, 0), RGBColor(213, 94, 0)];

/// The centre and deviation of each mode. The paper does not give its own.
const MODES: [(f64, f64, f64); 3] = [(2.5, 3.0, 0.8), (7.0, 3.5, 1.2), (5.0, 7.5, 1.0)];

struct Run {
    end: Vec<Point>,
    objectives: Vec<f64>,
}

/// Samples the mixture, and has the samples histogrammed as a user's CSV would be.
fn sampled_target(random: &mut Pcg64) -> Outcome<Grid> {
    let mut table = String::from("x,y\n");
    for _ in 0..10_000 {
        let (x, y, sigma) = MODES[random.random_range(0..MODES.len())];
        let mut normal = || sigma * random.sample::<f64, _>(StandardNormal);
        writeln!(table, "{},{}", x + normal(), y + normal())?;
    }
    let file = tempfile::Builder::new().suffix(".csv").tempfile()?;
    std::fs::write(&file, table)?;
    Ok(read_target(file.path())?.value)
}

/// The agent-wise proximal descent on the balanced objective, from random positions.
fn experiment(steps: usize) -> Outcome<(Grid, Vec<Run>)> {
    let mut random = Pcg64::seed_from_u64(1);
    let grid = sampled_target(&mut random)?;
    let (target, layout) = (Density::from_grid(&grid)?, *grid.layout());
    let mut params = Params::default();
    params.objective = Objective::Balanced;
    let runs = FLEETS.iter().map(|&count| {
        let anywhere = |_| {
            layout.origin.position
                + Vector::new(random.random(), random.random()).component_mul(&layout.size())
        };
        let (mut fleet, mut planner): (Vec<Point>, _) =
            ((0..count).map(anywhere).collect(), Planner::parallel());
        let mut objectives = vec![planner.evaluate(&target, &params, &fleet)?.objective];
        for _ in 0..steps {
            fleet = planner.step(&target, &params, &fleet)?;
            objectives.push(planner.evaluate(&target, &params, &fleet)?.objective);
        }
        Ok(Run { end: fleet, objectives })
    });
    Ok((grid, runs.collect::<Outcome<_>>()?))
}

fn draw_steady_states(path: &Path, grid: &Grid, runs: &[Run]) -> Outcome<()> {
    const PIXEL: i32 = 5;
    let layout = grid.layout();
    let (width, height) = (layout.width as i32 * PIXEL, layout.height as i32 * PIXEL);
    let page = SVGBackend::new(path, (4 * width as u32, height as u32 + 30)).into_drawing_area();
    page.fill(&WHITE)?;
    for (panel, run) in page.split_evenly((1, 4)).iter().zip(runs) {
        let panel = panel.titled(&format!("N = {}", run.end.len()), ("sans-serif", 20))?;
        for (&cell, k) in grid.cells().iter().zip(0..).filter(|(cell, _)| **cell > 0) {
            let (x, y) =
                (k % layout.width as i32 * PIXEL, height - k / layout.width as i32 * PIXEL);
            let grey = 255 - 2 * cell as u8;
            panel.draw(&Rectangle::new(
                [(x, y), (x + PIXEL, y - PIXEL)],
                RGBColor(grey, grey, grey).filled(),
            ))?;
        }
        for place in run.end.iter().map(|&robot| layout.to_pixels(robot) * f64::from(PIXEL)) {
            panel.draw(&Circle::new(
                (place.x as i32, height - place.y as i32),
                3,
                COLOURS[3].filled(),
            ))?;
        }
    }
    Ok(page.present()?)
}

fn draw_objectives(path: &Path, runs: &[Run]) -> Outcome<()> {
    let page = SVGBackend::new(path, (640, 360)).into_drawing_area();
    page.fill(&WHITE)?;
    let mut chart =
        (ChartBuilder::on(&page).margin(12).x_label_area_size(40).y_label_area_size(55))
            .build_cartesian_2d(0..runs[0].objectives.len() - 1, (0.05..10.0).log_scale())?;
    (chart.configure_mesh().light_line_style(TRANSPARENT).label_style(("sans-serif", 15)))
        .x_desc("step")
        .y_desc("balanced objective, m²")
        .draw()?;
    for (run, colour) in runs.iter().zip(COLOURS) {
        (chart.draw_series(LineSeries::new(
            run.objectives.iter().copied().enumerate(),
            colour.stroke_width(2),
        ))?)
        .label(format!("N = {}", run.end.len()))
        .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(2)));
    }
    (chart.configure_series_labels().position(SeriesLabelPosition::UpperRight))
        .label_font(("sans-serif", 15))
        .background_style(WHITE)
        .draw()?;
    Ok(page.present()?)
}

fn main() -> Outcome<()> {
    let folder = std::env::args_os().nth(1).map_or(PathBuf::from("docs/images"), PathBuf::from);
    let (grid, runs) = experiment(60)?;
    draw_steady_states(&folder.join("steady_states.svg"), &grid, &runs)?;
    draw_objectives(&folder.join("objective_over_time.svg"), &runs)?;
    for Run { end, objectives } in &runs {
        println!(
            "N = {:3}: {:.4} to {:.4}",
            end.len(),
            objectives[0],
            objectives[objectives.len() - 1]
        );
    }
    Ok(())
}

#[test]
fn the_final_objective_falls_as_the_fleet_grows() {
    let ends: Vec<f64> = experiment(15).unwrap().1.iter().map(|run| run.objectives[15]).collect();
    assert!(
        ends.is_sorted_by(|smaller_fleet, larger_fleet| 0.75 * smaller_fleet > *larger_fleet),
        "{ends:?}"
    );
}
