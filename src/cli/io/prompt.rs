//! Asks on the terminal for a password or passphrase, with up to three tries.

use super::console::Console;
use crate::failure::Outcome;
use std::io::{self, IsTerminal};
use std::sync::{Arc, OnceLock};
use zeroize::Zeroizing;

const TRIES: usize = 3;

/// Whether a prompt is allowed. Without a terminal on standard error nobody would see it, and a script would hang.
pub fn can_ask() -> bool {
    io::stderr().is_terminal()
}

/// Reads a line from the terminal without echo. Bytes that are not UTF-8 arrive as U+FFFD.
pub fn ask(question: &str, console: &Console) -> Option<Zeroizing<String>> {
    let read = || rpassword::prompt_password(question).ok().map(Zeroizing::new);
    can_ask().then(|| console.without_progress(read)).flatten()
}

/// One try at a secret. The user is asked when the answer is first needed, and the answer is cached.
#[derive(Clone)]
pub struct Prompt {
    question: String,
    console: Console,
    answer: Arc<OnceLock<Option<Zeroizing<String>>>>,
}

impl Prompt {
    pub fn answer(&self) -> Option<&str> {
        let answer = self.answer.get_or_init(|| ask(&self.question, &self.console));
        answer.as_ref().map(|answer| answer.as_str())
    }

    pub fn was_not_utf8(&self) -> bool {
        matches!(self.answer.get(), Some(Some(answer)) if answer.contains(char::REPLACEMENT_CHARACTER))
    }

    /// Whether the user typed something. An empty line means giving up.
    fn was_answered(&self) -> bool {
        matches!(self.answer.get(), Some(Some(answer)) if !answer.is_empty())
    }
}

/// Runs `attempt`, and repeats it with a fresh prompt while it fails on a wrong secret that the user typed.
pub fn with_tries<T>(question: &str, console: &Console, mut attempt: impl FnMut(&Prompt) -> Outcome<T>) -> Outcome<T> {
    let mut tries = 0;
    loop {
        let prompt = Prompt {
            question: question.into(),
            console: console.clone(),
            answer: Arc::default(),
        };
        tries += 1;
        match attempt(&prompt) {
            Err(failure) if tries < TRIES && failure.is_about_key() && prompt.was_answered() => {
                console.warn(format_args!("{}; try again", failure.message));
            }
            outcome => return outcome,
        }
    }
}
