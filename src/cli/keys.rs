//! Passwords and keys: from files, from the environment and from the terminal, but never from an argument.

use crate::console::Console;
use crate::failure::{About, Failure, Outcome};
use crate::prompt::{self, Prompt};
use crate::{files, habits, preflight};
use clap::Args;
use midicoth::{Identity, KeyKind, Password, ReadOptions, Recipient};
use std::io::Read;
use std::path::{Path, PathBuf};
use zeroize::Zeroizing;

pub const HEADING: &str = "Encryption";
pub const PASSWORD_VARIABLE: &str = "MDC_PASSWORD";
/// Larger than any real file of keys; an endless one is refused.
const MAX_KEY_FILE_BYTES: usize = 1 << 20;

#[derive(Args)]
pub struct Keys {
    /// Take the password from FILE, and not from MDC_PASSWORD or the terminal
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    pub password_file: Option<PathBuf>,
    /// Open the archive with the age or SSH private key in FILE
    #[arg(short, long, value_name = "FILE", help_heading = HEADING)]
    identity: Vec<PathBuf>,
}

impl Keys {
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.password_file.iter().chain(&self.identity).map(PathBuf::as_path)
    }

    /// Whether there is a key to be had without asking.
    pub fn are_at_hand(&self) -> bool {
        self.files().next().is_some() || is_set(PASSWORD_VARIABLE)
    }

    /// A file may be a pipe, so this can be called only once.
    pub fn password_in_file(&self) -> Outcome<Option<Password>> {
        self.password_file.as_deref().map(read_password).transpose()
    }

    pub fn may_ask_passphrase(&self) -> bool {
        !self.identity.is_empty() && prompt::can_ask()
    }

    pub fn keyring(&self, archive: &Path, console: &Console) -> Outcome<Keyring> {
        self.keyring_with(self.password_in_file()?, archive, console)
    }

    /// Without a `password`, one is looked for only if the archive needs it.
    pub fn keyring_with(&self, password: Option<Password>, archive: &Path, console: &Console) -> Outcome<Keyring> {
        let mut identities = ReadOptions::new();
        for path in &self.identity {
            identities = identities.identity(read_identity(path, password.is_none().then_some(archive), console)?);
        }
        Ok(Keyring {
            identities,
            needs_password: password.is_some(),
            password: password.map_or_else(|| password_in(PASSWORD_VARIABLE), |password| Ok(Some(password)))?,
            question: format!("Password for {}: ", files::shown(files::input_name(archive))),
            console: console.clone(),
        })
    }
}

/// All that may open an archive.
pub struct Keyring {
    identities: ReadOptions,
    /// From a file or the environment. Otherwise the terminal is asked.
    password: Option<Password>,
    /// Whether an archive that opens without a password is refused.
    pub needs_password: bool,
    question: String,
    console: Console,
}

impl Keyring {
    /// Calls `open` again if a password was typed and is wrong.
    pub fn open<T>(&self, mut open: impl FnMut(&ReadOptions) -> Outcome<T>) -> Outcome<T> {
        prompt::with_tries(&self.question, &self.console, |prompt| {
            let opened = open(&self.options(prompt)?)?;
            if prompt.was_not_utf8() {
                self.console.warn(
                    "the password was not typed as UTF-8, so similar ones work too; `mdc repack --encrypt` sets another",
                );
            }
            Ok(opened)
        })
    }

    /// Like [`Keyring::open`], and keeps the password that has worked.
    pub fn confirm(&mut self, mut open: impl FnMut(&ReadOptions) -> Outcome) -> Outcome {
        self.password = prompt::with_tries(&self.question, &self.console, |prompt| {
            open(&self.options(prompt)?)?;
            Ok(self
                .needs_password
                .then(|| known_or_typed(&self.password, prompt))
                .flatten())
        })?;
        Ok(())
    }

    fn options(&self, prompt: &Prompt) -> Outcome<ReadOptions> {
        let options = self.identities.clone();
        if self.needs_password {
            let password = known_or_typed(&self.password, prompt);
            return Ok(options.password(password.ok_or_else(|| no_password(PASSWORD_VARIABLE, "--password-file"))?));
        }
        let (known, prompt) = (self.password.clone(), prompt.clone());
        Ok(options.ask_password(move || known_or_typed(&known, &prompt)))
    }
}

fn known_or_typed(known: &Option<Password>, prompt: &Prompt) -> Option<Password> {
    known.clone().or_else(|| Password::new(prompt.answer()?).ok())
}

