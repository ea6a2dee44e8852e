//! Draws the plots in `docs/`: one from the codes' analyses and, given a file with the output of
//! `bench-peers`, one of encoding speed.

use std::error::Error;
use std::path::Path;

use plotters::prelude::*;
use pyramid_codec::{Analysis, CodeBuf, SpecBuf, Strategy};

type Result = std::result::Result<(), Box<dyn Error>>;

const FONT: (&str, u32) = ("sans-serif", 16);

const COLORS: [RGBColor; 7] = [
    BLUE,
    RED,
    RGBColor(0, 140, 0),
    MAGENTA,
    RGBColor(230, 140, 0),
    RGBColor(0, 170, 190),
    RGBColor(120, 70, 30),
];

const CODES: [&str; 12] = [
    "raid6:8",
    "rs:6+3",
    "rs:10+4",
    "rs:12+4",
    "less:8+2",
    "less:10+4",
    "lrc:12,2,2",
    "lrc:12,4,2",
    "pyramid:12,0-5x2,6-11x2,0-11x2",
    "simplex:3",
    "msr:8,4,6",
    "msr:17,8,15",
];

fn main() -> Result {
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs");
    codes(&docs.join("codes.svg"))?;
    match std::env::args_os().nth(1) {
        Some(report) => speed(&std::fs::read_to_string(report)?, &docs.join("performance.svg")),
        None => Ok(()),
    }
}

/// Also prints the table of `choosing.md`.
fn codes(path: &Path) -> Result {
    let area = SVGBackend::new(path, (820, 460)).into_drawing_area();
    area.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&area)
        .margin(15)
        .x_label_area_size(45)
        .y_label_area_size(50)
        .build_cartesian_2d(1.0..2.7, 0.0..13.5)?;
    let axes = ["bytes stored for a byte of data", "shards read to repair one"];
    chart
        .configure_mesh()
        .max_light_lines(0)
        .x_desc(axes[0])
        .y_desc(axes[1])
        .label_style(FONT)
        .draw()?;
    for spec in CODES {
        let code = CodeBuf::new(spec.parse::<SpecBuf>()?.as_spec())?;
        let analysis = Analysis::new(code.as_code(), Strategy::Native)?;
        let (storage, survives) = (analysis.storage_overhead, analysis.distance - 1);
        let reads = analysis.failures[1].recovery_overhead.ok_or("one loss is fatal")?;
        let next = analysis.failures.get(survives + 1);
        let share =
            next.map_or(0.0, |level| 100.0 * level.recoverable as f64 / level.patterns as f64);
        println!("| `{spec}` | {storage:.2} | {survives} | {share:.0} % | {reads:.2} |");
        let label = format!("{} ({survives})", spec.split(",0-").next().unwrap_or(spec));
        let offset = if ["msr:8,4,6", "less:8+2"].contains(&spec) { (-115, -7) } else { (8, -7) };
        let mark = EmptyElement::at((storage, reads)) + Circle::new((0, 0), 4, BLUE.filled());
        chart.draw_series([mark + Text::new(label, offset, FONT)])?;
    }
    Ok(area.present()?)
}

fn speed(report: &str, path: &Path) -> Result {
    let rows = report.lines().skip_while(|line| !line.ends_with("Cauchy / ISA-L |")).skip(2);
    let rows: Vec<Vec<_>> = rows
        .take_while(|line| !line.is_empty())
        .map(|line| line.trim_matches('|').split('|').map(str::trim).collect())
        .collect();
    let shapes: Vec<_> = rows.chunk_by(|a, b| a[0] == b[0]).collect();
    let sizes = shapes.first().ok_or("the report has no table of encoding speeds")?;
    let area = SVGBackend::new(path, (820, 460)).into_drawing_area();
    area.fill(&WHITE)?;
    let last = sizes.len() - 1;
    let mut chart = ChartBuilder::on(&area)
        .margin(30)
        .x_label_area_size(45)
        .y_label_area_size(50)
        .build_cartesian_2d(
            0..last,
            (0.8..4.0).log_scale().with_key_points(vec![0.8, 1.0, 1.25, 1.5, 2.0, 3.0, 4.0]),
        )?;
    let size = |&index: &usize| sizes[index][1].to_owned();
    let axis = "encode speed over ISA-L's, same matrix";
    chart
        .configure_mesh()
        .light_line_style(TRANSPARENT)
        .x_label_formatter(&size)
        .x_desc("shard")
        .y_desc(axis)
        .label_style(FONT)
        .draw()?;
    chart.draw_series(LineSeries::new([(0, 1.0), (last, 1.0)], BLACK.stroke_width(2)))?;
    for (cells, color) in shapes.iter().zip(COLORS.into_iter().cycle()) {
        let ratios: Vec<f64> = cells
            .iter()
            .map(|cell| cell[cell.len() - 1].parse())
            .collect::<std::result::Result<_, _>>()?;
        let line = chart
            .draw_series(LineSeries::new(ratios.into_iter().enumerate(), color.stroke_width(2)))?;
        line.label(cells[0][0])
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], color.stroke_width(2)));
    }
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::UpperLeft)
        .background_style(WHITE)
        .label_font(FONT)
        .draw()?;
    Ok(area.present()?)
}
