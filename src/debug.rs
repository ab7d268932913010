//! `Debug` for the public types that hold files, threads or keys. None of their fields is shown, so that a log never
//! gets a key, or a name from an encrypted archive.

use crate::{AtomicFile, MemberReader, MemberWriter, Reader, Update, Writer};
use std::fmt;
use std::io::Write;

macro_rules! opaque_debug {
    ($name:ident, $($header:tt)*) => {
        $($header)* {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    };
}

opaque_debug!(AtomicFile, impl fmt::Debug for AtomicFile);
opaque_debug!(MemberReader, impl<R> fmt::Debug for MemberReader<'_, R>);
opaque_debug!(MemberWriter, impl fmt::Debug for MemberWriter<'_>);
opaque_debug!(Reader, impl<R> fmt::Debug for Reader<R>);
opaque_debug!(Update, impl fmt::Debug for Update);
opaque_debug!(Writer, impl<W: Write> fmt::Debug for Writer<W>);
