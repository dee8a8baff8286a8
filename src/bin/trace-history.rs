//! The `trace-history` program.

fn main() -> std::process::ExitCode {
    treeduce::Tool::TraceHistory.main()
}
