//! Input and output: the files named on the command line, standard error, the progress bar, prompts, JSON and local
//! times.

pub mod clock;
pub mod console;
pub mod files;
pub mod json;
pub mod lists;
pub mod long_run;
pub mod member_text;
pub mod progress;
pub mod prompt;
