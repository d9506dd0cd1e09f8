//! The flags and subcommands. Their doc comments are the text of `--help`.

use crate::case::parse_duration;
use clap::{Args, Parser, Subcommand, value_parser};
use std::path::PathBuf;
use std::time::Duration;

/// Solves compressible flow on a Cartesian grid, alone or under mpirun
#[derive(Parser)]
#[command(
    name = "asedf-mpi",
    override_usage = "[mpirun -n N] asedf-mpi [OPTIONS] <CASE>\n       asedf-mpi <COMMAND>",
    after_help = "Exit codes: 0 finished, 2 bad input, 3 the solution failed, 4 a file error,\n\
                  75 stopped early with a checkpoint",
    arg_required_else_help = true,
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    disable_help_subcommand = true
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// The case file (TOML)
    #[arg(required = true)]
    pub case: Option<PathBuf>,
    // Taken only to be refused, since clap would call them subcommands.
    #[arg(hide = true)]
    pub strays: Vec<PathBuf>,
    #[command(flatten)]
    pub overrides: Overrides,
    /// Where results go [default: out/<the case's stem>]
    #[arg(long, value_name = "DIR")]
    pub output: Option<PathBuf>,
    /// Go on from FILE, or from DIR's newest checkpoint
    #[arg(long, value_name = "FILE", require_equals = true)]
    pub resume: Option<Option<PathBuf>>,
    /// With --resume: use FILE if DIR has no checkpoint
    #[arg(long, value_name = "FILE", requires = "resume")]
    pub or_from: Option<PathBuf>,
    /// Checkpoint and stop within T: 90s, 20m, 01:30:00
    #[arg(long, value_name = "T", value_parser = parse_duration)]
    pub max_walltime: Option<Duration>,
    /// Show the case, layout, memory and dt; write nothing
    #[arg(long)]
    pub check: bool,
    /// The number of ranks that --check plans for
    #[arg(long, value_name = "N", requires = "check", value_parser = value_parser!(i32).range(1..))]
    pub ranks: Option<i32>,
}

#[derive(Args)]
pub struct Overrides {
    /// Override a key, repeatable: --set scheme.order=7
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Print a case's errors and observed orders on several grids
    Converge {
        /// The case file, which needs an [exact] table
        case: PathBuf,
        /// Cells along x, as in 20,40,80; other axes keep their proportion
        #[arg(long, value_name = "N,N,...", required = true, value_delimiter = ',')]
        #[arg(value_parser = value_parser!(u32).range(1..))]
        cells: Vec<u32>,
        #[command(flatten)]
        overrides: Overrides,
    },
    /// Time the blocks of many ranks one by one, as the balancer moves them
    Balance {
        /// The case file, whose initial state is timed
        case: PathBuf,
        /// Rank counts, as in 64,512
        #[arg(long, value_name = "N,N,...", required = true, value_delimiter = ',')]
        #[arg(value_parser = value_parser!(u32).range(1..))]
        ranks: Vec<u32>,
        /// How often the blocks move
        #[arg(long, value_name = "N", default_value_t = 4)]
        moves: u32,
        #[command(flatten)]
        overrides: Overrides,
    },
    /// Draw the pictures and the report of an earlier run
    Plot {
        /// A run's output folder, or one snapshot
        #[arg(value_name = "DIR_OR_SNAPSHOT")]
        path: PathBuf,
        /// Choose other pictures: --set output.pictures=schlieren
        #[arg(long, value_name = "KEY=VALUE")]
        set: Vec<String>,
    },
    /// List the shipped cases, or print one to start from
    Example {
        /// A name from the list
        name: Option<String>,
    },
    /// Print the JSON Schema of case files, for editors
    Schema,
}
