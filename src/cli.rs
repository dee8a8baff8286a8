//! The command lines: shared arguments, exit codes, and a file for each program.

mod align_siblings;
mod embed_sequences;
mod envelope_from_guide;
mod family_sheet;
mod fit_model;
mod guide_tree;
mod inspect_profile;
mod leaf_profile;
mod make_model;
mod manuals;
mod plan_jobs;
mod root_likelihood;
mod run_job;
mod sample_profile;
mod simulate_history;
mod trace_history;
mod transducer;
mod treeduce;

use crate::base::error::{Error, Result};
use clap::{CommandFactory, FromArgMatches};
use std::io::Write;
use std::process::ExitCode;

macro_rules! tools {
    ($($tool:ident => $module:ident,)*) => {
        /// One of the toolkit's programs.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Tool {
            $(#[doc = concat!("The program `", stringify!($module), "`, with dashes for underscores.")] $tool,)*
        }

        impl Tool {
            const ALL: &[Self] = &[$(Self::$tool),*];

            #[inline(always)]
            fn command(self) -> clap::Command {
                let (command, name) = match self {
                    $(Self::$tool => ($module::Arguments::command(), stringify!($module)),)*
                };
                command
                    .name(name.replace('_', "-"))
                    .version(env!("CARGO_PKG_VERSION"))
                    .arg_required_else_help(self != Self::MakeModel)
                    .max_term_width(100)
            }

            #[inline(always)]
            fn run(self, matches: &clap::ArgMatches) -> Result<()> {
                match self {
                    $(Self::$tool => parsed::<$module::Arguments>(matches).run(),)*
                }
            }
        }
    };
}

tools! {
    Treeduce => treeduce,
    LeafProfile => leaf_profile,
    AlignSiblings => align_siblings,
    SampleProfile => sample_profile,
    RootLikelihood => root_likelihood,
    TraceHistory => trace_history,
    EnvelopeFromGuide => envelope_from_guide,
    InspectProfile => inspect_profile,
    MakeModel => make_model,
    FitModel => fit_model,
    GuideTree => guide_tree,
    SimulateHistory => simulate_history,
    PlanJobs => plan_jobs,
    RunJob => run_job,
    FamilySheet => family_sheet,
    Transducer => transducer,
    EmbedSequences => embed_sequences,
}

impl Tool {
    /// Runs the program on the arguments of this process. The status is 0 for success, 1 for bad
    /// input or a failed write, and 2 for a bad command line.
    // Inlined, so that each binary links only its own program and starts sooner.
    #[inline(always)]
    pub fn main(self) -> ExitCode {
        exit_code(self.run(&self.command().get_matches()))
    }
}

fn parsed<T: FromArgMatches>(matches: &clap::ArgMatches) -> T {
    T::from_arg_matches(matches).unwrap_or_else(|error| error.exit())
}

fn exit_code(result: Result<()>) -> ExitCode {
    match result {
        Ok(()) | Err(Error::ClosedPipe) => ExitCode::SUCCESS,
        Err(error) => {
            let _ = writeln!(std::io::stderr(), "error: {}", crate::base::notice::printable(&error.to_string()));
            ExitCode::FAILURE
        }
    }
}
