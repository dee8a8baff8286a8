//! The `leaf-profile` program.

fn main() -> std::process::ExitCode {
    treeduce::Tool::LeafProfile.main()
}
