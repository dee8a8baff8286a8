//! The `make-model` program.

fn main() -> std::process::ExitCode {
    treeduce::Tool::MakeModel.main()
}
