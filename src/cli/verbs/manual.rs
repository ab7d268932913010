//! `mdc completions` and `mdc man`. Both are generated from the definition of the command line, which the caller passes
//! in.

use crate::failure::{About, Outcome};
use crate::io::files;
use clap::{Args, Command};
use clap_complete::Shell;
use std::io;

/// Print a completion script for a shell
#[derive(Args)]
#[command(after_help = "Examples:\n  mdc completions bash > ~/.local/share/bash-completion/completions/mdc")]
pub struct Completions {
    shell: Shell,
}

impl Completions {
    pub fn run(&self, mut command: Command) -> Outcome {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "mdc", &mut script);
        files::print(script)
    }
}

/// Print the man page
#[derive(Args)]
#[command(after_help = "Examples:\n  mdc man | man -l -")]
pub struct Man;

impl Man {
    pub fn run(&self, command: &Command) -> Outcome {
        files::print(page(command).about("the man page")?)
    }
}

/// Renders one man page with a section for each verb. clap would refer to a page per verb, which `cargo install` does
/// not install.
fn page(command: &Command) -> io::Result<String> {
    let render = |sections: &dyn Fn(&mut Vec<u8>) -> io::Result<()>| {
        let mut roff = Vec::new();
        sections(&mut roff).map(|()| String::from_utf8_lossy(&roff).into_owned())
    };
    let examples = |command: &Command| {
        let text = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        let escaped = text.replace('\\', "\\e").replace('-', "\\-").replace('\'', "\\(aq");
        format!(".PP\n.nf\n{escaped}\n.fi\n")
    };
    let whole = clap_mangen::Man::new(command.clone());
    let mut page = render(&|out| {
        whole.render_title(out)?;
        whole.render_name_section(out)?;
        whole.render_synopsis_section(out)?;
        whole.render_description_section(out)
    })?;
    page += &examples(command);
    page += &render(&|out| whole.render_options_section(out))?;
    for verb in command.get_subcommands() {
        let name = format!("mdc {}", verb.get_name());
        let section = clap_mangen::Man::new(verb.clone().bin_name(&name).disable_help_flag(true));
        let body = render(&|out| {
            section.render_synopsis_section(out)?;
            section.render_description_section(out)?;
            section.render_options_section(out)
        })?;
        let (title, body) = (name.to_uppercase(), body.replace("\n.SH ", "\n.SS "));
        page += &format!(".SH \"{title}\"\n{body}{}", examples(verb));
    }
    Ok(page)
}
