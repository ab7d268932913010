//! Finds each point of a chart a place for its label, clear of the other points and labels.

use std::f64::consts::TAU;

pub const FONT_SIZE: f64 = 12.0;
pub const POINT_RADIUS: f64 = 4.5;
/// Generous, since the viewer chooses the font.
const CHARACTER_WIDTH: f64 = 0.6 * FONT_SIZE;
const DIRECTIONS: u32 = 24;
/// The distances from a point that are tried. All but the first need a line to the label.
const DISTANCES: [f64; 7] = [POINT_RADIUS + 3.0, 18.0, 28.0, 40.0, 55.0, 75.0, 100.0];
/// What a flaw counts as, in pixels of distance.
const OVERLAP_PENALTY: f64 = 1000.0;
const CROSSING_PENALTY: f64 = 150.0;
/// A label without a line is ambiguous if another point is this close to it.
const CLEARANCE: f64 = 6.0;
const ROUNDS: usize = 6;

#[derive(Clone, Copy)]
pub struct Position {
    pub x: f64,
    pub y: f64,
}

#[derive(Clone, Copy)]
pub struct Area {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Area {
    fn around(Position { x, y }: Position, radius: f64) -> Self {
        Self {
            left: x - radius,
            top: y - radius,
            right: x + radius,
            bottom: y + radius,
        }
    }

    fn overlaps(self, other: Self) -> bool {
        self.left < other.right && other.left < self.right && self.top < other.bottom && other.top < self.bottom
    }

    fn contains(self, other: Self) -> bool {
        self.left <= other.left && other.right <= self.right && self.top <= other.top && other.bottom <= self.bottom
    }
}

#[derive(Clone, Copy)]
pub struct Label {
    pub area: Area,
    /// Where the label is nearest to its point.
    pub anchor: Position,
    pub needs_line: bool,
    point: Position,
}

impl Label {
    fn new(point: Position, characters: usize, angle: f64, distance: f64) -> Self {
        let anchor = Position {
            x: point.x + distance * angle.cos(),
            y: point.y + distance * angle.sin(),
        };
        let (width, height) = (characters as f64 * CHARACTER_WIDTH, FONT_SIZE + 2.0);
        // Beside its point a label starts or ends at the anchor; right above or below, it is centred on it.
        let left = anchor.x - width * (0.5 - 2.0 * angle.cos()).clamp(0.0, 1.0);
        let top = anchor.y - height * (0.5 - 0.5 * angle.sin());
        let area = Area {
            left,
            top,
            right: left + width,
            bottom: top + height,
        };
        Self {
            area,
            anchor,
            needs_line: distance > DISTANCES[0],
            point,
        }
    }

    /// Spots along the line from the point to the label.
    fn line(self) -> impl Iterator<Item = Area> + Clone {
        let (across, down) = (self.anchor.x - self.point.x, self.anchor.y - self.point.y);
        let length = across.hypot(down);
        (3..(length / 3.0) as u32).map(move |step| {
            let part = 3.0 * f64::from(step) / length;
            Area::around(
                Position {
                    x: self.point.x + part * across,
                    y: self.point.y + part * down,
                },
                1.5,
            )
        })
    }

    /// How badly this label sits with `other` and its point.
    fn conflict(self, other: Self) -> f64 {
        let point = Area::around(other.point, POINT_RADIUS);
        let reserved = Area::around(
            other.point,
            POINT_RADIUS + if self.needs_line { 2.0 } else { CLEARANCE },
        );
        let overlaps = self.area.overlaps(other.area) || self.area.overlaps(reserved);
        let crosses = other.line().any(|spot| spot.overlaps(self.area))
            || self
                .line()
                .any(|spot| other.line().chain([other.area, point]).any(|area| area.overlaps(spot)));
        OVERLAP_PENALTY * f64::from(overlaps) + CROSSING_PENALTY * f64::from(crosses)
    }
}

/// Places a label of the given number of characters for each point, within `bounds`. Each in turn moves to the best
/// place given the others, for a few rounds.
pub fn place(points: &[(Position, usize)], bounds: Area) -> Vec<Label> {
    let mut labels: Vec<Label> = points
        .iter()
        .map(|&(point, _)| Label::new(point, 0, 0.0, 0.0))
        .collect();
    for (index, &(point, characters)) in points.iter().enumerate().cycle().take(ROUNDS * points.len()) {
        let mut least = f64::INFINITY;
        for distance in DISTANCES {
            for angle in (0..DIRECTIONS).map(|direction| TAU * f64::from(direction) / f64::from(DIRECTIONS)) {
                let label = Label::new(point, characters, angle, distance);
                let others = labels.iter().enumerate().filter(|&(other, _)| other != index);
                let penalty = others.map(|(_, &other)| label.conflict(other)).sum::<f64>()
                    + 2.0 * OVERLAP_PENALTY * f64::from(!bounds.contains(label.area))
                    + distance
                    // Level with its point is the easiest place to read, and to the right of it best of all.
                    + 4.0 * angle.sin().abs()
                    - angle.cos();
                if penalty < least {
                    (least, labels[index]) = (penalty, label);
                }
            }
        }
    }
    labels
}
