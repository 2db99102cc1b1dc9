//! `cosine completions` and `cosine man`, both made from the flags' definitions.

use std::path::PathBuf;

use anyhow::{Context as _, Result};
use clap::CommandFactory;

use crate::output::sink::Sink;
use crate::pack_command::PackCommand;
use crate::{Context, Cosine};

fn programs() -> [clap::Command; 2] {
    [Cosine::command(), PackCommand::command()]
}

/// Print a shell's completion script
#[derive(clap::Args)]
pub struct Completions {
    /// The shell
    shell: clap_complete::Shell,
    /// The program to complete
    #[arg(default_value = "cosine", value_parser = ["cosine", "cosine-pack"])]
    program: String,
}

impl Completions {
    pub fn run(self) -> Result<()> {
        let (mut sink, mut script) = (Sink::create(None, &[])?, Vec::new());
        for mut program in programs()
            .into_iter()
            .filter(|program| program.get_name() == self.program)
        {
            clap_complete::generate(self.shell, &mut program, &self.program, &mut script);
        }
        sink.put(script)?;
        sink.finish()
    }
}

/// Write the manual pages of both programs
#[derive(clap::Args)]
pub struct Man {
    /// The folder for the pages, such as ~/.local/share/man/man1 [default: print the page of cosine]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

impl Man {
    pub fn run(self, context: &Context) -> Result<()> {
        let write = |command: &clap::Command| {
            let (page, mut text) = (clap_mangen::Man::new(command.clone()), Vec::new());
            page.render(&mut text)?;
            let mut sink = Sink::create(
                self.output
                    .as_ref()
                    .map(|folder| folder.join(page.get_filename()))
                    .as_deref(),
                &[],
            )?;
            sink.put(text)?;
            sink.finish()
        };
        let Some(folder) = &self.output else {
            return write(&Cosine::command());
        };
        std::fs::create_dir_all(folder)
            .with_context(|| format!("{}: cannot create the folder", folder.display()))?;
        for program in programs() {
            let mut program = program.disable_help_subcommand(true);
            program.build();
            [&program]
                .into_iter()
                .chain(program.get_subcommands())
                .try_for_each(write)?;
        }
        context
            .console
            .say(&format!("the pages are in {}", folder.display()));
        Ok(())
    }
}
