//! Reads passwords and keys from files, the environment and the terminal. A secret is never taken from an argument,
//! where other users could see it. As in age, an *identity* is a private key and a *recipient* a public one. A
//! *password* opens an archive, and a *passphrase* a private key's file.

use crate::failure::{About, Failure, Outcome};
use crate::hints::other_tools;
use crate::io::console::Console;
use crate::io::files;
use crate::io::prompt::{self, Prompt};
use clap::Args;
use midicoth::{Identity, KeyKind, Password, ReadOptions, Recipient};
use std::path::{Path, PathBuf};
use zeroize::Zeroizing;

pub const HEADING: &str = "Encryption";
pub const PASSWORD_VARIABLE: &str = "MDC_PASSWORD";
/// Larger than any real key file. The limit stops an endless input such as `/dev/zero`.
const MAX_KEY_FILE_BYTES: usize = 1 << 20;

/// The options that open an encrypted archive.
#[derive(Args, Clone, Default)]
pub struct Keys {
    /// Read the password from FILE, instead of MDC_PASSWORD or the terminal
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

    /// Whether a password or key was given, by an option or in the environment.
    pub fn are_given(&self) -> bool {
        self.files().next().is_some() || is_set(PASSWORD_VARIABLE)
    }

    /// Reads `--password-file`. Call it only once, since the file may be a pipe.
    pub fn password_in_file(&self) -> Outcome<Option<Password>> {
        self.password_file.as_deref().map(read_password).transpose()
    }

    /// Whether the user may be asked for the passphrase of an `--identity`.
    pub fn may_ask_passphrase(&self) -> bool {
        !self.identity.is_empty() && prompt::can_ask()
    }

    pub fn keyring(&self, archive: &Path, console: &Console) -> Outcome<Keyring> {
        self.keyring_with(self.password_in_file()?, archive, console)
    }

    /// Like [`Keys::keyring`], with the password already read. If `password` is `None`, the environment or the terminal
    /// supplies one, but only when the archive needs it.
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

/// The identities and the password that are tried on an archive.
pub struct Keyring {
    identities: ReadOptions,
    /// The password from a file or the environment. If there is none, the terminal is asked.
    password: Option<Password>,
    /// Whether the user has said that there is a password, as by `--password-file`. An archive that is not encrypted is
    /// then refused, since anybody could have put it in the real one's place. `MDC_PASSWORD` alone does not say so.
    pub needs_password: bool,
    question: String,
    console: Console,
}

impl Keyring {
    /// Calls `open` with the keys, and again if the user typed a wrong password.
    pub fn open<T>(&self, mut open: impl FnMut(&ReadOptions) -> Outcome<T>) -> Outcome<T> {
        prompt::with_tries(&self.question, &self.console, |prompt| {
            let opened = open(&self.options(prompt)?)?;
            // Each byte that is not UTF-8 was read as U+FFFD, so from a Latin-1 terminal `café` and `cafè` are one
            // password.
            if prompt.was_not_utf8() {
                self.console.warn(
                    "the password was not typed as UTF-8, so similar ones work too; `mdc repack --encrypt` sets another",
                );
            }
            Ok(opened)
        })
    }