/// `archive` is given if nothing but identities is there to open it.
fn read_identity(path: &Path, archive: Option<&Path>, console: &Console) -> Outcome<Identity> {
    let bytes = read_small(path)?;
    let parse = |prompt: Option<&Prompt>| {
        Identity::from_file_bytes(&bytes, || prompt?.answer().map(Into::into)).about(files::input_name(path))
    };
    match parse(None) {
        Err(failure) if failure.is_about_key() && prompt::can_ask() => {}
        outcome => return outcome,
    }
    // Damage is not refused here, since `repair` may get past it.
    if let Some(archive) = archive.filter(|archive| !files::is_standard(archive) && archive.is_file())
        && let Ok(kind) = kind_of(archive)
    {
        preflight::check_key_kind(archive, kind, KeyKind::Identity)?;
    }
    let question = format!("Passphrase for {}: ", files::shown(path));
    prompt::with_tries(&question, console, |prompt| parse(Some(prompt)))
}

pub fn is_set(variable: &str) -> bool {
    std::env::var_os(variable).is_some_and(|value| !value.is_empty())
}

pub fn password_in(variable: &str) -> Outcome<Option<Password>> {
    let Some(value) = std::env::var_os(variable).filter(|value| !value.is_empty()) else {
        return Ok(None);
    };
    // `$(cat FILE)` leaves the byte-order mark and the carriage return of a Windows file.
    Password::from_file_bytes(value.as_encoded_bytes())
        .map(Some)
        .about(variable)
}

pub fn read_password(path: &Path) -> Outcome<Password> {
    Password::from_file_bytes(&read_small(path)?).about(files::input_name(path))
}

pub fn kind_of(archive: &Path) -> Outcome<Option<KeyKind>> {
    midicoth::key_kind_of(files::open_input(archive)?.file).about(archive)
}

fn no_password(variable: &str, flag: &str) -> Failure {
    Failure::key(
        "a password is needed, and none was given",
        format!("{flag} FILE or {variable} gives it"),
    )
}

/// From `variable`, or typed twice. `flag` is the other way to give it.
pub fn new_password(variable: &str, flag: &str, console: &Console) -> Outcome<Password> {
    if let Some(password) = password_in(variable)? {
        return Ok(password);
    }
    let ask = |question| {
        let typed = prompt::ask(question, console).ok_or_else(|| no_password(variable, flag))?;
        // All such bytes look alike by now, so many other passwords would open the archive.
        if typed.contains(char::REPLACEMENT_CHARACTER) {
            return Err(Failure::usage(
                "the password has characters that the terminal did not send as UTF-8",
                format!("set the terminal to UTF-8, keep to ASCII, or use {flag} FILE"),
            ));
        }
        Ok(Password::new(&typed)?)
    };
    let password = ask("New password: ")?;
    if ask("The same again: ")? != password {
        return Err(Failure::usage(
            "the two passwords differ",
            "nothing was written; try again",
        ));
    }
    Ok(password)
}

/// Each argument is a public key, or the name of a file of them.
pub fn recipients(arguments: &[PathBuf]) -> Outcome<Vec<Recipient>> {
    let mut recipients = Vec::new();
    for argument in arguments {
        let text = argument.as_os_str().as_encoded_bytes();
        let is_key = ["age1", "ssh-", "ecdsa-", "sk-", "AGE-", "-----"]
            .iter()
            .any(|start| text.starts_with(start.as_bytes()));
        recipients.extend(if is_key && !argument.exists() {
            Recipient::list_from(text).about("--recipient")?
        } else {
            let keys = read_small(argument).map_err(|failure| Failure {
                hint: failure.hint.or(Some(habits::NOT_RECURSIVE.into())),
                ..failure
            })?;
            Recipient::list_from(&keys).about(files::input_name(argument))?
        });
    }
    Ok(recipients)
}

fn read_small(path: &Path) -> Outcome<Zeroizing<Vec<u8>>> {
    let mut input = files::open_input(path)?;
    // With room enough, growing leaves no copy behind.
    let mut bytes = Zeroizing::new(Vec::with_capacity(MAX_KEY_FILE_BYTES));
    let len = input
        .by_ref()
        .take(MAX_KEY_FILE_BYTES as u64)
        .read_to_end(&mut bytes)
        .about(&input.name)?;
    if len == MAX_KEY_FILE_BYTES {
        let message = format!("{}: too long for a password or a key", files::shown(&input.name));
        return Err(Failure::usage(message, "check the name"));
    }
    Ok(bytes)
}
