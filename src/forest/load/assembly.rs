//! Joins the inputs into one forest: documents are compressed as they stream in, and grammars are
//! taken as they are.

use std::sync::Arc;

use super::feed::{Seen, Tap};
use super::settings::LoadSettings;
use crate::base::{Budget, Diagnostic, Error, ErrorKind, Hint, Kind, Source, phrase};
use crate::forest::Forest;
use crate::forest::formats::{
    Concerns, Expansion, Fingerprint, Folder, Format, Input, ReadOptions, Tolerance,
};
use crate::forest::fslp::{Detail, Sink};
use crate::forest::notation::{self, RuleNames};
use crate::forest::sources::Sources;
use crate::forest::store::{BuildOptions, Builder, Document, File, Loss, Store};
use crate::forest::view;

/// What the tap has handed over, if anything, the forest of the other inputs, and the remarks on all.
type Tapped = (Option<Seen>, Option<Forest>, Arc<[Diagnostic]>);

#[derive(Default)]
pub(crate) struct Assembly {
    pub(crate) options: LoadSettings,
    stores: Vec<Store>,
    /// Compresses the documents since the last grammar together, so that they share rules.
    batch: Option<Builder>,
    /// It only serves the first batch, and only if nothing comes before that.
    pub(crate) tap: Option<Tap>,
    seen: Option<Seen>,
    /// Warnings about whole files.
    pub(super) warnings: Vec<Diagnostic>,
    pub(crate) sources: Sources,
    concerns: Concerns,
    names: RuleNames,
    /// The name of an input whose values were dropped before it got here.
    structure_only_input: Option<String>,
}

impl Assembly {
    pub(crate) fn new(options: &LoadSettings) -> Assembly {
        Assembly { options: options.clone(), ..Assembly::default() }
    }

    /// Reads a source, and returns its fingerprint if it held a tree. Only a file that was found in a
    /// directory may hold none.
    pub(super) fn add_input(
        &mut self,
        name: &str,
        input: Input<'_>,
        folder: Option<&dyn Folder>,
        expansion: &Expansion,
    ) -> Result<Option<Fingerprint>, Error> {
        let (format, is_doubtful) = (input.format(), input.is_doubtful());
        if format.is_grammar() {
            let added =
                input.fingerprinting(|input| input.into_text()).and_then(|(text, fingerprint)| {
                    self.add_grammar(&Source::new(name, text), format, Some(fingerprint))
                        .map(|()| Some(fingerprint))
                });
            return match added {
                Err(error) if is_doubtful && error.kind() == ErrorKind::Data => Ok(None),
                added => added,
            };
        }
        let builder = self.batch.get_or_insert_with(|| Builder::new(self.options.build()));
        builder.start_file(name, format);
        let earlier = builder.held_bytes();
        let budget = Some(&self.options.budget).filter(|own| own.is_lowered());
        self.tap.iter_mut().for_each(|tap| tap.start_file(name, format));
        let input = input.telling(self.tap.as_ref().map(|tap| Arc::clone(&tap.manner)));
        let sink = &mut Reporting { builder, tap: self.tap.as_mut(), earlier, expansion, budget };
        let (report, fingerprint) = input.fingerprinting(|input| input.read(folder, sink))?;
        builder.end_file(&report, Some(fingerprint));
        self.concerns.append(report.concerns);
        Ok((!report.is_treeless).then_some(fingerprint))
    }

    pub(crate) fn add_grammar(
        &mut self,
        source: &Arc<Source>,
        format: Format,
        fingerprint: Option<Fingerprint>,
    ) -> Result<(), Error> {
        let parse =
            if format == Format::Fslp { notation::parse } else { notation::parse_treerepair };
        let parsed = parse(source)?;
        let names = parsed.names;
        let root = match &self.options.root {
            Some(name) => names.find(name)?,
            None => parsed.root.ok_or_else(|| {
                Error::data(format!("{} does not end with a forest", source.name()))
                    .with_hint(names.describe())
            })?,
        };
        let name = source.name();
        let mut document =
            Document::from_grammar(parsed.grammar, parsed.symbols, root, name, format);
        // A rule that the user chose is not all that the file holds.
        if fingerprint.is_some() && self.options.root.is_none() {
            let origin = document.origin_mut();
            (origin.files[0].fingerprint, origin.has_fingerprints) = (fingerprint, true);
        }
        if notation::is_structure_only(source.text()) {
            if !document.is_bare() {
                return Err(Error::data(format!(
                    "{name} holds more than structure, though its first line says otherwise"
                ))
                .with_help(format!("remove the line `{}`", notation::STRUCTURE_ONLY)));
            }
            document.origin_mut().structure_only = true;
        }
        self.adopt(name, Store::Whole(document), names)
    }

