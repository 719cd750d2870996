//! Renames taxa in the commands of a NEXUS file that lie around its trees, in one pass over their text.

use rustc_hash::FxHashMap;

use super::taxa::folded;
use crate::forest::formats::Format;
use crate::forest::formats::layout::gaps::{self, Piece};
use crate::forest::formats::layout::spelling;

/// The commands in which any word may be a taxon.
const LISTS: [&str; 6] =
    ["taxlabels", "taxset", "taxpartition", "outgroup", "delete", "constraint"];

/// The text of whole commands, with the new name wherever one of `renames` stands for a taxon.
pub(crate) fn rename_taxa(text: &str, renames: &[(String, String)]) -> String {
    let exact: FxHashMap<&str, &str> = renames.iter().map(|(old, new)| (&**old, &**new)).collect();
    let loose: FxHashMap<String, &str> =
        renames.iter().map(|(old, new)| (folded(old), &**new)).collect();
    let (mut renamed, mut rest, mut command) = (String::new(), text, None::<String>);
    let (mut starts_line, mut is_key) = (false, true);
    while let Some((piece, first)) = gaps::pieces(Format::Newick, rest).next() {
        let is_word = piece == Piece::Other && !matches!(first, ";" | "=");
        let token;
        (token, rest) = rest.split_at(if is_word { word_length(rest) } else { first.len() });
        let is_taxon = match command.as_deref() {
            Some("translate") => !is_key,
            Some("matrix") => starts_line,
            other => other.is_some_and(|name| LISTS.contains(&name)),
        };
        let quoted = token.strip_prefix('\'').and_then(|inner| inner.strip_suffix('\''));
        let name = quoted.map_or(token.to_owned(), |inner| inner.replace("''", "'"));
        match exact
            .get(&*name)
            .or_else(|| loose.get(&folded(&name)))
            .filter(|_| is_word && is_taxon)
        {
            Some(new) => {
                let is_plain = quoted.is_none()
                    && !new.is_empty()
                    && !new.contains(|own| "{}/\\=*\"`+-<>".contains(own));
                spelling::push_newick(&mut renamed, new, if is_plain { "" } else { "q" });
            }
            None => renamed.push_str(token),
        }
        match token {
            ";" => command = None,
            "," => is_key = true,
            "\n" => starts_line = true,
            _ if !is_word => {}
            _ if command.is_none() => {
                command = Some(token.trim_start_matches('\u{feff}').to_ascii_lowercase())
                    .filter(|own| own != "#nexus");
                (starts_line, is_key) = (true, true);
            }
            _ => (starts_line, is_key) = (false, !is_key),
        }
    }
    renamed
}

fn word_length(text: &str) -> usize {
    let Some(quote @ ('\'' | '"')) = text.chars().next() else {
        let ends = |own: char| own.is_ascii_whitespace() || ";,=[".contains(own);
        return text.find(ends).unwrap_or(text.len());
    };
    let mut length = 0;
    while text[length..].starts_with(quote) {
        length = text[length + 1..].find(quote).map_or(text.len(), |offset| length + offset + 2);
    }
    length
}
