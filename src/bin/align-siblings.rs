//! The `align-siblings` program.

fn main() -> std::process::ExitCode {
    treeduce::Tool::AlignSiblings.main()
}
