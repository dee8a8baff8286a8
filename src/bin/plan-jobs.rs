//! The `plan-jobs` program.

fn main() -> std::process::ExitCode {
    treeduce::Tool::PlanJobs.main()
}
