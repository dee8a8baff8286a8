//! The `sample-profile` program.

fn main() -> std::process::ExitCode {
    treeduce::Tool::SampleProfile.main()
}
