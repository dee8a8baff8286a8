//! The `root-likelihood` program.

fn main() -> std::process::ExitCode {
    treeduce::Tool::RootLikelihood.main()
}
