//! The `run-job` program.

fn main() -> std::process::ExitCode {
    treeduce::Tool::RunJob.main()
}