    /// The position that the next document would have.
    pub(super) fn position(&mut self) -> Result<usize, Error> {
        self.finish_batch().map(|()| self.stores.len())
    }

    /// Adds a stored forest before the document at `position`.
    pub(super) fn insert_stored(
        &mut self,
        position: usize,
        name: &str,
        store: Store,
    ) -> Result<(), Error> {
        self.adopt(name, store, RuleNames::default())?;
        self.stores[position..].rotate_right(1);
        Ok(())
    }

    /// A forest that has just been read from the file `name`. With recovery, it loses its damaged segments.
    pub(super) fn opened(&mut self, name: &str, mut store: Store) -> Result<Store, Error> {
        if let Some(segments) =
            store.segments().filter(|_| self.options.read.tolerance == Tolerance::Recover)
        {
            let (rest, losses) = segments.salvaged(self.options.build())?;
            store = Store::Segmented(rest.ok_or_else(|| losses[0].cause.clone())?);
            self.warnings.extend(losses.iter().map(|loss| warning_of(name, loss)));
        }
        let is_piped = |file: &File| ["<stdin>", "<stream>"].contains(&&*file.name);
        if store.origin().files.iter().any(is_piped) {
            let (files, name) = (store.origin_mut().files.iter_mut(), Arc::<str>::from(name));
            files
                .filter(|file| is_piped(file))
                .for_each(|file| file.stored_in = Some(Arc::clone(&name)));
        }
        Ok(store)
    }

    /// Adds a forest that is compressed already. It fails if the options ask for what that has lost.
    fn adopt(&mut self, name: &str, mut store: Store, names: RuleNames) -> Result<(), Error> {
        self.finish_batch()?;
        self.names = names;
        let ReadOptions { structure_only, keep_all, annotations, .. } = self.options.read;
        if structure_only {
            self.names.renumber(&store.document_mut()?.keep_structure()?);
        } else if keep_all && let Some(lost) = store.origin().lost_without_keep_all() {
            return Err(Error::hinted_usage(phrase![
                Hint::KeepAll,
                format!(" comes too late for {name}: compressing it dropped {lost}")
            ])
            .with_hint(phrase!["compress its source again with ", Hint::KeepAll]));
        } else if store.origin().structure_only {
            self.structure_only_input.get_or_insert_with(|| name.to_owned());
        } else if store
            .origin()
            .files
            .iter()
            .any(|file| file.has_fuller_view(keep_all, annotations))
        {
            let is_full =
                |file: &File| file.has_fuller_view(keep_all, annotations) || file.is_full_view();
            let views: Vec<bool> = store.origin().files.iter().map(is_full).collect();
            store = view::read_again(&store, &views, self.options.build(), &self.options.budget)?;
        }
        self.stores.push(store);
        Ok(())
    }

    fn finish_batch(&mut self) -> Result<(), Error> {
        if let Some(tap) = self.tap.take() {
            self.seen = tap.finish(&mut self.batch)?;
        }
        if let Some(builder) = self.batch.take().filter(|builder| !builder.is_empty()) {
            self.stores.push(builder.finish()?);
        }
        Ok(())
    }

    /// Whether no input so far has had a node.
    pub(crate) fn is_empty(&self) -> bool {
        self.stores.is_empty() && self.batch.as_ref().is_none_or(Builder::is_empty)
    }

    pub(crate) fn finish_tapped(mut self) -> Result<Tapped, Error> {
        self.finish_batch()?;
        let (seen, remarks) = (self.seen.take(), self.remarks());
        let rest = (seen.is_none() || !self.is_empty()).then(|| self.finish()).transpose()?;
        Ok((seen, rest, remarks))
    }