    /// Like [`Keyring::open`], but remembers the right password. `repack --encrypt` opens the archive twice, and should
    /// ask only once.
    pub fn confirm(&mut self, mut open: impl FnMut(&ReadOptions) -> Outcome) -> Outcome {
        self.password = prompt::with_tries(&self.question, &self.console, |prompt| {
            open(&self.options(prompt)?)?;
            let password = self.needs_password.then(|| known_or_typed(&self.password, prompt));
            Ok(password.flatten())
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

/// Reads a private key, and asks for its passphrase if it has one. If `archive` is given, it is first checked to be
/// encrypted to a public key, so that no passphrase is typed in vain.
fn read_identity(path: &Path, archive: Option<&Path>, console: &Console) -> Outcome<Identity> {
    let bytes = read_key_file(path)?;
    let parse = |prompt: Option<&Prompt>| {
        Identity::from_file_bytes(&bytes, || prompt?.answer().map(Into::into)).about(files::input_name(path))
    };
    match parse(None) {
        Err(failure) if failure.is_about_key() && prompt::can_ask() => {}
        outcome => return outcome,
    }
    // An error from `kind_of` is ignored: the archive may be damaged, and `repair` must still get the private key.
    if let Some(archive) = archive.filter(|archive| !files::is_standard(archive) && archive.is_file())
        && let Ok(kind) = kind_of(archive)
    {
        check_key_kind(archive, kind, KeyKind::Identity)?;
    }
    let question = format!("Passphrase for {}: ", files::shown(path));
    prompt::with_tries(&question, console, |prompt| parse(Some(prompt)))
}

/// Whether an environment variable is set and not empty.
pub fn is_set(variable: &str) -> bool {
    std::env::var_os(variable).is_some_and(|value| !value.is_empty())
}

/// The password in an environment variable, if that is set.
pub fn password_in(variable: &str) -> Outcome<Option<Password>> {
    let Some(value) = std::env::var_os(variable).filter(|value| !value.is_empty()) else {
        return Ok(None);
    };
    // The value is parsed like a file, because `$(cat FILE)` keeps a Windows file's byte-order mark and carriage
    // return.
    Password::from_file_bytes(value.as_encoded_bytes())
        .map(Some)
        .about(variable)
}

pub fn read_password(path: &Path) -> Outcome<Password> {
    Password::from_file_bytes(&read_key_file(path)?).about(files::input_name(path))
}

/// The kind of key that opens `archive`; `None` if it is not encrypted.
pub fn kind_of(archive: &Path) -> Outcome<Option<KeyKind>> {
    midicoth::key_kind_of(files::open_input(archive)?.file).about(archive)
}

/// Checks that the kind of key `found` in the archive is the kind that the user has given.
pub fn check_key_kind(archive: &Path, found: Option<KeyKind>, wanted: KeyKind) -> Outcome {
    let mismatch = match found {
        _ if found == Some(wanted) => return Ok(()),
        None => "the archive is not encrypted",
        Some(KeyKind::Password) => "the archive is encrypted with a password, not to a public key",
        Some(_) => "the archive is encrypted to a public key, not with a password",
    };
    let message = format!("{}: {mismatch}", files::shown(archive));
    Err(Failure::key(message, "`mdc repack` sets or changes the encryption"))
}

fn no_password(variable: &str, flag: &str) -> Failure {
    let hint = format!("give it with {flag} FILE or in {variable}");
    Failure::key("a password is needed, and none was given", hint)
}

/// The password for a new archive: from the environment `variable`, or else typed twice. `flag` is the option that
/// reads it from a file, which the hints suggest.
pub fn new_password(variable: &str, flag: &str, console: &Console) -> Outcome<Password> {
    if let Some(password) = password_in(variable)? {
        return Ok(password);
    }
    let ask = |question| {
        let typed = prompt::ask(question, console).ok_or_else(|| no_password(variable, flag))?;
        // Every byte that is not UTF-8 has become U+FFFD, so many other passwords would open the archive too.
        if typed.contains(char::REPLACEMENT_CHARACTER) {
            return Err(Failure::usage(
                "the password has characters that the terminal did not send as UTF-8",
                format!("set the terminal to UTF-8, keep to ASCII, or use {flag} FILE"),
            ));
        }
        Ok(Password::new(&typed)?)
    };
    let password = ask("New password: ")?;
    if ask("Repeat the password: ")? != password {
        return Err(Failure::usage("the two passwords differ", "try again"));
    }
    Ok(password)
}

/// Parses the values of `--recipient`. Each is a public key, or the name of a file of them.
pub fn recipients(arguments: &[PathBuf]) -> Outcome<Vec<Recipient>> {
    let mut recipients = Vec::new();
    for argument in arguments {
        let text = argument.as_os_str().as_encoded_bytes();
        let starts = ["age1", "ssh-", "ecdsa-", "sk-", "AGE-", "-----"];
        let is_key = starts.iter().any(|start| text.starts_with(start.as_bytes()));
        recipients.extend(if is_key && !argument.exists() {
            Recipient::list_from(text).about("--recipient")?
        } else {
            // In zip, `-r` means "recursive". Out of that habit, `mdc a x.mdc -r DIR` names a directory as a key file.
            let keys = read_key_file(argument).map_err(|failure| failure.or_hint(other_tools::NOT_RECURSIVE))?;
            Recipient::list_from(&keys).about(files::input_name(argument))?
        });
    }
    Ok(recipients)
}

/// Reads a password or key file into memory that is wiped on drop.
fn read_key_file(path: &Path) -> Outcome<Zeroizing<Vec<u8>>> {
    let mut input = files::open_input(path)?;
    // The buffer has its full size from the start: reallocating would leave a copy of the secret in freed memory.
    let mut bytes = Zeroizing::new(Vec::with_capacity(MAX_KEY_FILE_BYTES));
    if !input.read_up_to(MAX_KEY_FILE_BYTES as u64, &mut bytes)? {
        return files::refuse(&input.name, "too long for a password or a key", "check the name");
    }
    Ok(bytes)
}
