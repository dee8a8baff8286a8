//! The `family-sheet` program.

fn main() -> std::process::ExitCode {
    treeduce::Tool::FamilySheet.main()
}
