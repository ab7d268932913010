//! The row being coded and the two above it, with margins so that every pixel has all its neighbours.

/// How many elements of margin each row has on each side.
pub const MARGIN: usize = 4;

pub struct Window<T> {
    pub row: Vec<T>,
    pub above: Vec<T>,
    pub above_twice: Vec<T>,
}

impl<T: Copy + Default> Window<T> {
    pub fn new(width: usize) -> Self {
        let blank = || vec![T::default(); width + 2 * MARGIN];
        Self {
            row: blank(),
            above: blank(),
            above_twice: blank(),
        }
    }

    /// The index after the row's last element. Its first is at [`MARGIN`].
    pub fn end(&self) -> usize {
        self.row.len() - MARGIN
    }

    pub fn row_without_margins(&mut self) -> &mut [T] {
        let end = self.end();
        &mut self.row[MARGIN..end]
    }

    /// Moves down. The new row holds stale elements until they are written.
    pub fn advance(&mut self) {
        std::mem::swap(&mut self.above_twice, &mut self.above);
        std::mem::swap(&mut self.above, &mut self.row);
    }

    #[inline(always)]
    pub fn around(&self, x: usize) -> Neighbours<T> {
        let row = &self.row[x - 3..x];
        let above = &self.above[x - 2..x + 3];
        let above_twice = &self.above_twice[x - 1..x + 2];
        Neighbours {
            www: row[0],
            ww: row[1],
            w: row[2],
            nww: above[0],
            nw: above[1],
            n: above[2],
            ne: above[3],
            nee: above[4],
            nnw: above_twice[0],
            nn: above_twice[1],
            nne: above_twice[2],
        }
    }
}

/// Named by the compass: `w` is to the left, `n` above, and `nne` two up and one to the right.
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

impl<T> Neighbours<T> {
    #[inline(always)]
    pub fn map<U>(self, convert: impl Fn(T) -> U) -> Neighbours<U> {
        Neighbours {
            w: convert(self.w),
            ww: convert(self.ww),
            www: convert(self.www),
            nww: convert(self.nww),
            nw: convert(self.nw),
            n: convert(self.n),
            ne: convert(self.ne),
            nee: convert(self.nee),
            nnw: convert(self.nnw),
            nn: convert(self.nn),
            nne: convert(self.nne),
        }
    }
}
