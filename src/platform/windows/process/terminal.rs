//! Standard output is written as bytes, which a console reads in its code page.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use windows_sys::Win32::Globalization::CP_UTF8;
use windows_sys::Win32::System::Console::{GetConsoleOutputCP, SetConsoleOutputCP};

/// 0 unless it has been changed.
static OLD_CODE_PAGE: AtomicU32 = AtomicU32::new(0);

/// Runs the program with a terminal that shows UTF-8.
pub fn with_terminal<T>(run: impl FnOnce() -> T) -> T {
    // In a pipeline, another mdc would take the changed page for the one to put back.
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

/// The console outlives the program.
pub(super) fn restore() {
    let page = OLD_CODE_PAGE.swap(0, Relaxed);
    if page != 0 {
        // SAFETY: it takes no pointer.
        unsafe { SetConsoleOutputCP(page) };
    }
}
