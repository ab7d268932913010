//! Notes whether the program was started with standard output closed. Before `main`, Rust's runtime puts `/dev/null`
//! there, and all that is written would vanish without an error.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static WAS_CLOSED: AtomicBool = AtomicBool::new(false);

// SAFETY: the loader calls each function in this section once, and this one needs nothing of the runtime.
#[cfg(any(target_os = "linux", target_os = "macos"))]
#[cfg_attr(target_os = "linux", unsafe(link_section = ".init_array"))]
#[cfg_attr(target_os = "macos", unsafe(link_section = "__DATA,__mod_init_func,mod_init_funcs"))]
#[used]
static BEFORE_THE_RUNTIME: extern "C" fn() = {
    extern "C" fn look() {
        // SAFETY: asking for a descriptor's flags changes nothing, and is allowed for any number.
        WAS_CLOSED.store(
            unsafe { libc::fcntl(libc::STDOUT_FILENO, libc::F_GETFD) } == -1,
            Relaxed,
        );
    }
    look
};

pub fn check_standard_output() -> io::Result<()> {
    if WAS_CLOSED.load(Relaxed) {
        Err(io::Error::other("it is closed"))
    } else {
        Ok(())
    }
}
