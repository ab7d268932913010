//! Tells whether a file system keeps a *ctime*: the time of a file's last change, which programs cannot set. Without
//! one, a snapshot can miss a change that leaves a file's size and mtime as they were. FAT and exFAT report the mtime
//! in its place.

use std::fs::File;

/// Whether the file system of `file` keeps a ctime. `None` for FUSE, where that is up to each driver.
#[cfg(target_os = "linux")]
pub(crate) fn keeps_ctime(file: &File) -> Option<bool> {
    const FAT: u32 = 0x4d44;
    const EXFAT: u32 = 0x2011_bab0;
    const FUSE: u32 = 0x6573_5546;
    match rustix::fs::fstatfs(file).ok()?.f_type as u32 {
        FUSE => None,
        file_system => Some(![FAT, EXFAT].contains(&file_system)),
    }
}

#[cfg(target_os = "macos")]
pub(crate) fn keeps_ctime(file: &File) -> Option<bool> {
    let name = rustix::fs::fstatfs(file).ok()?.f_fstypename.map(|byte| byte as u8);
    let is_named = |part: &&str| memchr::memmem::find(&name, part.as_bytes()).is_some();
    (!is_named(&"fuse")).then(|| !["msdos", "exfat"].iter().any(is_named))
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
pub(crate) fn keeps_ctime(_: &File) -> Option<bool> {
    None
}
