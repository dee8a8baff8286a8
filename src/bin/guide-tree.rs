//! The `guide-tree` program.

fn main() -> std::process::ExitCode {
    treeduce::Tool::GuideTree.main()
}
