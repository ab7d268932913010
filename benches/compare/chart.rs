//! The chart of size against speed: one panel for packing and one for extracting.

use crate::labels::{self, Area, FONT_SIZE, Label, POINT_RADIUS, Position};
use crate::measure::{Cost, grouped};
use crate::results::{Comparison, Figures};

const PANEL_WIDTH: f64 = 440.0;
const PANEL_HEIGHT: f64 = 280.0;
/// The margins around the two panels.
const MARGINS: Area = Area {
    left: 70.0,
    top: 62.0,
    right: 24.0,
    bottom: 52.0,
};
const PANEL_GAP: f64 = 36.0;
const FOOTER_HEIGHT: f64 = 26.0;
/// Each axis reaches this share of its span beyond the points.
const PADDING: f64 = 0.08;

const MDC_COLOUR: &str = "#c2410c";
const PEER_COLOUR: &str = "#334155";
const NOTE_COLOUR: &str = "#64748b";
const GRID_COLOUR: &str = "#e8ecf1";

/// A range of values, laid along a range of pixels.
#[derive(Clone, Copy)]
struct Axis {
    low: f64,
    high: f64,
    low_pixel: f64,
    high_pixel: f64,
}

impl Axis {
    fn over(values: impl Iterator<Item = f64> + Clone, least_span: f64, low_pixel: f64, high_pixel: f64) -> Self {
        let (low, high) = (values.clone().fold(f64::MAX, f64::min), values.fold(f64::MIN, f64::max));
        let padding = (PADDING * (high - low)).max((least_span - (high - low)) / 2.0);
        Self {
            low: low - padding,
            high: high + padding,
            low_pixel,
            high_pixel,
        }
    }

    fn pixel(self, value: f64) -> f64 {
        self.low_pixel + (value - self.low) / (self.high - self.low) * (self.high_pixel - self.low_pixel)
    }
}

/// 1, 2 and 5 times each power of ten, from 0.00001 up, each with the decimals that it needs.
fn round_numbers() -> impl Iterator<Item = (f64, usize)> {
    (-5..9i32).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| (digit * 10f64.powi(power), (-power).max(0) as usize)))
}

pub fn draw(comparison: &Comparison, conditions: &str) -> String {
    let width = MARGINS.left + 2.0 * PANEL_WIDTH + PANEL_GAP + MARGINS.right;
    let height = MARGINS.top + PANEL_HEIGHT + MARGINS.bottom + FOOTER_HEIGHT;
    let mut svg = Svg(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\" font-family=\"Helvetica, Arial, sans-serif\" font-size=\"{FONT_SIZE}\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n"
    ));
    let top = MARGINS.top;
    let title = format!("{} ({} bytes)", comparison.name, grouped(comparison.plain_bytes));
    svg.text(
        MARGINS.left,
        top - 36.0,
        PEER_COLOUR,
        "font-size=\"17\" font-weight=\"bold\"",
        &title,
    );
    let middle = top + PANEL_HEIGHT / 2.0;
    let upright = format!("text-anchor=\"middle\" transform=\"rotate(-90 20 {middle})\"");
    svg.text(
        20.0,
        middle,
        PEER_COLOUR,
        &upright,
        "Packed size, as a share of the input",
    );

    let panel = |left: f64| Area {
        left,
        top,
        right: left + PANEL_WIDTH,
        bottom: top + PANEL_HEIGHT,
    };
    svg.panel(comparison, panel(MARGINS.left), "Packing", |figures| figures.pack);
    svg.panel(
        comparison,
        panel(MARGINS.left + PANEL_WIDTH + PANEL_GAP),
        "Extracting",
        |figures| figures.extract,
    );
    svg.text(
        MARGINS.left,
        height - 12.0,
        NOTE_COLOUR,
        "",
        &format!("Lower is smaller, right is faster. {conditions}."),
    );
    svg.0 + "</svg>\n"
}

struct Svg(String);

