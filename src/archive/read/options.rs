//! The choices that reading leaves to its caller.

/// How to open an archive or a bare stream.
///
/// ```
/// let options = midicoth::ReadOptions::new().salvage(true).max_size(10 << 30);
/// ```
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    pub(crate) salvage: bool,
    pub(crate) max_size: Option<u64>,
}

impl ReadOptions {
    /// Refuses damage, and sets no limit on size.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lets a [`Reader`](crate::Reader) open what is left of a damaged archive. A repair always does; an update and
    /// a bare stream never do.
    #[must_use]
    pub fn salvage(self, salvage: bool) -> Self {
        Self { salvage, ..self }
    }

    /// Refuses input whose content, holes included, adds up to more than this, with
    /// [`ErrorKind::OverLimit`](crate::ErrorKind::OverLimit).
    #[must_use]
    pub fn max_size(self, bytes: u64) -> Self {
        Self {
            max_size: Some(bytes),
            ..self
        }
    }
}
