//! Diagnostics as text for people. The only module that knows ariadne.
//!
//! ariadne never sees the user's text itself, only an excerpt: the lines that a label touches,
//! cut down if they are long, with a stand-in for each character that a terminal would obey.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use ariadne::{Color, Config, Fmt, Report, ReportKind};

use super::{Diagnostic, Label, Severity};

/// A line of more characters than this is cut down to the surroundings of its labels.
const LONG_LINE: usize = 160;
/// How many bytes of a long line stay on each side of a label's end.
const SURROUNDINGS: usize = 36;
/// Delimits the placeholder that ariadne gets for a source's name. No excerpt or message holds it.
const MARK: char = '\u{1}';

impl Diagnostic {
    /// A report for people, with ANSI colours if `colour` is set.
    pub fn render(&self, colour: bool) -> String {
        let (name, tint) = match self.severity() {
            Severity::Error => ("error", Color::Red),
            Severity::Warning => ("warning", Color::Yellow),
        };
        let paragraph = |margin: &str, heading: &str, tint: Color, text: &str| {
            let indent = format!("\n{}", " ".repeat(margin.len() + heading.len() + 2));
            let lines: Vec<String> = text.split('\n').map(harmless).collect();
            let heading = format!("{heading}:").fg(colour.then_some(tint));
            format!("{margin}{heading} {}\n", lines.join(&indent))
        };
        let mut text = paragraph("", name, tint, self.message());
        text += &draw(self.labels(), colour.then_some(tint));
        text.extend(self.notes().iter().map(|note| paragraph("  ", "note", Color::Cyan, note)));
        text.extend(self.help().map(|help| paragraph("  ", "help", Color::Green, help)));
        text
    }
}

/// The frame that shows the labels in their sources, the primary ones in `tint`.
fn draw(labels: &[Label], tint: Option<Color>) -> String {
    let files = by_source(labels);
    let config = Config::default().with_color(tint.is_some());
    let name = |index: usize| format!("{MARK}{index}{MARK}");
    let mut report = Report::build(ReportKind::Error, (name(0), 0..0)).with_config(config);
    let mut sources = Vec::new();
    for (index, labels) in files.iter().enumerate() {
        let excerpt = Excerpt::new(labels);
        let mut placed: Vec<_> = labels.iter().map(|label| (excerpt.range(label), label)).collect();
        placed.sort_by_key(|(range, _)| range.end);
        for (range, label) in placed {
            let mut drawn = ariadne::Label::new((name(index), range));
            if let Some(tint) = tint {
                drawn = drawn.with_color(if label.is_primary() { tint } else { Color::Blue });
            }
            report.add_label(drawn.with_message(harmless(label.message())));
        }
        sources.push((name(index), excerpt.text.into_iter().collect::<String>()));
    }
    let mut bytes = Vec::new();
    report
        .finish()
        .write(ariadne::sources(sources), &mut bytes)
        .expect("writing to memory cannot fail");
    // The first line is ariadne's own heading.
    let frame = String::from_utf8_lossy(&bytes);
    frame.lines().skip(1).map(|line| restore_place(line.trim_end(), &files) + "\n").collect()
}

/// The labels of each source, in the order in which they were added.
fn by_source(labels: &[Label]) -> Vec<Vec<&Label>> {
    let mut files: Vec<Vec<&Label>> = Vec::new();
    for label in labels {
        match files.iter_mut().find(|file| Arc::ptr_eq(&file[0].span.source, &label.span.source)) {
            Some(file) => file.push(label),
            None => files.push(vec![label]),
        }
    }
    files
}

/// Puts the true file, line and column where ariadne has written those of an excerpt.
fn restore_place(line: &str, files: &[Vec<&Label>]) -> String {
    let mut parts = line.split(MARK);
    let (Some(before), Some(Ok(index)), Some(after)) =
        (parts.next(), parts.next().map(str::parse::<usize>), parts.next())
    else {
        return line.to_owned();
    };
    let label = files[index][0];
    let after = after.trim_start_matches(|next| next != ' ');
    format!("{before}{}:{}:{}{after}", harmless(label.file()), label.line(), label.column())
}

/// A source with its unlabelled lines emptied, so that the others keep their numbers.
struct Excerpt {
    text: Vec<char>,
    /// Maps the source offsets of each label's first and last characters to indices in `text`.
    anchors: BTreeMap<usize, usize>,
}

