//! Switches the console to UTF-8 while the program runs. Standard output is written as bytes, which a console reads in
//! its code page.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use windows_sys::Win32::Globalization::CP_UTF8;
use windows_sys::Win32::System::Console::{GetConsoleOutputCP, SetConsoleOutputCP};

/// The code page to restore, or 0 if it was not changed.
static OLD_CODE_PAGE: AtomicU32 = AtomicU32::new(0);

/// Runs the program with a terminal that shows UTF-8.
pub fn with_terminal<T>(run: impl FnOnce() -> T) -> T {
    // Only the process that writes to the console changes the code page. In a pipeline, a second mdc would save the
    // changed page, and restore that.
    if std::io::IsTerminal::is_terminal(&std::io::stdout()) {
        // SAFETY: neither call takes a pointer.
        unsafe {
            OLD_CODE_PAGE.store(GetConsoleOutputCP(), Relaxed);
            SetConsoleOutputCP(CP_UTF8);
        }
    }
    let outcome = run();
    restore();
    outcome
}

/// Restores the code page, since the console outlives the program.
pub(super) fn restore() {
    let page = OLD_CODE_PAGE.swap(0, Relaxed);
    if page != 0 {
        // SAFETY: it takes no pointer.
        unsafe { SetConsoleOutputCP(page) };
    }
}
