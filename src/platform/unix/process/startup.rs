//! Records what the program inherited from its parent, before Rust's runtime changes it. The runtime ignores SIGPIPE,
//! and replaces a closed standard output with `/dev/null`, where the output would vanish without an error.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static WAS_CLOSED: AtomicBool = AtomicBool::new(false);
static WAS_SIGPIPE_IGNORED: AtomicBool = AtomicBool::new(false);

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
        WAS_SIGPIPE_IGNORED.store(is_ignored(libc::SIGPIPE), Relaxed);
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

/// Whether the parent left `signal` ignored. Call it before installing a handler.
pub fn was_ignored(signal: i32) -> bool {
    match signal {
        libc::SIGPIPE => WAS_SIGPIPE_IGNORED.load(Relaxed),
        _ => is_ignored(signal),
    }
}

fn is_ignored(signal: i32) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and without a new action the call only fills in the present one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}
