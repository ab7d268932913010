//! [`ReadOptions`]: the key, the snapshot and the tolerance of damage with which an archive is opened.

use crate::crypto::archive_key::ArchiveKey;
use crate::crypto::secrets::{Identity, Password};
use crate::member::timestamp::Timestamp;
use std::fmt;
use std::sync::Arc;

/// How to open an archive: with which key, at which snapshot, and whether despite damage.
///
/// ```
/// use midicoth::{At, Password, ReadOptions};
///
/// let options = ReadOptions::new().password(Password::new("open sesame")?).at(At::Number(3));
/// # Ok::<(), midicoth::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    pub(crate) salvage: bool,
    pub(crate) at: Option<At>,
    pub(crate) password: Option<Password>,
    pub(crate) identities: Vec<Identity>,
    prompt: Option<Prompt>,
    /// The key itself, for an archive that this process has opened or written already.
    pub(crate) archive_key: Option<Arc<ArchiveKey>>,
    /// Whether damage to the head record, which tells where the last snapshot ends, is only a notice. An update sets
    /// this, since it is about to write the head again.
    pub(crate) tolerates_damaged_head: bool,
}

/// Which snapshot to read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum At {
    /// The one with this [number](crate::Snapshot::number).
    Number(u64),
    /// The one made in this very second, or else the one with the highest number among those dated earlier.
    Time(Timestamp),
    /// The one that is this many places before the last, whatever their numbers; 0 is the last itself.
    BeforeLast(u64),
}

#[derive(Clone)]
struct Prompt(Arc<dyn Fn() -> Option<Password> + Send + Sync>);

impl fmt::Debug for Prompt {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Prompt").finish_non_exhaustive()
    }
}

impl ReadOptions {
    /// Refuses damage, has no key, and reads the last snapshot.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lets a [`Reader`](crate::Reader) open what is left of a damaged archive. A repair always does, and an
    /// update never does.
    #[must_use]
    pub fn salvage(self, salvage: bool) -> Self {
        Self { salvage, ..self }
    }

    /// Makes a [`Reader`](crate::Reader) see this snapshot alone. An update and a repair ignore it.
    #[must_use]
    pub fn at(self, at: At) -> Self {
        Self { at: Some(at), ..self }
    }

    /// Opens the archive with this password. An archive that is not encrypted is then refused, since anybody could have
    /// made it.
    #[must_use]
    pub fn password(self, password: Password) -> Self {
        Self {
            password: Some(password),
            ..self
        }
    }

    /// Adds an identity to those that are tried. As with a password, an archive that is not encrypted is then refused.
    #[must_use]
    pub fn identity(mut self, identity: Identity) -> Self {
        self.identities.push(identity);
        self
    }

    /// Calls `ask` if the archive turns out to need a password, and no password or identity was given. If it returns
    /// `None`, opening fails with [`ErrorKind::Key`](crate::ErrorKind::Key).
    #[must_use]
    pub fn ask_password(self, ask: impl Fn() -> Option<Password> + Send + Sync + 'static) -> Self {
        Self {
            prompt: Some(Prompt(Arc::new(ask))),
            ..self
        }
    }

    /// Options that open an archive with this key, or an unencrypted one.
    pub(crate) fn with_archive_key(archive_key: Option<Arc<ArchiveKey>>) -> Self {
        Self {
            archive_key,
            ..Self::default()
        }
    }

    /// These options without the choice of a snapshot, for work on the whole archive.
    pub(crate) fn for_all_snapshots(&self, salvage: bool) -> Self {
        Self {
            salvage,
            at: None,
            ..self.clone()
        }
    }

    pub(crate) fn has_key(&self) -> bool {
        self.password.is_some() || !self.identities.is_empty()
    }

    pub(crate) fn obtain_password(&self) -> Option<Password> {
        if self.has_key() {
            return self.password.clone();
        }
        self.prompt.as_ref().and_then(|Prompt(ask)| ask())
    }
}
