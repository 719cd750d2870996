//! Newick, with no details a tree on each line. A name waits on a stack until its children are written.

use super::{Details, Pen, Style, Syntax, TextStack, Written, require_plain};
use crate::base::Kind;
use crate::forest::formats::layout::gaps::{self, Piece};
use crate::forest::formats::layout::spelling;
use crate::forest::formats::lexical::annotation::{self, Pair};
use crate::forest::formats::lexical::is_branch_length;
use crate::forest::formats::{Format, quoted};
use crate::forest::fslp::Detail;

/// The details that may hold a node's annotations, in the order of the text.
const COMMENTED: [Detail; 5] =
    [Detail::Heading, Detail::Start, Detail::Infix, Detail::Middle, Detail::End];

#[derive(Clone, Copy, Default, PartialEq)]
enum Last {
    #[default]
    Nothing,
    Open,
    Close,
}

#[derive(Default)]
pub(super) struct Newick {
    style: Style,
    /// The name and the length of each open node but the latest, as they will be written.
    waiting: TextStack,
    last: Last,
    /// The latest node, until it is known to have no more annotations.
    latest: Option<Kind>,
    name: String,
    length: String,
    details: Details,
    /// The keys and the values of that node's annotations.
    annotations: Vec<(String, String)>,
    in_annotation: bool,
    /// Whether the text of the latest node is no more than comments.
    is_bare: bool,
    /// Whether the last tree has been left without its `;`.
    lacks_end: bool,
}

impl Newick {
    pub(super) fn new(style: Style) -> Newick {
        Newick { style, ..Newick::default() }
    }

    /// Writes the start of the latest node, and puts the rest on the stack.
    fn end_annotations(&mut self, out: &mut Pen) -> Written {
        if self.latest.take().is_none() {
            return Ok(());
        }
        let (count, new) = (self.annotations.len(), self.new_comment()?);
        let details = &self.details;
        if self.waiting.is_empty() {
            out.push_str(details.get(Detail::Heading).unwrap_or(if self.style.is_nexus {
                "TREE tree = "
            } else {
                ""
            }));
        }
        out.push_str(details.text(Detail::Start));
        (0..=count).for_each(|_| out.mark());
        let text = self.waiting.push();
        text.push_str(details.text(Detail::Infix));
        let start = text.len();
        spelling::push_newick(text, &self.name, details.text(Detail::Label));
        let length = details
            .get(Detail::Value)
            .and_then(spelling::exact)
            .or(Some(&*self.length).filter(|own| !own.is_empty()));
        self.is_bare = text.len() == start && length.is_none();
        // NHX has its comment after the length, and BEAST before it.
        let [before, after] = if annotation::is_nhx(&new) { ["", &new] } else { [&new, ""] };
        text.push_str(before);
        let mut has_colon = false;
        for (_, piece) in gaps::pieces(Format::Newick, details.text(Detail::Middle)) {
            has_colon |= piece == ":";
            text.push_str(if piece == ":" && length.is_none() { "" } else { piece });
        }
        text.extend([
            if has_colon || length.is_none() { "" } else { ":" },
            length.unwrap_or(""),
            details.text(Detail::End),
            after,
        ]);
        Ok(())
    }

    /// Brings the comments in the latest node's details in line with its annotations. Returns a comment for those
    /// that are left over.
    fn new_comment(&mut self) -> Result<String, String> {
        let annotations = std::mem::take(&mut self.annotations);
        let mut left: Vec<Pair<'_>> =
            annotations.iter().map(|(key, value)| (&**key, &**value)).collect();
        let refusal = || {
            format!(
                "no comment can hold the annotations that start with {}",
                quoted(&annotations[0].0)
            )
        };
        if self.style.revises_annotations {
            let mut texts = COMMENTED.map(|detail| self.details.text(detail).to_owned());
            revise(&mut texts, &mut left).ok_or_else(refusal)?;
            for (detail, text) in COMMENTED.into_iter().zip(texts) {
                if text != self.details.text(detail) {
                    self.details.set(detail, &text);
                }
            }
        } else if self.style.spells_annotations {
            left.clear();
        }
        // The keys that NHX defines are capitalised, and BEAST's are not.
        let is_capitalised = |key: &str| key.starts_with(|first: char| first.is_ascii_uppercase());
        let prefers_nhx = self.style.nhx || left.iter().all(|(key, _)| is_capitalised(key));
        if left.is_empty() {
            Ok(String::new())
        } else {
            annotation::comment(&left, prefers_nhx).ok_or_else(refusal)
        }
    }
}

