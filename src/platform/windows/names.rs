//! Converts and checks file names, which are bytes in an archive and UTF-16 on Windows. The bytes are WTF-8: UTF-8 that
//! can also hold unpaired surrogates.

use std::borrow::Cow;
use std::ffi::OsString;
use std::io;
use std::os::windows::ffi::OsStringExt;
use std::path::Path;
use windows_sys::Win32::Globalization::{CP_ACP, MultiByteToWideChar};

const MAX_NAME_UNITS: usize = 255;

pub(crate) fn bytes_of(path: &Path) -> &[u8] {
    path.as_os_str().as_encoded_bytes()
}

/// Converts bytes to a path. If they are not WTF-8, they are read in the system's code page, in which older programs
/// save lists of names.
pub(crate) fn as_path(bytes: &[u8]) -> Cow<'_, Path> {
    match str::from_utf8(bytes) {
        Ok(text) => Path::new(text).into(),
        Err(_) => Cow::Owned(OsString::from_wide(&from_wtf8(bytes).unwrap_or_else(|| from_code_page(bytes))).into()),
    }
}

pub(super) fn from_wtf8(mut bytes: &[u8]) -> Option<Vec<u16>> {
    let mut units = Vec::with_capacity(bytes.len());
    while let Some(chunk) = bytes.utf8_chunks().next() {
        units.extend(chunk.valid().encode_utf16());
        bytes = match bytes[chunk.valid().len()..] {
            [] => break,
            // A surrogate pair must be encoded as one character. If this form were allowed too, two names would lead to
            // one file.
            [0xed, 0xa0..=0xaf, _, 0xed, 0xb0..=0xbf, ..] => return None,
            [0xed, middle @ 0xa0..=0xbf, last @ 0x80..=0xbf, ref rest @ ..] => {
                units.push(0xd000 | u16::from(middle & 0x3f) << 6 | u16::from(last & 0x3f));
                rest
            }
            _ => return None,
        };
    }
    Some(units)
}

fn from_code_page(bytes: &[u8]) -> Vec<u16> {
    let mut units = vec![0; bytes.len()];
    let len = i32::try_from(bytes.len()).unwrap_or(i32::MAX);
    // SAFETY: both buffers have at least `len` elements.
    let written = unsafe { MultiByteToWideChar(CP_ACP, 0, bytes.as_ptr(), len, units.as_mut_ptr(), len) };
    units.truncate(written as usize);
    units
}

/// The reason why a component of a member's path is not a valid file name on Windows, if any. Such a name would lead to
/// another directory (`a\b`), a hidden stream of a file (`a:b`) or a device (`NUL`), or other programs would read it as
/// a different name (`a.` as `a`).
pub(crate) fn name_problem(name: &[u8]) -> Option<&'static str> {
    if name.iter().any(|byte| *byte < b' ' || br#"\/:*?"<>|"#.contains(byte)) {
        Some("a name on Windows cannot hold a backslash, a control character or any of :*?\"<>|")
    } else if matches!(name, [.., b'.' | b' ']) {
        Some("a name on Windows cannot end with a dot or a space")
    } else if is_device(name) {
        Some("that name is reserved for a device on Windows")
    } else {
        match from_wtf8(name) {
            None => Some("a name on Windows must be Unicode"),
            Some(units) if units.len() > MAX_NAME_UNITS => Some("the name is too long for Windows"),
            Some(_) => None,
        }
    }
}

/// Whether `name` is a reserved device name such as `NUL`, with or without an extension.
fn is_device(name: &[u8]) -> bool {
    let stem = name.split(|&byte| byte == b'.').next().unwrap_or_default();
    match &stem.trim_ascii_end().to_ascii_uppercase()[..] {
        b"CON" | b"PRN" | b"AUX" | b"NUL" | b"CONIN$" | b"CONOUT$" => true,
        [b'C', b'O', b'M', number @ ..] | [b'L', b'P', b'T', number @ ..] => {
            matches!(number, [b'0'..=b'9']) || matches!(str::from_utf8(number), Ok("¹" | "²" | "³"))
        }
        _ => false,
    }
}

/// Checks the name of a directory entry, and converts it to UTF-16. `.` becomes the empty name, which means the
/// directory itself.
pub(super) fn entry_name(name: &[u8]) -> io::Result<Vec<u16>> {
    match name_problem(name) {
        _ if name == b"." => Ok(Vec::new()),
        Some(fault) => Err(io::Error::new(io::ErrorKind::InvalidFilename, fault)),
        None => from_wtf8(name)
            .filter(|units| !units.is_empty())
            .ok_or(io::ErrorKind::InvalidFilename.into()),
    }
}
