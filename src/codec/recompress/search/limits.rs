//! The limits on the time and the memory of *opening* (decompressing) compressed data. Data that would pass one is kept
//! as it is.
//!
//! A long deflate stream is opened in *pieces*. Each stores again the 32 KiB before it, its *window*, since its matches
//! copy from there. *Plain* bytes are decompressed ones. *Work* is coding time, counted in the bytes of text that take
//! as long. A *bomb* is data that expands out of all proportion to its length.

/// In smaller blocks, the windows that pieces carry would cost more than opening gains.
const MIN_BLOCK_BYTES: usize = 256 << 10;
const MAX_BODY_BYTES: usize = 32 << 20;
const MAX_PLAIN_BYTES: usize = 16 << 20;
const PIECE_BYTES: usize = 4 << 20;

/// How many compressed streams may lie one inside another.
pub const MAX_NESTING: usize = 5;
/// Data is a bomb if its work is above this many times its compressed length, plus [`WORK_ALLOWANCE`].
const MAX_WORK_RATIO: usize = 128;
const WORK_ALLOWANCE: usize = 16 << 10;
/// Pixels are quick to code, so a picture is a bomb only above this many times its compressed length, plus
/// [`PIXEL_ALLOWANCE`].
const MAX_PIXEL_RATIO: usize = 512;
const PIXEL_ALLOWANCE: usize = 1 << 20;
pub const MAX_PIXELS: u64 = 1 << 28;

/// The credit that a search earns for each byte of the file that it passes. One credit pays for decompressing one byte:
/// see `Credit`.
const CREDIT_PER_BYTE: i64 = 256;
/// The most credit that a search can save up.
const MAX_CREDIT: i64 = 512 << 20;
/// The credit that a search starts with.
const FIRST_CREDIT: i64 = 64 << 10;
/// A file's first bytes, this many, earn [`MAX_CREDIT`] as soon as a probe reads them. Without that, a document at the
/// start of a file would have no credit for the streams inside it.
const FRONT_BYTES: usize = 256 << 10;
/// One byte of deflate expands to fewer bytes than this, so only streams inside streams can use up that credit.
const CREDIT_PER_FRONT_BYTE: i64 = MAX_CREDIT / FRONT_BYTES as i64;
/// The credit that reading one compressed byte costs. Writing one plain byte costs 1.
const READ_COST: usize = 16;
/// The credit that each step of a probe costs, however little it reads.
const PROBE_COST: usize = 256;

/// How much is opened at once. The limits follow from the block size, so that whatever is found fits in a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// The most compressed bytes in one stream or piece.
    pub max_body: usize,
    /// The most plain bytes in a piece. Only a picture, or a piece with a long stream inside it, gets so many.
    pub max_plain: usize,
    /// The work at which any other piece ends.
    pub piece: usize,
}

impl Limits {
    /// The limits for the largest blocks.
    pub const WIDEST: Self = Self::within(MAX_BODY_BYTES);

    /// `None` if blocks of this length are too short to open anything in.
    pub fn for_blocks(block_len: usize) -> Option<Self> {
        (block_len >= MIN_BLOCK_BYTES).then(|| Self::within(block_len.min(MAX_BODY_BYTES)))
    }

    /// The limits for blocks of `block_len` bytes, which is from 1 KiB to 32 MiB.
    pub const fn within(block_len: usize) -> Self {
        let half = block_len / 2;
        Self {
            max_body: block_len,
            max_plain: if half < MAX_PLAIN_BYTES { half } else { MAX_PLAIN_BYTES },
            piece: if half < PIECE_BYTES { half } else { PIECE_BYTES },
        }
    }

    /// The limits for finding streams again that were once cut into pieces of up to `plain_len` bytes. Much longer
    /// pieces would need more memory than has been set aside.
    pub fn for_pieces(plain_len: usize) -> Self {
        Self {
            max_plain: (plain_len + plain_len / 2).clamp(MIN_BLOCK_BYTES / 4, MAX_PLAIN_BYTES),
            ..Self::WIDEST
        }
    }

    /// How many plain bytes a piece is first inflated to.
    pub fn usual_plain(self) -> usize {
        self.piece.min(self.max_plain)
    }

    /// A piece may end early, before a stream inside it that it would cut in two, as a `.tar.gz` may before a PNG file.
    /// But it must first have this many plain bytes.
    pub fn min_progress(self) -> usize {
        self.usual_plain() / 16
    }

    /// The limits for searching the plain bytes of a piece, in which each inner stream or piece must fit whole.
    pub fn inside(self) -> Self {
        Self {
            max_body: self.max_plain - 2 * self.min_progress(),
            ..self
        }
    }
}

pub fn is_bomb(work: usize, compressed_len: usize) -> bool {
    work > MAX_WORK_RATIO * compressed_len + WORK_ALLOWANCE
}

pub fn is_picture_bomb(plain_len: usize, compressed_len: usize) -> bool {
    plain_len > MAX_PIXEL_RATIO * compressed_len + PIXEL_ALLOWANCE
}

/// How many more bytes the search of a file may inflate. Passing the file's bytes earns credit, and each *probe*, a
/// format's check for a stream, spends some. So the search's time stays in proportion to the file's length, even if the
/// file is full of false signatures or of nested bombs.
#[derive(Clone, Copy)]
pub struct Credit {
    balance: i64,
    /// How many of the file's first [`FRONT_BYTES`] the search has passed.
    front_passed: usize,
    /// How many of them a probe has read, which may be more.
    front_read: usize,
    /// The most bytes that one step of a probe has written, from which the search's memory is estimated.
    pub longest_output: usize,
}

impl Credit {
    pub fn new() -> Self {
        Self {
            balance: FIRST_CREDIT,
            front_passed: 0,
            front_read: 0,
            longest_output: 0,
        }
    }

    pub fn is_spent(self) -> bool {
        self.balance <= 0
    }

    /// How many more bytes may be inflated.
    pub fn left(self) -> usize {
        self.balance.max(0) as usize
    }

    pub fn earn(&mut self, passed_bytes: usize) {
        self.read_ahead(passed_bytes);
        self.front_passed = (self.front_passed + passed_bytes).min(FRONT_BYTES);
        self.gain(CREDIT_PER_BYTE * passed_bytes as i64);
    }

    /// Notes that a probe has read `len` bytes beyond those passed. A byte that is read twice earns credit once.
    pub fn read_ahead(&mut self, len: usize) {
        let front_read = (self.front_passed + len).clamp(self.front_read, FRONT_BYTES);
        self.gain(CREDIT_PER_FRONT_BYTE * (front_read - self.front_read) as i64);
        self.front_read = front_read;
    }

    fn gain(&mut self, credit: i64) {
        self.balance = (self.balance + credit).min(MAX_CREDIT);
    }

    /// Charges one step of a probe, which has read so many compressed bytes and produced so many plain ones.
    pub fn spend(&mut self, read_bytes: usize, written_bytes: usize) {
        self.balance -= (PROBE_COST + READ_COST * read_bytes + written_bytes) as i64;
        self.longest_output = self.longest_output.max(written_bytes);
    }
}