impl Excerpt {
    fn new(labels: &[&Label]) -> Excerpt {
        let ends = labels.iter().flat_map(|label| ends(label));
        let mut excerpt = Excerpt { text: Vec::new(), anchors: ends.map(|end| (end, 0)).collect() };
        let mut start = 0;
        for line in labels[0].span.source.text().split('\n') {
            match excerpt.anchors.range(start..).next() {
                None => break,
                Some((&anchor, _)) if anchor <= start + line.len() => excerpt.add(line, start),
                Some(_) => {}
            }
            excerpt.text.push('\n');
            start += line.len() + 1;
        }
        excerpt
    }

    fn add(&mut self, line: &str, start: usize) {
        let is_long = line.chars().nth(LONG_LINE).is_some();
        let mut skipping = false;
        // The line break becomes a space, at which a label can point.
        for (offset, character) in line.char_indices().chain([(line.len(), ' ')]) {
            let at = start + offset;
            if let Some(anchor) = self.anchors.get_mut(&at) {
                *anchor = self.text.len();
            }
            let near = at.saturating_sub(SURROUNDINGS)..=at + SURROUNDINGS;
            let skip = is_long && self.anchors.range(near).next().is_none();
            match character {
                _ if skip => self.text.extend((!skipping).then_some('…')),
                '\r' if offset + 1 == line.len() => self.text.push(' '),
                '\t' => self.text.push('\t'),
                _ => self.text.push(stand_in(character)),
            }
            skipping = skip;
        }
    }

    /// The characters that show the label; at least one.
    fn range(&self, label: &Label) -> Range<usize> {
        let [first, last] = ends(label).map(|end| self.anchors[&end]);
        first..last + 1
    }
}

/// Where the label's first and last characters start.
fn ends(label: &Label) -> [usize; 2] {
    let (text, range) = (label.span.source.text(), label.range());
    let last = range.end.saturating_sub(1).max(range.start);
    [range.start, last].map(|byte| text.floor_char_boundary(byte))
}

/// The character, or a visible one in place of one that controls a terminal or reorders text.
fn stand_in(character: char) -> char {
    match character {
        '\0'..='\x1f' => char::from_u32(0x2400 + u32::from(character)).unwrap_or('�'),
        '\x7f'..='\u{9f}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}' => '�',
        '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{2069}' => '�',
        _ => character,
    }
}

/// The text, with an escape in place of each character that has a stand-in.
fn harmless(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        if stand_in(character) == character {
            safe.push(character);
        } else {
            safe.extend(character.escape_default());
        }
    }
    safe
}

#[cfg(test)]
mod tests {
    use crate::base::{Diagnostic, Source, Span};

    fn render(text: &str, range: std::ops::Range<usize>) -> String {
        let span = Span::new(&Source::new("q.mso", text), range);
        Diagnostic::error("wrong").primary(span, "here").render(false)
    }

    #[test]
    fn every_span_of_an_awkward_text_is_shown_at_its_place() {
        for text in ["", "\n", "a", "é\r\n\r\n\t漢\x0c\u{2028}b\rc\x1b[1m\n"] {
            let bounds: Vec<usize> =
                (0..=text.len()).filter(|&at| text.is_char_boundary(at)).collect();
            for (index, &start) in bounds.iter().enumerate() {
                for &end in &bounds[index..] {
                    let report = render(text, start..end);
                    let (line, column) =
                        Span::new(&Source::new("", text), start..end).line_and_column();
                    assert!(report.contains(&format!("[ q.mso:{line}:{column} ]")), "{report}");
                    assert!(report.contains(&format!("\n {line} │")), "{report}");
                    assert!(report.contains("─ here\n"), "{report}");
                    assert!(!report.contains(|next: char| next.is_control() && next != '\n'));
                }
            }
        }
    }

    #[test]
    fn a_long_line_is_cut_and_keeps_its_column() {
        let text = format!("{}fault{}", "é".repeat(50_000), "b".repeat(50_000));
        let report = render(&text, 100_000..100_005);
        assert!(report.contains("q.mso:1:50001"), "{report}");
        assert!(
            report.contains(&format!("…{}fault{}…", "é".repeat(18), "b".repeat(36))),
            "{report}"
        );
        assert!(render(&text, 0..text.len()).len() < 1_000);
    }

    #[test]
    fn escapes_come_only_from_colour() {
        let span = Span::new(&Source::new("\x1b[2J", "a"), 0..1);
        let placed = Diagnostic::warning("\x1b[2J").primary(span, "\x1b[2J");
        for diagnostic in [placed, Diagnostic::error("\u{9b}2J")] {
            let diagnostic = diagnostic.with_note("\x1b[2J").with_help("\x1b[2J");
            assert!(!diagnostic.render(false).contains(['\x1b', '\u{9b}']));
            let coloured = diagnostic.render(true);
            assert!(coloured.contains("\x1b[") && !coloured.contains("\x1b[2J"));
        }
    }
}
