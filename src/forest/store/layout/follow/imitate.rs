//! Lays out the nodes that an edit brings, with the indentation, the spacing and the quotes of their neighbours.

use super::mend::Remains;
use super::{Follower, Loose, Model, Provenance};
use crate::base::{Error, Kind};
use crate::forest::formats::Format;
use crate::forest::formats::layout::gaps::{self, Piece};
use crate::forest::formats::layout::{Details, spelling};
use crate::forest::fslp::Detail;
use crate::forest::store::layout::LayoutReader;

/// So many details at the start of a file show its habits.
const SAMPLE: usize = 256;

const BLANKS: [char; 2] = [' ', '\t'];

/// What a file does where no neighbour shows it.
#[derive(Clone, Default)]
pub(super) struct Habits {
    /// What one more level adds to the indentation, if nodes have lines of their own.
    unit: Option<String>,
    /// What follows a key of JSON, or the name of an attribute.
    middle: Option<String>,
    /// Whether a space follows a comma within a line.
    is_spaced: bool,
}

impl Follower<'_> {
    fn habits(&mut self) -> Result<Habits, Error> {
        if let Some(known) = &self.file.habits {
            return Ok(known.clone());
        }
        let (mut habits, mut seen, old, nodes) =
            (Habits::default(), 0, &mut self.old, &self.file.old_nodes);
        let is_json = self.file.format == Format::Json;
        self.around.each_from(nodes.start, |moment, details| {
            seen += 1;
            if moment.closings > 0 || !nodes.contains(&moment.node) {
                return Ok(nodes.contains(&moment.node));
            }
            let is_attribute =
                old.document.symbols().get(old.navigator.symbol(old.document, moment.node)?).kind
                    == Kind::Attribute;
            if let Some(middle) = details
                .get(Detail::Middle)
                .filter(|own| (is_json || is_attribute) && !own.contains(['/', '\n']))
            {
                habits.middle.get_or_insert_with(|| middle.to_owned());
                habits.is_spaced |= is_json && middle.ends_with(' ');
            }
            if !is_attribute && old.navigator.parent(old.document, moment.node)?.is_some() {
                let lead = details.text(Detail::Lead);
                habits.is_spaced |= lead.starts_with(", ") && !lead.contains('\n');
                if let Some(start) = gaps::line_start(lead).filter(|_| habits.unit.is_none()) {
                    habits.unit = Some(start.trim_start_matches(['\r', '\n']).replace(',', " "));
                }
            }
            Ok(seen < SAMPLE)
        })?;
        Ok(self.file.habits.insert(habits).clone())
    }

    /// What separates two siblings on one line, less the comma.
    fn inline_spacing(&mut self) -> Result<&'static str, Error> {
        Ok(if self.file.format == Format::Treebank || self.habits()?.is_spaced { " " } else { "" })
    }

    /// The line end and the indentation of the open node at this level, if it starts a line.
    fn line_of(&mut self, level: usize) -> Result<Option<String>, Error> {
        let own = self.details_of(&self.levels[level].own.clone())?.unwrap_or_default();
        let start = gaps::line_start(own.text(Detail::Lead)).map(|start| start.replace(',', " "));
        // A record of JSON Lines starts a line, but must not have more than that one.
        Ok(match level == 1 && self.habits()?.unit.is_none() {
            true => None,
            false => start.or((level == 1).then(|| "\n".to_owned())),
        })
    }

    /// Sets `details` to those that an event had where it came from.
    pub(super) fn bring(&mut self, one: &Loose) -> Result<(), Error> {
        let Some(moment) = one.moment else { return Ok(()) };
        if let Provenance::Fragment(layout) = &one.provenance {
            self.of_fragment.take_if(|reader| !reader.layout().is(layout));
            self.of_fragment
                .get_or_insert_with(|| {
                    self.hidden.add(&layout.hidden);
                    LayoutReader::new(layout)
                })
                .copy(moment, &mut self.details)?;
        } else {
            self.around.copy(moment, &mut self.details)?;
            if !one.stop.is_root
                && self.old.navigator.parent(self.old.document, one.node)?.is_none()
            {
                [Detail::Lead, Detail::Heading]
                    .into_iter()
                    .for_each(|detail| self.details.remove(detail));
            }
        }
        self.details.remove(Detail::After);
        // A node that has moved may have been edited too, and no anchor says so.
        for detail in [Detail::Label, Detail::Value] {
            if self.details.get(detail).and_then(spelling::exact).is_some()
                && !self.is_unchanged(one, detail)?
            {
                self.details.remove(detail);
            }
        }
        if self.details.get(Detail::Implied) == Some(spelling::BY_DEFAULT) {
            self.details.remove(Detail::Implied);
        }
        Ok(())
    }

    /// Whether the label or the value of a node that was brought is sure to be what it was.
    fn is_unchanged(&mut self, one: &Loose, detail: Detail) -> Result<bool, Error> {
        if !matches!(one.provenance, Provenance::Moved) {
            return Ok(false);
        } else if detail == Detail::Value {
            return Ok(self.old.value(one.node)? == self.new.value(one.stop.node)?);
        }
        let old = self.old.navigator.symbol(self.old.document, one.node)?;
        Ok(self.old.label(old) == self.new.label(one.stop.symbol)
            && self.file.old_nodes.contains(&one.node))
    }

    /// Fits the details of an event inside a fragment to the file. The root of its tree is open at the level `top`.
    pub(super) fn restyle(&mut self, one: &Loose, top: usize) -> Result<(), Error> {
        let (format, is_opening) = (self.file.format, one.stop.is_opening());
        if !matches!(one.provenance, Provenance::Fragment(_)) {
            return Ok(());
        } else if one.stop.kind == Kind::Attribute {
            return if is_opening { self.imitate_quotes(None) } else { Ok(()) };
        }
        let gap = if is_opening { Detail::Lead } else { Detail::Trail };
        let (typed, levels) =
            (self.details.text(gap).to_owned(), self.levels.len() - top - usize::from(!is_opening));
        let line = if typed.contains('\n') { self.line_of(top)? } else { None };
        let fitted = match (line, self.habits()?.unit) {
            (Some(line), Some(unit))
                if format == Format::Json
                    || format == Format::Xml && typed.trim_ascii().is_empty() =>
            {
                line + &unit.repeat(levels)
            }
            (Some(line), _) if format != Format::Json => typed.replace('\n', &line),
            _ if format != Format::Json => typed,
            _ if is_opening && self.level().children > 0 => self.inline_spacing()?.to_owned(),
            _ if typed == " " && self.habits()?.is_spaced => typed,
            _ => String::new(),
        };
        if self.details.has(gap) || !fitted.is_empty() {
            self.details.set(gap, &fitted);
        }
        if is_opening && format == Format::Json {
            self.details.remove(Detail::Middle);
            self.habits()?
                .middle
                .into_iter()
                .for_each(|middle| self.details.set(Detail::Middle, &middle));
        }
        Ok(())
    }

    /// Gives a new member of a JSON object the colon of its neighbours. `next` are the details of what follows it.
    pub(super) fn imitate_key(&mut self, next: &Details) -> Result<(), Error> {
        if self.file.format == Format::Json {
            let previous = self.details_of(&self.level().last_child.clone())?.unwrap_or_default();
            let near = previous
                .get(Detail::Middle)
                .or(next.get(Detail::Middle))
                .filter(|own| !own.contains(['/', '\n']));
            match near.map(str::to_owned).or(self.habits()?.middle) {
                Some(middle) => self.details.set(Detail::Middle, &middle),
                None => self.details.remove(Detail::Middle),
            }
        }
        Ok(())
    }

    /// Gives a new attribute a line if the one before it has its own, and the quotes of the nearest one.
    pub(super) fn imitate_attribute(&mut self, next: &Details) -> Result<(), Error> {
        let previous = self.details_of(&self.level().last_attribute.clone())?;
        match previous.as_ref().and_then(|own| gaps::line_start(own.text(Detail::Lead))) {
            Some(start) => self.details.set(Detail::Lead, start),
            None => self.details.remove(Detail::Lead),
        }
        self.imitate_quotes(
            previous.or(Some(next.clone()).filter(|next| next.text(Detail::Middle).contains('='))),
        )
    }

    fn imitate_quotes(&mut self, neighbour: Option<Details>) -> Result<(), Error> {
        if self.file.format != Format::Xml || self.details.has(Detail::Value) {
            return Ok(());
        }
        let neighbour = match (neighbour, self.file.last_attribute) {
            (None, Some(node)) => self.details_of(&Model::Old(node))?,
            (neighbour, _) => neighbour,
        };
        match neighbour.map_or(self.habits()?.middle, |mut own| own.take(Detail::Middle)) {
            Some(middle) if middle.ends_with('\'') => self.details.set(Detail::Middle, "='"),
            _ => self.details.remove(Detail::Middle),
        }
        Ok(())
    }

    /// Parts the first gap for a new sibling, and returns that sibling's lead. In XML it may lie in a run of text.
    pub(super) fn make_room(
        &mut self,
        remains: &mut Remains,
        has_text: bool,
    ) -> Result<String, Error> {
        let (format, depth, is_first, is_last) = (
            self.file.format,
            self.levels.len() - 1,
            self.level().children == 0,
            remains.is_last(),
        );
        if has_text || remains.has_text() || format == Format::Fasta && depth > 0 {
            return Ok(if is_first { std::mem::take(remains.first_gap()) } else { String::new() });
        }
        let gap = std::mem::take(remains.first_gap());
        let (spacing, closing_line) = self.spacing(&gap, is_last)?;
        if is_first && !is_last && (depth == 0 || gaps::line_start(&gap).is_none()) {
            *remains.first_gap() = spacing;
            return Ok(gap);
        }
        let (mut head, mut rest) = gaps::split_at_line_end(format, &gap);
        if rest.is_empty() {
            (head, rest) = head.split_at(head.trim_end_matches(BLANKS).len());
        }
        let last_piece = gaps::pieces(format, head.trim_end_matches(BLANKS)).last();
        let needs_line = last_piece.is_some_and(|own| {
            own.0 == Piece::Comment && !own.1.ends_with(['/', '>', ']']) || own.1.starts_with("//")
        });
        let comma = if is_last && depth > 0 && gaps::has_comma(format, head) { "," } else { "" };
        *remains.first_gap() = match closing_line {
            Some(line) if gaps::line_start(rest).is_none() => line,
            _ if is_last || !rest.trim_ascii().is_empty() || rest.contains('\n') => {
                [comma, rest].concat()
            }
            _ => spacing.clone(),
        };
        Ok([head, if needs_line && !spacing.contains('\n') { "\n" } else { "" }, &spacing].concat())
    }

    /// What goes before a new sibling in `gap`. If it is the only child and gets a line, also the start of the line after it.
    fn spacing(&mut self, gap: &str, is_last: bool) -> Result<(String, Option<String>), Error> {
        let (format, depth, children) =
            (self.file.format, self.levels.len() - 1, self.level().children);
        let previous = self.details_of(&self.level().last_child.clone())?;
        let previous = previous
            .as_ref()
            .map(|own| own.get(Detail::Lead).unwrap_or(gaps::usual_lead(format, false, false)));
        // What comes before a first child on its parent's line says nothing of what comes between two.
        let following =
            Some(gap).filter(|gap| !is_last && (children > 0 || gaps::line_start(gap).is_some()));
        let model =
            following.or(previous.filter(|lead| children > 1 || gaps::line_start(lead).is_some()));
        if depth == 0 {
            return Ok((model.and_then(gaps::line_start).unwrap_or("\n").to_owned(), None));
        } else if let Some(model) = model {
            return Ok((gaps::spacing(model).to_owned(), None));
        } else if children > 0 || !is_last {
            return Ok((self.inline_spacing()?.to_owned(), None));
        }
        let unit = self.habits()?.unit.filter(|_| matches!(format, Format::Xml | Format::Json));
        Ok(match self.line_of(depth)?.zip(unit) {
            Some((line, unit)) => (line.clone() + &unit, Some(line)),
            None => (gaps::usual_lead(format, false, true).to_owned(), None),
        })
    }
}
