//! The `inspect-profile` program.

fn main() -> std::process::ExitCode {
    treeduce::Tool::InspectProfile.main()
}
