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
    param.default.map_or(param.help.to_owned(), |value| {
        format!("{} Default: {value}.", param.help)
    })
}

fn heading(filter: &Descriptor) -> String {
    match filter.alias {
        Some(alias) => format!("{} Also called {alias}.", filter.summary),
        None => filter.summary.to_owned(),
    }
}

fn list() -> String {
    let lines: String = REGISTRY
        .iter()
        .map(|filter| format!("{:14}{}\n", filter.name, filter.summary))
        .collect();
    format!("{lines}\n`depthmend filters NAME` shows a filter's parameters.")
}

fn details(filter: &Descriptor) -> String {
    let mut text = format!("{}: {}", filter.name, heading(filter));
    for param in filter.params {
        text += &format!(
            "\n\n  {}: {}\n      {}",
            param.name,
            param.kind,
            help(param)
        );
    }
    text
}

fn markdown() -> String {
    let mut page = String::from(
        "# Filter reference\n\nThis page is the output of `depthmend filters --markdown`. \
         [Choosing a filter](filters.md) says which filter suits which input, and lists the \
         papers.\n\nThe texture is the colour video that belongs to the depth. One 8-bit level \
         is 1/255 of the format's range.",
    );
    for filter in REGISTRY {
        page += &format!("\n\n## {}\n\n{}", filter.name, heading(filter));
        if !filter.params.is_empty() {
            page += "\n\n| parameter | range | meaning |\n|---|---|---|";
        }
        for param in filter.params {
            let meaning = help(param).replace('|', "\\|");
            page += &format!("\n| `{}` | {} | {meaning} |", param.name, param.kind);
        }
    }
    page
}

pub fn run(arguments: Arguments, console: &Console) -> Result<()> {
    console.result(match arguments.name {
        Some(name) => details(find(&name).map_err(Error::Usage)?),
        None if arguments.markdown => markdown(),
        None => list(),
    })
}
