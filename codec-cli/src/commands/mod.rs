mod analyze;
mod backends;
mod c_sizes;
mod decode;
mod demo;
mod encode;
#[cfg(feature = "gpu")]
mod gpu;
mod man;
mod matrix;
mod plan;
mod repair;
mod verify;

use clap::CommandFactory;
use pyramid_codec::Backend;

use crate::args::{Args, Command};
use crate::console::Console;
use crate::failure::{Result, Status};

pub fn run(command: Command, backend: Backend, console: &mut Console<'_>) -> Result<Status> {
    match command {
        Command::Verify(args) => return verify::run(&args, backend, console),
        Command::Demo { file, code } => demo::run(file, code, backend, console),
        Command::Encode(args) => encode::run(&args, backend, console),
        Command::Decode(args) => decode::run(&args, backend, console),
        Command::Repair(args) => return repair::run(&args, backend, console),
        Command::Matrix { spec, emit: None, .. } => matrix::print(&spec, console),
        Command::Matrix { spec, emit: Some(language), name } => {
            matrix::emit(&spec, language, name, console)
        }
        Command::Plan { spec, lost, write: Some(changed), cost, .. } => {
            plan::write(&spec, &changed, &lost, &cost, console)
        }
        Command::Plan { spec, lost, want, cost, decoder, write: None } => {
            plan::run(&spec, &lost, want.as_ref().unwrap_or(&lost), &cost, decoder.into(), console)
        }
        Command::Analyze { specs, decoder } => analyze::run(&specs, decoder.into(), console),
        Command::Backends { spec } => backends::run(backend, spec.as_ref(), console),
        #[cfg(feature = "gpu")]
        Command::Gpu(args) => gpu::run(&args, backend, console),
        #[cfg(not(feature = "gpu"))]
        Command::Gpu(_) => Err(Status::Usage
            .because("this build has no GPU back end; install it with its default features")),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Args::command(), "pyramid", &mut script);
            console.print(&String::from_utf8_lossy(&script))
        }
        Command::Man => console.print(&man::page()),
    }?;
    Ok(Status::Done)
}
