//! Handles Ctrl-C and the closing of the console: it removes the temporary files, and then ends the process.

use super::terminal;
use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};
use windows_sys::Win32::Foundation::STATUS_CONTROL_C_EXIT;
use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;
use windows_sys::core::BOOL;

/// What a Unix shell reports for SIGPIPE.
const CLOSED_PIPE_EXIT_CODE: i32 = 141;

type CleanUp = Option<Box<dyn FnOnce() + Send>>;

/// Locked from the moment an event arrives until the process is gone.
static CLEAN_UP: Mutex<CleanUp> = Mutex::new(None);

fn lock() -> MutexGuard<'static, CleanUp> {
    CLEAN_UP.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn install(clean_up: impl FnOnce() + Send + 'static) -> io::Result<()> {
    *lock() = Some(Box::new(clean_up));
    // SAFETY: the handler has the right signature, and lives as long as the process.
    match unsafe { SetConsoleCtrlHandler(Some(stop), true.into()) } {
        0 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}

/// The console's event handler. Windows calls it on a new thread.
extern "system" fn stop(_event: u32) -> BOOL {
    let mut stopping = lock();
    if let Some(clean_up) = stopping.take() {
        clean_up();
    }
    end_with(STATUS_CONTROL_C_EXIT)
}

/// Blocks while the handler is ending the process, so that the cancelled work does not report an error and exit first.
pub fn wait_if_stopping() {
    drop(lock());
}

/// Ends the process quietly, after the reader of the output has gone.
pub fn stop_as_on_closed_pipe() {
    end_with(CLOSED_PIPE_EXIT_CODE);
}

fn end_with(code: i32) -> ! {
    terminal::restore();
    std::process::exit(code)
}
