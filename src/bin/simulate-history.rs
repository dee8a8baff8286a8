//! The `simulate-history` program.

fn main() -> std::process::ExitCode {
    treeduce::Tool::SimulateHistory.main()
}
