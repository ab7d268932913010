//! Keeps a panic that is no failure off the terminal.

use std::panic;

/// Lepton panics on some broken JPEG files. The codec catches that, and keeps the file as it is.
pub fn silence_lepton() {
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if !panic
            .location()
            .is_some_and(|place| place.file().contains("lepton_jpeg"))
        {
            report(panic);
        }
    }));
}