impl Svg {
    fn panel(&mut self, comparison: &Comparison, area: Area, title: &str, cost: fn(Figures) -> Cost) {
        self.text(area.left, area.top - 10.0, PEER_COLOUR, "font-size=\"14\"", title);
        let middle = (area.left + area.right) / 2.0;
        self.text(
            middle,
            area.bottom + 38.0,
            PEER_COLOUR,
            "text-anchor=\"middle\"",
            "MB/s, logarithmic",
        );

        // The method `store` is left out, since it would squeeze every other size into a corner.
        let rows = comparison
            .rows
            .iter()
            .filter(|row| row.problem.is_none() && row.label != "mdc store");
        let points: Vec<_> = rows
            .filter_map(|row| {
                row.figures
                    .map(|figures| (row, comparison.speed(cost(figures)).log10(), figures))
            })
            .filter(|(_, speed, _)| speed.is_finite())
            .map(|(row, speed, figures)| (row, speed, comparison.percent(figures)))
            .collect();
        if points.is_empty() {
            return;
        }
        let speeds = Axis::over(points.iter().map(|point| point.1), 1.0, area.left, area.right);
        let sizes = Axis::over(points.iter().map(|point| point.2), 0.1, area.bottom, area.top);
        self.grid(area, speeds, sizes);

        let positions: Vec<_> = points
            .iter()
            .map(|&(row, speed, size)| {
                (
                    Position {
                        x: speeds.pixel(speed),
                        y: sizes.pixel(size),
                    },
                    row.label.len(),
                )
            })
            .collect();
        for ((&(row, ..), &(position, _)), label) in points.iter().zip(&positions).zip(labels::place(&positions, area))
        {
            self.point(position, label, &row.label, row.is_mdc);
        }
    }

    fn grid(&mut self, area: Area, speeds: Axis, sizes: Axis) {
        let only_decades = speeds.high - speeds.low > 4.0;
        for (speed, decimals) in round_numbers().step_by(if only_decades { 3 } else { 1 }) {
            if (speeds.low..speeds.high).contains(&speed.log10()) {
                let x = speeds.pixel(speed.log10());
                self.line(Position { x, y: area.top }, Position { x, y: area.bottom }, GRID_COLOUR);
                self.text(
                    x,
                    area.bottom + 17.0,
                    NOTE_COLOUR,
                    "text-anchor=\"middle\"",
                    &format!("{speed:.decimals$}"),
                );
            }
        }
        let (step, decimals) = round_numbers()
            .find(|(step, _)| (sizes.high - sizes.low) / step < 12.0)
            .unwrap_or((1e9, 0));
        for multiple in (sizes.low / step).ceil() as u64..=(sizes.high / step) as u64 {
            let size = multiple as f64 * step;
            let y = sizes.pixel(size);
            self.line(Position { x: area.left, y }, Position { x: area.right, y }, GRID_COLOUR);
            // The panels share their sizes, so only the first names them.
            if area.left == MARGINS.left {
                self.text(
                    area.left - 6.0,
                    y + 4.0,
                    NOTE_COLOUR,
                    "text-anchor=\"end\"",
                    &format!("{size:.decimals$}%"),
                );
            }
        }
        self.0 += &format!(
            "<rect x=\"{}\" y=\"{}\" width=\"{PANEL_WIDTH}\" height=\"{PANEL_HEIGHT}\" fill=\"none\" stroke=\"#cbd5e1\"/>\n",
            area.left, area.top
        );
    }

    fn point(&mut self, position: Position, label: Label, text: &str, is_mdc: bool) {
        let (colour, weight) = if is_mdc {
            (MDC_COLOUR, "bold")
        } else {
            (PEER_COLOUR, "normal")
        };
        if label.needs_line {
            self.line(position, label.anchor, colour);
        }
        let Position { x, y } = position;
        self.0 +=
            &format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{POINT_RADIUS}\" fill=\"{colour}\" stroke=\"white\"/>\n");
        // Text is narrower than its area, so it keeps to the side that its point is on.
        let Area {
            left, right, bottom, ..
        } = label.area;
        let (side, x) = match (label.anchor.x - left) / (right - left) {
            ..0.25 => ("start", left + 1.0),
            0.75.. => ("end", right - 1.0),
            _ => ("middle", (left + right) / 2.0),
        };
        self.text(
            x,
            bottom - 3.0,
            colour,
            &format!("text-anchor=\"{side}\" font-weight=\"{weight}\""),
            text,
        );
    }

    fn line(&mut self, from: Position, to: Position, colour: &str) {
        self.0 += &format!(
            "<path d=\"M{:.1} {:.1}L{:.1} {:.1}\" stroke=\"{colour}\" stroke-width=\"0.8\"/>\n",
            from.x, from.y, to.x, to.y
        );
    }

    fn text(&mut self, x: f64, y: f64, colour: &str, attributes: &str, text: &str) {
        let text = text.replace('&', "&amp;").replace('<', "&lt;");
        self.0 += &format!("<text x=\"{x:.1}\" y=\"{y:.1}\" fill=\"{colour}\" {attributes}>{text}</text>\n");
    }
}
