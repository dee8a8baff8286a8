//! The `envelope-from-guide` program.

fn main() -> std::process::ExitCode {
    treeduce::Tool::EnvelopeFromGuide.main()
}
