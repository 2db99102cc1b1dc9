//! `cosine`: seeds, and everything about them, from a packed graph.

#![warn(clippy::undocumented_unsafe_blocks)]

mod balance;
mod batch;
mod bench;
mod campaign;
mod camps;
mod compare;
mod describe;
mod explain;
mod export;
mod flags;
mod generate;
mod info;
mod manuals;
mod output;
#[path = "../cosine-pack/command.rs"]
mod pack_command;
mod sample;
mod seeds;
mod simulate;
#[path = "../terminal/mod.rs"]
mod terminal;
mod verify;

use std::process::ExitCode;
use std::sync::Arc;

use cosinemax::Runtime;

use terminal::console::Console;
use terminal::flags::Resources;

/// Pick the provably best seed users in a signed social network.
///
/// Given trust and distrust edges, two groups, a budget k and a horizon t, find the k seeds and an
/// opinion for each that make group 1 adopt one opinion and group 2 its opposite, under the voter
/// model. An edge `i j w` says that i listens to j.
#[derive(clap::Parser)]
#[command(name = "cosine", version, max_term_width = 100)]
struct Cosine {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    resources: Resources,
}

#[derive(clap::Subcommand)]
enum Command {
    Seeds(seeds::Seeds),
    Explain(explain::Explain),
    Simulate(simulate::Simulate),
    Sample(sample::Sample),
    Compare(compare::Compare),
    Describe(describe::Describe),
    Camps(camps::Camps),
    Balance(balance::Balance),
    Batch(batch::Batch),
    Info(info::Info),
    Verify(verify::Verify),
    Export(export::Export),
    Generate(generate::Generate),
    Bench(bench::Bench),
    Completions(manuals::Completions),
    Man(manuals::Man),
}

/// What every subcommand runs with.
struct Context<'a> {
    runtime: Runtime,
    console: &'a Console,
}

fn main() -> ExitCode {
    terminal::main(|cosine: &Cosine| &cosine.resources, run)
}

/// Whether the environment variable `COSINE_PORTABLE` asks for the plain code paths.
fn wants_portable_kernels() -> bool {
    std::env::var_os("COSINE_PORTABLE").is_some_and(|value| !value.is_empty() && value != "0")
}

fn run(cosine: Cosine, console: &Arc<Console>) -> anyhow::Result<()> {
    let runtime = cosine
        .resources
        .runtime(console)
        .with_portable_kernels(wants_portable_kernels());
    let context = &Context { runtime, console };

    match cosine.command {
        Command::Seeds(command) => command.run(context),
        Command::Explain(command) => command.run(context),
        Command::Simulate(command) => command.run(context),
        Command::Sample(command) => command.run(context),
        Command::Compare(command) => command.run(context),
        Command::Describe(command) => command.run(context),
        Command::Camps(command) => command.run(context),
        Command::Balance(command) => command.run(context),
        Command::Batch(command) => command.run(context),
        Command::Info(command) => command.run(context),
        Command::Verify(command) => command.run(context),
        Command::Export(command) => command.run(context),
        Command::Generate(command) => command.run(context),
        Command::Bench(command) => command.run(context),
        Command::Completions(command) => command.run(),
        Command::Man(command) => command.run(context),
    }
}
