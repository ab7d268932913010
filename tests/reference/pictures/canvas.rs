//! pictures.md: "Pictures", which has shapes, samples and neighbours.

use crate::notation::{Result, damaged_unless};

#[derive(Clone, Copy)]
pub struct Shape {
    pub width: usize,
    pub height: usize,
    pub channels: usize,
    pub depth: usize,
    pub is_indexed: bool,
}

impl Shape {
    pub fn check(self) -> Result<()> {
        let has_its_depth = match self.depth {
            1 | 2 | 4 => self.channels == 1,
            8 => self.channels == 1 || !self.is_indexed,
            16 => !self.is_indexed,
            _ => false,
        };
        let has_its_size = || (1..=65536).contains(&self.width) && self.height >= 1 && self.bytes() <= 1 << 25;
        damaged_unless(has_its_depth && has_its_size(), "shape")
    }

    pub fn row_bytes(self) -> usize {
        (self.width * self.channels * self.depth).div_ceil(8)
    }

    pub fn bytes(self) -> usize {
        self.row_bytes() * self.height
    }
}

/// Where a pixel has its samples.
#[derive(Clone, Copy)]
pub struct Layout {
    places: &'static [i64],
    pub depth: i64,
    pub max: i64,
    pub count: usize,
    pub implied: u64,
}

impl Layout {
    pub fn new(shape: Shape, is_opaque: bool) -> Layout {
        let has_implied_sample = is_opaque && shape.channels.is_multiple_of(2);
        let max = (1 << shape.depth) - 1;
        Layout {
            places: [&[0][..], &[1, 0], &[1, 2, 0], &[2, 3, 1, 0]][shape.channels - 1],
            depth: shape.depth as i64,
            max,
            count: shape.channels - usize::from(has_implied_sample),
            implied: if has_implied_sample { max as u64 } else { 0 },
        }
    }

    pub fn sample(self, pixel: u64, c: usize) -> i64 {
        (pixel >> (self.places[c] * self.depth)) as i64 & self.max
    }

    pub fn bits(self, v: i64, c: usize) -> u64 {
        ((v & self.max) as u64) << (self.places[c] * self.depth)
    }
}

#[derive(Clone, Copy)]
pub struct Neighbours<T> {
    pub w: T,
    pub ww: T,
    pub www: T,
    pub nww: T,
    pub nw: T,
    pub n: T,
    pub ne: T,
    pub nee: T,
    pub nnw: T,
    pub nn: T,
    pub nne: T,
}

/// What a pixel has besides its value.
#[derive(Clone, Copy, Default)]
pub struct Notes {
    pub choice: i64,
    pub error: [i64; 4],
}

/// The pixels so far. The next one is at `(x, y)`.
pub struct Canvas {
    pub layout: Layout,
    /// The page's `X`.
    pub columns: i64,
    pub x: i64,
    pub y: i64,
    pixels: Vec<(u64, Notes)>,
}

impl Canvas {
    pub fn new(shape: Shape, is_opaque: bool) -> Canvas {
        Canvas {
            layout: Layout::new(shape, is_opaque),
            columns: (8 * shape.row_bytes() / (shape.channels * shape.depth)) as i64,
            x: 0,
            y: 0,
            pixels: Vec::new(),
        }
    }

    pub fn push(&mut self, pixel: u64, notes: Notes) {
        self.pixels.push((pixel, notes));
        self.x = (self.x + 1) % self.columns;
        self.y += i64::from(self.x == 0);
    }

    /// The page's `P(x, y)`.
    pub fn at(&self, x: i64, y: i64) -> u64 {
        match (x, y) {
            (_, ..0) => 0,
            (..0, _) if y == self.y => self.at(0, y - 1),
            _ => self.pixels[(y * self.columns + x.clamp(0, self.columns - 1)) as usize].0,
        }
    }

    fn around<T>(&self, read: impl Fn(i64, i64) -> T) -> Neighbours<T> {
        let read = |right, up| read(self.x + right, self.y - up);
        Neighbours {
            w: read(-1, 0),
            ww: read(-2, 0),
            www: read(-3, 0),
            nww: read(-2, 1),
            nw: read(-1, 1),
            n: read(0, 1),
            ne: read(1, 1),
            nee: read(2, 1),
            nnw: read(-1, 2),
            nn: read(0, 2),
            nne: read(1, 2),
        }
    }

    pub fn pixels(&self) -> Neighbours<u64> {
        self.around(|x, y| self.at(x, y))
    }

    pub fn colours(&self) -> Neighbours<i64> {
        self.around(|x, y| super::questions::colour(self.at(x, y)))
    }

    pub fn samples(&self, c: usize) -> Neighbours<i64> {
        self.around(|x, y| self.layout.sample(self.at(x, y), c))
    }

    pub fn choices(&self) -> Neighbours<i64> {
        self.around(|x, y| self.notes(x, y).choice)
    }

    pub fn errors(&self, c: usize) -> Neighbours<i64> {
        self.around(|x, y| self.notes(x, y).error[c])
    }

    fn notes(&self, x: i64, y: i64) -> Notes {
        if y >= 0 && (0..self.columns).contains(&x) {
            self.pixels[(y * self.columns + x) as usize].1
        } else {
            Notes::default()
        }
    }

    pub fn continuation(&self) -> u64 {
        let Neighbours { w, nw, n, .. } = self.pixels();
        if n == nw { w } else { n }
    }

    pub fn is_quiet(&self, x: i64) -> bool {
        let [nw, n, ne] = [x - 1, x, x + 1].map(|x| self.at(x, self.y - 1));
        let [nn, nne] = [x, x + 1].map(|x| self.at(x, self.y - 2));
        (n == nn && ne == nne) || (nw == n && n == ne)
    }

    pub fn into_rows(self, shape: Shape) -> Vec<u8> {
        let bits_of = |&(pixel, _): &(u64, Notes)| {
            (0..shape.channels * shape.depth)
                .rev()
                .map(move |i| (pixel >> i) as u8 & 1)
        };
        let bits: Vec<_> = self.pixels.iter().flat_map(bits_of).collect();
        bits.chunks(8)
            .map(|bits| bits.iter().fold(0, |byte, bit| byte << 1 | bit))
            .collect()
    }
}
