//! The `transducer` program.

fn main() -> std::process::ExitCode {
    treeduce::Tool::Transducer.main()
}
