//! Shell completions and the man page, both from the argument definitions.

use crate::args::Cli;
use crate::failure::{About, Outcome};
use crate::files;
use clap::{Args, CommandFactory};
use clap_complete::Shell;
use std::io;

/// Print a completion script for a shell
#[derive(Args)]
#[command(after_help = "Examples:\n  mdc completions bash > ~/.local/share/bash-completion/completions/mdc")]
pub struct Completions {
    shell: Shell,
}

impl Completions {
    pub fn run(&self) -> Outcome {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "mdc", &mut script);
        files::print(script)
    }
}

/// Print the man page
#[derive(Args)]
#[command(after_help = "Examples:\n  mdc man | man -l -")]
pub struct Man;

impl Man {
    pub fn run(&self) -> Outcome {
        files::print(page().about("the man page")?)
    }
}

/// One page with a section for each verb, since a user of `cargo install` has no others to refer to.
fn page() -> io::Result<String> {
    let render = |sections: &dyn Fn(&mut Vec<u8>) -> io::Result<()>| {
        let mut roff = Vec::new();
        sections(&mut roff).map(|()| String::from_utf8_lossy(&roff).into_owned())
    };
    let examples = |command: &clap::Command| {
        let text = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        format!(
            ".PP\n.nf\n{}\n.fi\n",
            text.replace('\\', "\\e").replace('-', "\\-").replace('\'', "\\(aq")
        )
    };
    let command = Cli::command();
    let whole = clap_mangen::Man::new(command.clone());
    let mut page = render(&|out| {
        whole.render_title(out)?;
        whole.render_name_section(out)?;
        whole.render_synopsis_section(out)?;
        whole.render_description_section(out)
    })?;
    page += &examples(&command);
    page += &render(&|out| whole.render_options_section(out))?;
    for verb in command.get_subcommands() {
        let name = format!("mdc {}", verb.get_name());
        let section = clap_mangen::Man::new(verb.clone().bin_name(&name).disable_help_flag(true));
        let body = render(&|out| {
            section.render_synopsis_section(out)?;
            section.render_description_section(out)?;
            section.render_options_section(out)
        })?;
        page += &format!(
            ".SH \"{}\"\n{}{}",
            name.to_uppercase(),
            body.replace("\n.SH ", "\n.SS "),
            examples(verb)
        );
    }
    Ok(page)
}
