//! [`WriteOptions`]: everything that decides the bytes of an archive, besides its members.

use super::resume::ResumeFile;
use crate::base::error::{Error, Result};
use crate::codec::Method;
use crate::codec::recompress::Limits;
use crate::crypto::secrets::Encryption;
use crate::format::commit::SnapshotLabel;
use crate::format::limits::MAX_BLOCK_BYTES;
use crate::format::recovery::MAX_PERCENT;
use crate::member::timestamp::Timestamp;
use crate::member::types::{Account, Member};
use std::sync::Arc;
use std::time::{Duration, Instant};

const MIN_BLOCK_BYTES: u64 = 256;

/// How to write an archive. Without encryption, snapshots and a deadline, the same members and options always give the
/// same bytes.
///
/// ```
/// use midicoth::{Method, WriteOptions};
///
/// let options = WriteOptions::new().method(Method::Best).block_size(16 << 20).recovery(5);
/// ```
#[derive(Clone, Debug, Default)]
pub struct WriteOptions {
    pub(crate) method: Method,
    pub(crate) is_method_chosen: bool,
    block_size: Option<u64>,
    pub(crate) separate_files: bool,
    no_recompress: bool,
    pub(crate) recovery_percent: Option<u8>,
    pub(crate) verify: bool,
    user: Option<Account>,
    group: Option<Account>,
    numeric_owners: bool,
    pub(crate) no_xattrs: bool,
    mtime: Option<Timestamp>,
    latest_mtime: Option<Timestamp>,
    pub(crate) encryption: Option<Encryption>,
    pub(crate) keeps_snapshots: bool,
    snapshot_time: Option<Timestamp>,
    pub(crate) deadline: Option<Instant>,
    pub(crate) resume_delay: Option<Duration>,
    /// Set by the operation that has opened it.
    pub(crate) resume_file: Option<Arc<ResumeFile>>,
}

impl WriteOptions {
    /// Method [`Method::Tuned`], solid blocks of 32 MiB, no recovery data.
    pub fn new() -> Self {
        Self::default()
    }