impl Syntax for Newick {
    fn open(&mut self, out: &mut Pen, details: &Details, label: &str, kind: Kind) -> Written {
        if self.in_annotation {
            return Err(format!("{} is the child of an annotation", quoted(label)));
        } else if self.latest == Some(Kind::Node)
            && kind == Kind::Attribute
            && let Some(key) = label.strip_prefix('@')
        {
            self.annotations.push((key.to_owned(), String::new()));
            self.in_annotation = true;
            return Ok(());
        }
        require_plain(label, kind)?;
        self.end_annotations(out)?;
        if label.contains('\r') {
            return Err(format!("the name {} holds a carriage return", quoted(label)));
        }
        let (lead, last) =
            (details.get(Detail::Lead), std::mem::replace(&mut self.last, Last::Open));
        if self.waiting.is_empty() {
            out.push_str(if std::mem::take(&mut self.lacks_end) { ";" } else { "" });
            out.push_str(lead.unwrap_or(gaps::usual_lead(
                Format::Newick,
                true,
                last == Last::Nothing,
            )));
        } else {
            out.push_str(if last == Last::Open { "(" } else { "" });
            gaps::push_separating(out, Format::Newick, lead.unwrap_or(""), last == Last::Open);
        }
        label.clone_into(&mut self.name);
        self.length.clear();
        self.details.clone_from(details);
        self.latest = Some(kind);
        Ok(())
    }

    fn value(&mut self, _: &mut Pen, _: &Details, value: &str) -> Written {
        if let Some((_, text)) = self.annotations.last_mut() {
            text.push_str(value);
            return Ok(());
        } else if !is_branch_length(value) {
            return Err(format!("the value {} is not a branch length", quoted(value)));
        }
        self.length.push_str(value);
        Ok(())
    }

    fn close(&mut self, out: &mut Pen, details: &Details) -> Written {
        if std::mem::take(&mut self.in_annotation) {
            return Ok(());
        }
        self.end_annotations(out)?;
        let is_leaf = std::mem::replace(&mut self.last, Last::Close) == Last::Open;
        if !is_leaf {
            out.extend([&*gaps::without_comma(Format::Newick, details.text(Detail::Trail)), ")"]);
        }
        out.push_str(self.waiting.top());
        self.waiting.pop();
        if self.waiting.is_empty() {
            // A `;` alone would not read back as a tree.
            out.push_str(if is_leaf && self.is_bare { "''" } else { "" });
            self.lacks_end = details.has(Detail::Implied) && !is_leaf;
            out.push_str(if self.lacks_end { "" } else { ";" });
        }
        Ok(())
    }
}

/// Rewrites those comments among a node's `texts` whose pairs are no longer all `wanted`, and takes from `wanted` all that
/// the texts then hold. Fails if a comment cannot hold its new pairs.
fn revise(texts: &mut [String], wanted: &mut Vec<Pair<'_>>) -> Option<()> {
    for text in texts {
        let mut revised = String::new();
        for (piece, own) in gaps::pieces(Format::Newick, text) {
            let inner = own
                .strip_prefix('[')
                .and_then(|own| own.strip_suffix(']'))
                .filter(|_| piece == Piece::Comment);
            let old: Vec<Pair<'_>> =
                inner.map(annotation::pairs).into_iter().flatten().flatten().collect();
            let mut take =
                |key: &str| Some(wanted.remove(wanted.iter().position(|pair| pair.0 == key)?));
            let new: Vec<Pair<'_>> = old.iter().filter_map(|pair| take(pair.0)).collect();
            if new == old {
                revised.push_str(own);
            } else if !new.is_empty() {
                revised.push_str(&annotation::comment(&new, annotation::is_nhx(own))?);
            }
        }
        // jplace's number of an edge, as in `{7}`.
        let edge = revised
            .split_once('{')
            .filter(|own| !own.0.contains('['))
            .and_then(|own| own.1.split_once('}'));
        if let Some((old, _)) = edge {
            let new = wanted
                .iter()
                .position(|pair| pair.0 == "edge")
                .map(|at| format!("{{{}}}", wanted.remove(at).1));
            revised = revised.replacen(&format!("{{{old}}}"), &new.unwrap_or_default(), 1);
        }
        *text = revised;
    }
    Some(())
}