    pub(crate) fn finish(mut self) -> Result<Forest, Error> {
        self.finish_batch()?;
        let has_more = |other: &Store| {
            !other.origin().structure_only && !other.document().is_ok_and(Document::is_bare)
        };
        if let Some(name) = &self.structure_only_input
            && self.stores.iter().any(has_more)
        {
            return Err(Error::hinted_usage(phrase![
                format!("{name} was compressed with "),
                Hint::StructureOnly,
                ", and another input holds more than structure"
            ])
            .with_hint(phrase![
                "add ",
                Hint::StructureOnly,
                " to treat all alike, or compress its source again without it"
            ]));
        }
        let (remarks, build) = (self.remarks(), self.options.build());
        let (store, names) = match self.stores.len() {
            0 => return Err(Error::usage("there is no input to make a forest of")),
            1 => (self.stores.remove(0), self.names),
            _ => (Store::concatenate(self.stores, build)?, RuleNames::default()),
        };
        if let Some(name) = &self.options.root {
            names.find(name)?;
        }
        let mut forest = Forest::new(store, names);
        (forest.remarks, forest.sources, forest.build) =
            (remarks, self.sources, BuildOptions { is_appended: false, room: None, ..build });
        Ok(forest)
    }

    fn remarks(&self) -> Arc<[Diagnostic]> {
        self.warnings.iter().cloned().chain(self.concerns.warnings()).collect()
    }
}

fn warning_of(name: &str, Loss { cause, nodes, files }: &Loss) -> Diagnostic {
    let source = match &files[..] {
        [] => String::new(),
        [only] => format!(", of {only}"),
        [first, .., last] => format!(", of the files from {first} to {last}"),
    };
    let missing = match nodes.is_empty() {
        true => "the layout of some nodes".to_owned(),
        false => format!("the nodes from {} to {}{source}", nodes.start, nodes.end - 1),
    };
    let shift = if nodes.is_empty() {
        ""
    } else {
        "\nlater nodes move up, so their ids and positions change"
    };
    Diagnostic::warning(format!("{name} is read without {missing}"))
        .with_note(format!("{cause}{shift}"))
}

/// Passes events to the builder, and at each tells `expansion` how much memory the present file holds.
struct Reporting<'a> {
    builder: &'a mut Builder,
    tap: Option<&'a mut Tap>,
    /// What the builder held before this file. It holds less once a segment has ended.
    earlier: usize,
    expansion: &'a Expansion,
    /// Only one that was lowered, so that every file reads by default.
    budget: Option<&'a Budget>,
}

impl Reporting<'_> {
    #[inline]
    fn report(&self) -> Result<(), Error> {
        let bytes = self.builder.held_bytes();
        self.expansion.report(bytes.saturating_sub(self.earlier));
        let Some(budget) = self.budget else { return Ok(()) };
        budget.check_memory(bytes + self.builder.rule_bytes(), "compressing the data")
    }
}

impl Sink for Reporting<'_> {
    #[inline]
    fn detail(&mut self, detail: Detail, text: &str) {
        match &mut self.tap {
            Some(tap) if !tap.is_off => tap.detail(self.builder, detail, text),
            _ => self.builder.detail(detail, text),
        }
    }

    #[inline]
    fn open(&mut self, label: &str, kind: Kind) -> Result<(), Error> {
        self.report()?;
        match &mut self.tap {
            Some(tap) if !tap.is_off => tap.open(self.builder, label, kind),
            _ => self.builder.open(label, kind),
        }
    }

    #[inline]
    fn value(&mut self, value: &str) -> Result<(), Error> {
        match &mut self.tap {
            Some(tap) if !tap.is_off => tap.value(self.builder, value),
            _ => self.builder.value(value),
        }
    }

    #[inline]
    fn close(&mut self) -> Result<(), Error> {
        match &mut self.tap {
            Some(tap) if !tap.is_off => tap.close(self.builder),
            _ => self.builder.close(),
        }
    }

    #[inline]
    fn leaf(&mut self, label: &str, kind: Kind, value: &str) -> Result<(), Error> {
        self.report()?;
        match &mut self.tap {
            Some(tap) if !tap.is_off => tap.leaf(self.builder, (label, kind), value),
            _ => self.builder.leaf(label, kind, value),
        }
    }

    fn lull(&mut self) -> Result<(), Error> {
        match &mut self.tap {
            Some(tap) if !tap.is_off => tap.lull(self.builder),
            _ => Ok(()),
        }
    }
}
