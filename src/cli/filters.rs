//! `depthmend filters`

use super::console::Console;
use crate::error::{Error, Result};
use crate::filter::{Descriptor, Param, REGISTRY, find};

#[derive(clap::Args)]
pub struct Arguments {
    /// The filter whose parameters to show
    name: Option<String>,
    /// Print the whole reference as Markdown
    #[arg(long, conflicts_with = "name")]
    markdown: bool,
}

fn help(param: &Param) -> String {
    param.default.map_or(param.help.to_owned(), |value| format!("{} Default: {value}.", param.help))
}

fn heading(filter: &Descriptor) -> String {
    format!("{}{}", filter.summary, filter.alias.map(|alias| format!(" Also called {alias}.")).unwrap_or_default())
}

fn markdown(filter: &Descriptor) -> String {
    let rows: String = filter
        .params
        .iter()
        .map(|param| format!("\n| `{}` | {} | {} |", param.name, param.kind, help(param).replace('|', "\\|")))
        .collect();
    let table =
        if rows.is_empty() { rows } else { format!("\n\n| parameter | range | meaning |\n|---|---|---|{rows}") };
    format!("\n\n## {}\n\n{}{table}", filter.name, heading(filter))
}

pub fn run(arguments: Arguments, console: &Console) -> Result<()> {
    console.result(match arguments.name {
        Some(name) => {
            let filter = find(&name).map_err(Error::Usage)?;
            let params: String = filter.params.iter().map(|param| format!("\n\n  {}: {}\n      {}", param.name, param.kind, help(param))).collect();
            format!("{}: {}{params}", filter.name, heading(filter))
        }
        None if arguments.markdown => {
            let sections: String = REGISTRY.iter().map(markdown).collect();
            format!("# Filter reference\n\nThis page is the output of `depthmend filters --markdown`. [Choosing a filter](filters.md) says which to pick.{sections}")
        }
        None => {
            let lines: String = REGISTRY.iter().map(|filter| format!("{:14}{}\n", filter.name, filter.summary)).collect();
            format!("{lines}\n`depthmend filters NAME` shows a filter's parameters.")
        }
    })
}
