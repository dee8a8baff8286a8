//! The `fit-model` program.

fn main() -> std::process::ExitCode {
    treeduce::Tool::FitModel.main()
}
