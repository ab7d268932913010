//! Passwords and keys: from files, from the environment and from the terminal, but never from an argument.

use crate::console::Console;
use crate::failure::{About, Failure, Outcome};
use crate::{files, habits};
use clap::Args;
use midicoth::{Identity, KeyKind, Password, ReadOptions, Recipient};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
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

    pub fn read_options(&self, archive: &Path, console: &Console) -> Outcome<ReadOptions> {
        self.read_options_with(self.password_in_file()?, archive, console)
    }

    /// Without a `password`, one is looked for only if the archive needs it.
    pub fn read_options_with(
        &self,
        password: Option<Password>,
        archive: &Path,
        console: &Console,
    ) -> Outcome<ReadOptions> {
        let mut options = ReadOptions::new();
        for path in &self.identity {
            let ask = || console.ask_secret(&format!("Passphrase for {}: ", files::shown(path)));
            options =
                options.identity(Identity::from_file_bytes(&read_small(path)?, ask).about(files::input_name(path))?);
        }
        if let Some(password) = password {
            return Ok(options.password(password));
        }
        let in_environment = password_in(PASSWORD_VARIABLE)?;
        let (archive, console) = (archive.to_path_buf(), console.clone());
        // It is asked for once, however often the archive is opened.
        let typed = OnceLock::new();
        let ask = move || typed_password(&archive, &console);
        Ok(options.ask_password(move || in_environment.clone().or_else(|| typed.get_or_init(&ask).clone())))
    }
}

pub fn is_set(variable: &str) -> bool {
    std::env::var_os(variable).is_some_and(|value| !value.is_empty())
}

fn password_in(variable: &str) -> Outcome<Option<Password>> {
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

fn typed_password(archive: &Path, console: &Console) -> Option<Password> {
    let prompt = format!("Password for {}: ", files::shown(files::input_name(archive)));
    Password::new(&Zeroizing::new(console.ask_secret(&prompt)?)).ok()
}

fn no_password(variable: &str, flag: &str) -> Failure {
    Failure::key(
        "a password is needed, and none was given",
        format!("{flag} FILE or {variable} gives it"),
    )
}

/// From the environment, or typed once.
pub fn old_password(archive: &Path, console: &Console) -> Outcome<Password> {
    let password = password_in(PASSWORD_VARIABLE)?.or_else(|| typed_password(archive, console));
    password.ok_or_else(|| no_password(PASSWORD_VARIABLE, "--password-file"))
}

/// From `variable`, or typed twice. `flag` is the other way to give it.
pub fn new_password(variable: &str, flag: &str, console: &Console) -> Outcome<Password> {
    if let Some(password) = password_in(variable)? {
        return Ok(password);
    }
    let ask = |prompt| {
        let typed = console.ask_secret(prompt).map(Zeroizing::new);
        Outcome::Ok(Password::new(&typed.ok_or_else(|| no_password(variable, flag))?)?)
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