    /// How to code the data. Blocks that would not shrink are stored with any method.
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self {
            method,
            is_method_chosen: true,
            ..self
        }
    }

    /// The most uncompressed bytes in a block, from 256 bytes to 1 GiB. The default is 32 MiB; 64 MiB for
    /// [`Method::Best`], and 16 MiB for [`Method::Fast`].
    #[must_use]
    pub fn block_size(self, bytes: u64) -> Self {
        Self {
            block_size: Some(bytes),
            ..self
        }
    }

    /// With `false`, each file starts a block of its own.
    #[must_use]
    pub fn solid(self, solid: bool) -> Self {
        Self {
            separate_files: !solid,
            ..self
        }
    }

    /// Whether to open zip, PDF, gzip, PNG, JPEG and similar files and code what is inside, which is the default. They
    /// come back bit for bit. With `false` they are coded as they are, and blocks are not split by content.
    ///
    /// Only [`Method::Tuned`] and [`Method::Best`] recompress, and only in blocks of 256 KiB or more.
    #[must_use]
    pub fn recompress(self, recompress: bool) -> Self {
        Self {
            no_recompress: !recompress,
            ..self
        }
    }

    /// Aims to be finished by this time. The method is used where the time allows and gains most, and
    /// [`Method::Fast`] for the rest. Everything is written, even if that takes longer.
    ///
    /// A [`repack`](crate::repack) improves as many of the blocks with a weaker method as it can, and copies the rest.
    #[must_use]
    pub fn deadline(self, deadline: Instant) -> Self {
        Self {
            deadline: Some(deadline),
            ..self
        }
    }

    /// Lets an [`Update`](crate::Update) or a [`repack`](crate::repack) go on where an interrupted one stopped. Once it
    /// has run for `delay`, it keeps its finished blocks beside the archive, in `.NAME.mdc-resume`. That file outlasts
    /// an error, [`Control::cancel`](crate::Control::cancel) and a crash, and is removed when the archive is complete.
    #[must_use]
    pub fn resumable(self, delay: Duration) -> Self {
        Self {
            resume_delay: Some(delay),
            ..self
        }
    }

    /// Adds recovery data that repairs damage to nearly this share of the archive, up to 100; 0 adds none.
    /// Unless this is called, an update keeps the archive's share.
    #[must_use]
    pub fn recovery(self, percent: u8) -> Self {
        Self {
            recovery_percent: Some(percent),
            ..self
        }
    }

    /// Decodes and checks the whole archive before publishing it.
    #[must_use]
    pub fn verify(self, verify: bool) -> Self {
        Self { verify, ..self }
    }

    /// Gives every added member this user.
    #[must_use]
    pub fn user(self, user: Account) -> Self {
        Self {
            user: Some(user),
            ..self
        }
    }

    /// Gives every added member this group.
    #[must_use]
    pub fn group(self, group: Account) -> Self {
        Self {
            group: Some(group),
            ..self
        }
    }

    /// Stores owners by number alone.
    #[must_use]
    pub fn numeric_owners(self, numeric_owners: bool) -> Self {
        Self { numeric_owners, ..self }
    }

    /// With `false`, leaves out extended attributes and ACLs.
    #[must_use]
    pub fn xattrs(self, xattrs: bool) -> Self {
        Self {
            no_xattrs: !xattrs,
            ..self
        }
    }

    /// Gives every added member this time.
    #[must_use]
    pub fn mtime(self, mtime: Timestamp) -> Self {
        Self {
            mtime: Some(mtime),
            ..self
        }
    }

    /// Gives this time to added members that are newer, as `SOURCE_DATE_EPOCH` asks.
    #[must_use]
    pub fn latest_mtime(self, latest: Timestamp) -> Self {
        Self {
            latest_mtime: Some(latest),
            ..self
        }
    }

    /// Who can open a new archive, or one that [`repack`](crate::repack) writes. Unless this is called, a new archive
    /// is not encrypted and an old one stays as it is. An [`Update`](crate::Update) cannot change the encryption: it
    /// fails if the archive has another.
    #[must_use]
    pub fn encryption(self, encryption: Encryption) -> Self {
        Self {
            encryption: Some(encryption),
            ..self
        }
    }

    /// Makes the archive keep snapshots. From then on each [`Update`](crate::Update) that adds or replaces something
    /// appends one, whatever its options are. What an archive had before becomes snapshot 1.
    #[must_use]
    pub fn snapshots(self, keeps_snapshots: bool) -> Self {
        Self {
            keeps_snapshots,
            ..self
        }
    }

    /// Gives the new snapshot this time, to the second, in place of the present.
    #[must_use]
    pub fn snapshot_time(self, time: Timestamp) -> Self {
        Self {
            snapshot_time: Some(time),
            ..self
        }
    }

    /// The number and the time of the snapshot that follows the one with this `number`.
    pub(crate) fn label_after(&self, number: u64) -> Result<SnapshotLabel> {
        if !self.keeps_snapshots {
            return Ok(SnapshotLabel::default());
        }
        Ok(SnapshotLabel {
            number: number
                .checked_add(1)
                .ok_or_else(|| Error::invalid("the snapshot numbers are used up"))?,
            seconds: self.snapshot_time.unwrap_or_else(Timestamp::now).seconds(),
        })
    }

    pub(crate) fn new_encryption(&self) -> &Encryption {
        self.encryption.as_ref().unwrap_or(&Encryption::None)
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self
            .block_size
            .is_some_and(|bytes| !(MIN_BLOCK_BYTES..=MAX_BLOCK_BYTES as u64).contains(&bytes))
        {
            return Err(Error::invalid("the block size must be from 256 bytes to 1 GiB").with_hint("try 32M"));
        }
        if self.recovery_percent.is_some_and(|percent| percent > MAX_PERCENT) {
            return Err(Error::invalid("recovery data must be from 0 to 100 percent"));
        }
        Ok(())
    }

    pub(crate) fn max_block_len(&self) -> usize {
        self.block_size.unwrap_or(match self.method {
            Method::Best => 64 << 20,
            Method::Fast => 16 << 20,
            _ => 32 << 20,
        }) as usize
    }

    /// The limits of the search for compressed streams, or `None` if nothing is recompressed.
    pub(crate) fn search_limits(&self) -> Option<Limits> {
        let recompresses = !self.no_recompress && self.method.preset().is_some();
        Limits::for_blocks(self.max_block_len()).filter(|_| recompresses)
    }

    /// The limits of the search for compressed streams when files are cut into chunks. With snapshots, `fast` searches
    /// as the default method does, though it opens nothing: each must find the chunks that the other has stored.
    pub(crate) fn chunking_limits(&self) -> Option<Limits> {
        match self.method {
            Method::Fast if self.keeps_snapshots => self.clone().method(Method::Tuned).search_limits(),
            _ => self.search_limits(),
        }
    }

    /// All of these options that decide how a given block is coded, in words.
    pub(crate) fn describe_coding(&self) -> String {
        let recompresses = self.search_limits().is_some();
        format!("{} {} {recompresses}", self.method, self.max_block_len())
    }

    /// How often each block goes through its model: verifying decodes it, which takes as long as coding it.
    pub(crate) fn passes(&self) -> f64 {
        if self.verify { 2.0 } else { 1.0 }
    }

    /// Whether `mtime` is the time that these options force on members. It then says nothing about whether a file has
    /// changed.
    pub(crate) fn is_pinned(&self, mtime: Timestamp) -> bool {
        self.mtime.or(self.latest_mtime) == Some(mtime)
    }

    /// Applies the owners, the time and the other metadata that these options force on every member.
    pub(crate) fn pin(&self, member: &mut Member) {
        for (account, pinned) in [(&mut member.user, &self.user), (&mut member.group, &self.group)] {
            if let Some(pinned) = pinned {
                account.clone_from(pinned);
            }
            if self.numeric_owners {
                account.name = Default::default();
            }
        }
        if self.no_xattrs {
            member.xattrs.clear();
        }
        member.mtime = self.pinned_mtime(member.mtime);
    }

    pub(crate) fn pinned_mtime(&self, mtime: Timestamp) -> Timestamp {
        self.mtime.unwrap_or(mtime.min(self.latest_mtime.unwrap_or(mtime)))
    }
}
