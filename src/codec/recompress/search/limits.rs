//! What bounds the time and memory of opening compressed data. Past a limit, the data is kept as it is.

/// With smaller blocks, the windows that pieces carry would estimate more than opening gains.
const MIN_BLOCK_BYTES: usize = 256 << 10;
const MAX_BODY_BYTES: usize = 32 << 20;
const MAX_PLAIN_BYTES: usize = 16 << 20;
const PIECE_BYTES: usize = 4 << 20;

/// How many deflate streams may lie one inside another.
pub const MAX_NESTING: usize = 5;
/// Data may weigh this many times its length, and [`WORK_ALLOWANCE`] more.
const MAX_WORK_RATIO: usize = 128;
const WORK_ALLOWANCE: usize = 16 << 10;
/// Pixels are quick, so a picture may be this many times its length, and [`PIXEL_ALLOWANCE`] more.
const MAX_PIXEL_RATIO: usize = 512;
const PIXEL_ALLOWANCE: usize = 1 << 20;
pub const MAX_PIXELS: u64 = 1 << 28;

/// A search may inflate this many bytes for each that it passes, and save up to [`MAX_CREDIT`].
const CREDIT_PER_BYTE: i64 = 256;
const MAX_CREDIT: i64 = 512 << 20;
/// Nothing is saved up at first. So a search starts with this much,
const FIRST_CREDIT: i64 = 64 << 10;
/// and gains [`MAX_CREDIT`] more in step with reading this front of its file, even if it has yet to pass it.
const FRONT_BYTES: usize = 256 << 10;
/// More than deflate can make of a byte, so only streams inside others can use it up.
const CREDIT_PER_FRONT_BYTE: i64 = MAX_CREDIT / FRONT_BYTES as i64;
/// Reading a compressed byte takes about as long as writing this many plain ones,
const READ_COST: usize = 16;
/// and starting a probe as long as writing this many.
const PROBE_COST: usize = 256;

/// The lengths of what is opened at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// The most compressed bytes in one [`Found`](super::Found).
    pub max_body: usize,
    /// The most plain bytes in a piece of a deflate stream, which a picture or a long stream inside it may need.
    pub max_plain: usize,
    /// The work at which any other piece ends.
    pub piece: usize,
}

impl Limits {
    pub const WIDEST: Self = Self::within(MAX_BODY_BYTES);

    /// `None` if blocks of this length are too short to open anything in.
    pub fn for_blocks(block_len: usize) -> Option<Self> {
        (block_len >= MIN_BLOCK_BYTES).then(|| Self::within(block_len.min(MAX_BODY_BYTES)))
    }

    /// For blocks of at most 32 MiB and at least 1 KiB.
    pub const fn within(block_len: usize) -> Self {
        let half = block_len / 2;
        Self {
            max_body: block_len,
            max_plain: if half < MAX_PLAIN_BYTES { half } else { MAX_PLAIN_BYTES },
            piece: if half < PIECE_BYTES { half } else { PIECE_BYTES },
        }
    }

    /// For streams that were once cut into pieces of up to `plain_len` bytes. Much longer ones would need more memory.
    pub fn for_pieces(plain_len: usize) -> Self {
        Self {
            max_plain: (plain_len + plain_len / 2).clamp(MIN_BLOCK_BYTES / 4, MAX_PLAIN_BYTES),
            ..Self::WIDEST
        }
    }

    /// The plain bytes that a piece is first tried with.
    pub fn usual_plain(self) -> usize {
        self.piece.min(self.max_plain)
    }

    /// A piece that is cut for a stream inside it must get at least this far.
    pub fn min_progress(self) -> usize {
        self.usual_plain() / 16
    }

    /// For the plain bytes of a piece, in which a whole body must fit.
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

/// How much more work a file's search may do. So it stays in proportion to the file's length, whatever lies inside.
#[derive(Clone, Copy)]
pub struct Credit {
    balance: i64,
    /// How much of the file's front has been passed, and how much has been read.
    front_passed: usize,
    front_read: usize,
    /// The most bytes that one step has written.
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

    /// Notes that this many bytes after those passed have been read. Each counts once.
    pub fn read_ahead(&mut self, len: usize) {
        let front_read = (self.front_passed + len).clamp(self.front_read, FRONT_BYTES);
        self.gain(CREDIT_PER_FRONT_BYTE * (front_read - self.front_read) as i64);
        self.front_read = front_read;
    }

    fn gain(&mut self, credit: i64) {
        self.balance = (self.balance + credit).min(MAX_CREDIT);
    }

    pub fn spend(&mut self, read_bytes: usize, written_bytes: usize) {
        self.balance -= (PROBE_COST + READ_COST * read_bytes + written_bytes) as i64;
        self.longest_output = self.longest_output.max(written_bytes);
    }
}
