//! The `embed-sequences` program.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    treeduce::Tool::EmbedSequences.main()
}
