//! The command's names for the settings and operations that the library's messages mention.

use msoc::{Diagnostic, Hint};

/// The diagnostic, in terms of flags and subcommands.
pub(crate) fn with_flags(diagnostic: &Diagnostic) -> Diagnostic {
    diagnostic.reworded(name)
}

fn name(hint: Hint) -> Option<String> {
    let name = match hint {
        Hint::MaxMemory => "--max-memory",
        Hint::MaxStates => "--max-states",
        Hint::AutoStrategy => "`--strategy auto`",
        Hint::QueryName => "--query NAME",
        Hint::Run => "`run`",
        Hint::QueryThenData => "msoc run QUERY.mso DATA",
        Hint::Count => "--count",
        Hint::Paging => "--limit and --skip",
        Hint::AnyOrder => "--order any",
        Hint::Check => "`msoc check`",
        Hint::Explain => "`explain`",
        Hint::Stage => "`--stage`",
        Hint::Statistics => "`msoc info`",
        Hint::StructureOnly => "--structure-only",
        Hint::CompactLayout => "--layout compact",
        Hint::OutputFolder => "`decompress -o DIR/`",
        Hint::SetKey => "--set KEY VALUE",
        Hint::KeepAll => "--keep-all",
        Hint::Root => "--root",
        Hint::InputFormat => "--from",
        Hint::Encoding => "--encoding",
        Hint::NamedEncoding(encoding) => return Some(format!("--encoding {encoding}")),
        Hint::NamedFormat(format) => return Some(format!("--from {format}")),
        Hint::LoadDtd => "--load-dtd",
        Hint::DtdFolder => "--dtd-folder",
        Hint::Recover => "--recover",
        Hint::Annotations => "--annotations",
        Hint::Stream => "`-`",
        Hint::TermOutput => "--to term",
        Hint::Parameter => "--arg NAME TEXT or --argjson NAME JSON",
        Hint::JsonParameter => "--argjson",
        Hint::Setting => "flag",
        _ => return None,
    };
    Some(name.to_owned())
}
