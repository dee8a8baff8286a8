//! The `treeduce` program.

fn main() -> std::process::ExitCode {
    treeduce::Tool::Treeduce.main()
}
