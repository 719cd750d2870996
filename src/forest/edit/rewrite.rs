//! Applies the replacements of all nodes at once to the rules, the columns, the list of files and the layout.
//!
//! Time is linear in the rules, besides the columns that change and a pass over the nodes if there is a layout. The new grammar shares equal rules, and
//! has logarithmic height.

use rustc_hash::FxHashMap;

use super::fragment::{Fragment, ReadSettings};
use super::replacement::{Replacement, ValueChange};
use super::runs::runs;
use super::surroundings::{Decisions, SUBJECT};
use crate::base::{Budget, Error, pair, parallel};
use crate::forest::fslp::{Extent, Grammar, Occurrence, Place, RuleId, SymbolId, Symbols};
use crate::forest::reshape::holes::{Builder, Expression};
use crate::forest::reshape::{Position, lowered, nothing_left, substitute};
use crate::forest::store::{Document, Marked, NewColumns, Origin, RULES_PER_THREAD, follow};

/// Edits can double a forest again and again at no cost, but a layout takes a pass over the nodes. So it is given up once they
/// have made the forest this many times as large as it was, or as a small source. Hardly a node is then from the source.
const MOST_GROWTH: u64 = 1 << 10;
const SMALL_SOURCE: u64 = 1 << 10;

/// The edited forest. `symbols` has the document's own, and then those that the replacements name.
pub(super) fn rewrite(
    document: &Document,
    decisions: &Decisions,
    symbols: &Symbols,
    fragment: Option<&Fragment>,
    new_columns: NewColumns,
    budget: &Budget,
) -> Result<Document, Error> {
    let Marked { grammar, root, leaves } = &decisions.marked;
    let mut images = Images {
        old: symbols,
        new: Symbols::default(),
        renamed: vec![None; symbols.all().len()],
        declarations: &decisions.declarations,
        fragment,
        inserted: FxHashMap::default(),
    };
    let (mut builder, mut sizes) = (Builder::default(), vec![0; leaves.len()]);
    let vanishes = |leaf| {
        let Replacement { wrapper, own, text, insertion, .. } = decisions.replacement(leaf);
        wrapper.or(own).or(text).is_none() && insertion.is_none()
    };
    let image = |builder: &mut Builder, leaf: SymbolId, hole| {
        let image = images.of(builder, decisions.replacement(leaf), hole)?;
        sizes[leaf.index()] = image.map_or(0, |image| builder.size(image));
        Ok(image)
    };
    let check = |bytes| budget.check_memory(bytes + grammar.own_bytes(), SUBJECT);
    let loses = |leaf| decisions.replacement(leaf).value != ValueChange::Kept;
    let (revision, new_root) = parallel::join(
        grammar.len() > RULES_PER_THREAD,
        || document.revise(&decisions.marked, loses, budget),
        || substitute((grammar, *root), &mut builder, vanishes, image, check),
    )?;
    let forest = lowered(builder.finish(), new_root?.ok_or_else(nothing_left)?)?;
    let mut origin = moved(document.origin(), grammar, *root, &sizes);
    origin.forget_fingerprints();
    let unedited = *origin.unedited_nodes.get_or_insert(document.node_count());
    let mut edited = Document::revised(forest, images.new, (revision?, new_columns), origin)?;
    if edited.node_count() > unedited.max(SMALL_SOURCE).saturating_mul(MOST_GROWTH) {
        edited.origin_mut().forget_layout();
        return Ok(edited);
    }
    let layout = follow((document, &edited), || runs(decisions, fragment), decisions.unwraps)?;
    (edited.origin_mut().layout, edited.origin_mut().revision) = (layout, None);
    Ok(edited)
}

/// Builds the expression that each leaf is replaced by.
struct Images<'a> {
    old: &'a Symbols,
    /// The symbols of the result, which are only those in use. `renamed` maps old ids to these.
    new: Symbols,
    renamed: Vec<Option<SymbolId>>,
    declarations: &'a [Vec<SymbolId>],
    fragment: Option<&'a Fragment>,
    inserted: FxHashMap<ReadSettings, Expression>,
}

impl Images<'_> {
    fn of(
        &mut self,
        builder: &mut Builder,
        replacement: Replacement,
        hole: Option<Expression>,
    ) -> Result<Option<Expression>, Error> {
        let fragment = replacement
            .insertion
            .map(|(_, settings)| self.fragment(builder, settings))
            .transpose()?;
        let at = |position| {
            fragment.filter(|_| replacement.insertion.is_some_and(|(at, _)| at == position))
        };
        let row = |builder: &mut Builder, parts: &[Option<Expression>]| {
            parts.iter().try_fold(None, |row, &part| builder.beside(row, part))
        };
        let text = self.above(builder, replacement.text, None)?;
        let (lists, mut declarations) = (self.declarations, None);
        for &symbol in replacement.declarations.iter().flat_map(|&list| &lists[list as usize]) {
            let declaration = self.above(builder, Some(symbol), None)?;
            declarations = builder.beside(declarations, declaration)?;
        }
        let children =
            row(builder, &[declarations, at(Position::First), hole, text, at(Position::Last)])?;
        let own = self.above(builder, replacement.own, children)?;
        let wrapped = self.above(builder, replacement.wrapper, own)?;
        row(builder, &[at(Position::Before), wrapped, at(Position::After)])
    }

    /// Puts a node, if there is one, above some children.
    fn above(
        &mut self,
        builder: &mut Builder,
        symbol: Option<SymbolId>,
        children: Option<Expression>,
    ) -> Result<Option<Expression>, Error> {
        let Some(symbol) = symbol else { return Ok(children) };
        let new =
            *self.renamed[symbol.index()].get_or_insert_with(|| self.new.import(self.old, symbol));
        builder.node(new, children).map(Some)
    }

    fn fragment(
        &mut self,
        builder: &mut Builder,
        settings: ReadSettings,
    ) -> Result<Expression, Error> {
        if let Some(&known) = self.inserted.get(&settings) {
            return Ok(known);
        }
        let trees = self.fragment.expect("only an insertion inserts").trees(settings)?;
        let forest = builder
            .append((&trees.grammar, trees.root), |id| self.new.import(&trees.symbols, id))?;
        Ok(*self.inserted.entry(settings).or_insert(forest))
    }
}

/// Updates the first node of each file. `sizes` has, by leaf, the number of nodes that replace it.
fn moved(origin: &Origin, grammar: &Grammar, root: RuleId, sizes: &[u64]) -> Origin {
    let mut origin = origin.clone();
    if origin.files.len() <= 1 {
        return origin;
    }
    // A file starts at a root, so it does not matter on which side of its hole a leaf's nodes count.
    let mut extents: Vec<Extent> = Vec::with_capacity(grammar.len());
    for (rule, occurrences) in grammar.ids().zip(grammar.occurrences(root)) {
        extents.push(match grammar.concatenation(rule) {
            _ if occurrences == 0 => Extent::default(),
            Some(whole) => whole.nesting.join(pair!(|part| extents[whole.parts[part].index()])),
            None => Extent { before: sizes[grammar.symbol(rule).index()], after: 0 },
        });
    }
    for file in &mut origin.files {
        if file.first_node == grammar.size(root) {
            file.first_node = extents[root.index()].total();
            continue;
        }
        let (mut at, mut place) = (Occurrence::whole(root), Place::default());
        while let Some((whole, (part, below))) =
            grammar.concatenation(at.rule).zip(at.toward(grammar, file.first_node))
        {
            place =
                whole.nesting.place(part, place, pair!(|part| extents[whole.parts[part].index()]));
            at = below;
        }
        file.first_node = place.start;
    }
    origin
}
