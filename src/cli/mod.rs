//! The command line: which command runs, whether it needs MPI, and the exit code.

mod arguments;
mod examples;
mod launcher;
mod libraries;

use crate::case;
use crate::console;
use crate::failure::{Failure, Kind};
use crate::output::{self, Status};
use crate::parallel::World;
use crate::pictures;
use crate::run::{self, CaseFile, Clock, Resume};
use crate::simd::Isa;
use arguments::{Arguments, Command};
use clap::{CommandFactory, FromArgMatches};
use launcher::Launcher;
use std::path::Path;
use std::process::ExitCode;
use std::time::Duration;

/// `EX_TEMPFAIL`: try again, with `--resume`.
const STOPPED: u8 = 75;

/// Runs the `asedf-mpi` program. It must be the first thing that the process does.
pub fn main() -> ExitCode {
    libraries::set_defaults();
    let launcher = Launcher::from_environment();
    let parsed = Arguments::command().version(&*version().leak()).try_get_matches();
    ExitCode::from(match parsed.and_then(|matches| Arguments::from_arg_matches(&matches)) {
        Ok(arguments) => dispatch(&launcher, arguments),
        // The launcher passes on the first rank's code. Any other's would cut its message short.
        Err(_) if !launcher.is_first_rank => 0,
        Err(usage) => {
            let _ = usage.print();
            if usage.use_stderr() { Kind::BadInput as u8 } else { 0 }
        }
    })
}

fn dispatch(launcher: &Launcher, arguments: Arguments) -> u8 {
    let (path, set) = (&arguments.case.unwrap_or_default(), &arguments.overrides.set);
    match arguments.command {
        Some(Command::Example { name: None }) => alone(launcher, || Ok(examples::list())),
        Some(Command::Example { name: Some(name) }) => alone(launcher, || examples::text(&name)),
        Some(Command::Schema) => alone(launcher, || Ok(case::schema())),
        Some(Command::Converge { case, cells, overrides }) => on_all_ranks(launcher, |world| {
            run::converge(world, &CaseFile::read_on_root(world, &case, &overrides.set)?, &cells).and(Ok(0))
        }),
        Some(Command::Balance { case, ranks, moves, overrides }) => on_all_ranks(launcher, |world| {
            run::project(world, &CaseFile::read_on_root(world, &case, &overrides.set)?, &ranks, moves).and(Ok(0))
        }),
        Some(Command::Plot { path, set }) => {
            on_all_ranks(launcher, |world| pictures::plot(world, &path, &set).and(Ok(0)))
        }
        None if !arguments.strays.is_empty() => alone(launcher, || {
            let stray = &arguments.strays[0];
            let hint = match (path.to_str(), &arguments.resume) {
                (Some("run"), _) => "a case runs without a command",
                (Some("check"), _) => "write --check",
                _ if stray.to_string_lossy().contains('=') => "each KEY=VALUE needs its own --set",
                (_, Some(None)) => "name a checkpoint as --resume=FILE",
                _ => "a value with spaces needs quotes",
            };
            Err(Failure::bad_input(format_args!("found both {path:?} and {stray:?} as the case; {hint}")))
        }),
        None if arguments.check => alone(launcher, || {
            run::check(
                &CaseFile::read(path, set)?,
                arguments.ranks.map_or(launcher.size.max(1), |ranks| ranks as usize),
            )
        }),
        None => {
            let clock = Clock::start(arguments.max_walltime);
            let output =
                arguments.output.unwrap_or_else(|| Path::new("out").join(path.file_stem().unwrap_or_default()));
            let newest = Resume::Newest { or_from: arguments.or_from };
            let resume = arguments.resume.map_or(Resume::No, |file| file.map_or(newest, Resume::From));
            on_all_ranks(launcher, |world| {
                let status = run::run(world, &CaseFile::read_on_root(world, path, set)?, &output, &resume, clock)?;
                Ok(if status == Status::Stopped { STOPPED } else { 0 })
            })
        }
    }
}

/// Prints a command's text from the first rank. It does not start MPI, which a login node may forbid.
fn alone(launcher: &Launcher, command: impl FnOnce() -> Result<String, Failure>) -> u8 {
    if !launcher.is_first_rank {
        return 0;
    }
    exit_code(command().and_then(|text| console::deliver(text.trim_end())).and(Ok(0)), true)
}

/// `command` must end in the same way on all ranks.
fn on_all_ranks(launcher: &Launcher, command: impl FnOnce(&World) -> Result<u8, Failure>) -> u8 {
    let world = run::keeping_signal_handlers(World::start);
    if let Err(failure) = launcher.check(world.size(), &World::library_version()) {
        if !launcher.is_first_rank {
            // The launcher kills the first rank, message or no message, when another one fails.
            std::thread::sleep(Duration::from_secs(2));
        }
        return exit_code(Err(failure), launcher.is_first_rank);
    }
    if !world.is_root() {
        console::mute();
    }
    let code = exit_code(command(&world), world.is_root());
    // For the same reason, no rank leaves before the root has spoken.
    world.barrier();
    code
}

fn exit_code(outcome: Result<u8, Failure>, speaks: bool) -> u8 {
    outcome.unwrap_or_else(|failure| {
        if speaks {
            failure.print();
        }
        failure.exit_code()
    })
}

fn version() -> String {
    let simd = Isa::from_environment().map_or_else(|unknown| unknown.to_string(), |isa| isa.name().to_owned());
    let (mpi, hdf5) = (World::library_version(), output::hdf5_version());
    format!("{}\nMPI: {mpi}\nHDF5: {hdf5} (parallel)\ninstruction set: {simd}", env!("CARGO_PKG_VERSION"))
}
