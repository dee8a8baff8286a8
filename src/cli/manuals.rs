//! Man pages and shell completions, from the same definitions as `--help`.

use super::Tool;
use crate::base::error::Result;
use crate::io::{create_folder, write_to};
use clap_complete::Shell;
use std::path::Path;

/// Writes them in the layout of a `share` folder, where `man` and the shells look.
pub fn write(share: &Path) -> Result<()> {
    let pages = share.join("man/man1");
    create_folder(&pages)?;
    for mut command in Tool::ALL.iter().map(|tool| tool.command().disable_help_subcommand(true)) {
        command.build();
        for command in [&command].into_iter().chain(command.get_subcommands()) {
            let page = clap_mangen::Man::new(command.clone());
            write_to(Some(&pages.join(page.get_filename())), |sink| page.render(sink))?;
        }
    }
    for (shell, place, pattern) in [
        (Shell::Bash, "bash-completion/completions", "{}"),
        (Shell::Zsh, "zsh/site-functions", "_{}"),
        (Shell::Fish, "fish/vendor_completions.d", "{}.fish"),
    ] {
        let scripts = share.join(place);
        create_folder(&scripts)?;
        for mut command in Tool::ALL.iter().map(|tool| tool.command()) {
            let name = command.get_name().to_string();
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut command, &name, &mut script);
            write_to(Some(&scripts.join(pattern.replace("{}", &name))), |sink| sink.write_all(&script))?;
        }
    }
    Ok(())
}
