//! `cosine completions` and `cosine man`, both made from the flags' definitions.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::CommandFactory;

use crate::output::files::create_folder;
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
        let mut script = Vec::new();
        for mut program in programs() {
            if program.get_name() == self.program {
                clap_complete::generate(self.shell, &mut program, &self.program, &mut script);
            }
        }

        let mut sink = Sink::standard_output();
        sink.put(script)?;
        sink.finish()
    }
}

/// Write the manual pages of both programs
#[derive(clap::Args)]
pub struct Man {
    /// The folder for the pages, such as ~/.local/share/man/man1 [default: print the page of
    /// cosine]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

impl Man {
    pub fn run(self, context: &Context) -> Result<()> {
        let Some(folder) = &self.output else {
            return write_page(&Cosine::command(), None);
        };
        create_folder(folder)?;

        for program in programs() {
            let mut program = program.disable_help_subcommand(true);
            // Building gives the subcommands their full names and the global flags.
            program.build();
            write_page(&program, Some(folder))?;
            for subcommand in program.get_subcommands() {
                write_page(subcommand, Some(folder))?;
            }
        }

        let done = format!("the pages are in {}", folder.display());
        context.console.say(&done);
        Ok(())
    }
}

/// Writes a command's page into `folder`, or else to standard output.
fn write_page(command: &clap::Command, folder: Option<&Path>) -> Result<()> {
    let page = clap_mangen::Man::new(command.clone());
    let mut text = Vec::new();
    page.render(&mut text)?;

    let mut sink = match folder {
        Some(folder) => Sink::file(&folder.join(page.get_filename()), &[])?,
        None => Sink::standard_output(),
    };
    sink.put(text)?;
    sink.finish()
}
