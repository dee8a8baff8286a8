//! Man pages and shell completions, from the same definitions as `--help`.

use super::Tool;
use crate::error::Result;
use crate::io::Folder;
use clap_complete::Shell;
use std::path::Path;

/// Writes them in the layout of a `share` folder, where `man` and the shells look.
pub fn write(share: &Path) -> Result<()> {
    let mut pages = Folder::create(&share.join("man/man1"))?;
    for mut command in Tool::ALL.iter().map(|tool| tool.command().disable_help_subcommand(true)) {
        command.build();
        for page in [&command]
            .into_iter()
            .chain(command.get_subcommands())
            .map(|command| clap_mangen::Man::new(command.clone()))
        {
            pages.add(&page.get_filename(), |sink| page.render(sink))?;
        }
    }
    pages.commit()?;
    for (shell, place, pattern) in [
        (Shell::Bash, "bash-completion/completions", "{}"),
        (Shell::Zsh, "zsh/site-functions", "_{}"),
        (Shell::Fish, "fish/vendor_completions.d", "{}.fish"),
    ] {
        let mut scripts = Folder::create(&share.join(place))?;
        for mut command in Tool::ALL.iter().map(|tool| tool.command()) {
            let (name, mut script) = (command.get_name().to_string(), Vec::new());
            clap_complete::generate(shell, &mut command, &name, &mut script);
            scripts.add(&pattern.replace("{}", &name), |sink| sink.write_all(&script))?;
        }
        scripts.commit()?;
    }
    Ok(())
}
