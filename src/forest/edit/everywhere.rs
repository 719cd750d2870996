//! One action on many nodes at once, followed by the repairs that it calls for.
//!
//! Each round decides the replacements of the leaves and rewrites the forest, in time that follows
//! the rules. The last round finds nothing to repair, so the format can hold the result.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::fragment::{JsonValue, ReadSettings};
use super::keys::check_keys;
use super::namespaces::{Inheritance, check_declarations, check_prefixes, inherit};
use super::repair::{Repair, no_element, repeated_attribute};
use super::replacement::{Action, Decider, Replacement, ValueChange};
use super::rewrite::rewrite;
use super::role::{Role, Sibling, Site};
use super::surroundings::{Choice, Decisions, Ranges, Reach, SUBJECT, decide_replacements};
use crate::base::{Budget, Error, Kind};
use crate::forest::formats::Format;
use crate::forest::fslp::{
    Change, ChangeList, ColumnId, Grammar, LabelId, Symbol, SymbolId, ValueSource, relabel_many,
};
use crate::forest::reshape::Position;
use crate::forest::store::{Document, File, Marked, Navigator, NewColumns};
use crate::forest::unfold::format_of;

/// The nodes that are edited.
pub(crate) enum Targets<'a> {
    /// The nodes whose leaves have a class in this grammar.
    Marked(Marked),
    /// Node numbers, ascending.
    Nodes(&'a [u64]),
    /// Node numbers, ascending, each with a label or value to use in place of the action's. A value of JSON may come with
    /// its kind, which must be a scalar's.
    Texts(&'a mut dyn Iterator<Item = (u64, &'a str, Option<Kind>)>),
}

/// The edited forest, unless no node changes.
pub(crate) fn edit_everywhere(
    document: &Document,
    chosen: Targets<'_>,
    action: &Action,
    budget: &Budget,
) -> Result<Option<Document>, Error> {
    let (mut symbols, origin) = (document.symbols().clone(), document.origin());
    let (mut decider, mut new_columns) =
        (Decider { symbols: &mut symbols, origin }, document.new_columns()?);
    let json =
        if let Action::SetJson(text) = action { Some(JsonValue::parse(text)?) } else { None };
    let fragment = match action {
        Action::Insert(_, fragment) | Action::Replace(fragment) => Some(&**fragment),
        _ => json.as_ref().and_then(|json| json.children.as_ref()),
    };
    if let Some(fragment) = fragment.filter(|_| json.is_none()) {
        // A malformed fragment is an error even if there is no target.
        let read = |is_members| {
            fragment.trees(ReadSettings::new(format_of(document, 0), is_members, origin))
        };
        read(false).or_else(|error| read(true).map_err(|_| error))?;
    }
    let has_texts = matches!(chosen, Targets::Texts(_));
    let mut marked = match chosen {
        Targets::Marked(marked) => marked,
        Targets::Nodes(nodes) => mark_nodes(document, nodes, budget)?,
        Targets::Texts(texts) => mark(
            document,
            store_texts(document, &mut decider, action, texts, &mut new_columns)?,
            budget,
        )?,
    };
    let has_xml = origin.files.iter().any(|file| file.format == Format::Xml);
    let Inheritance { of_leaf, lists } = match action {
        Action::Unwrap if has_xml => inherit(document, &mut marked, decider.symbols, budget)?,
        _ => Inheritance::default(),
    };
    let removes_subtrees =
        matches!(action, Action::Delete | Action::Replace(_) | Action::SetJson(_));
    let reach = if removes_subtrees { Reach::Descendants } else { Reach::Children };
    let decide = |decider: &mut Decider<'_>, site: Site, choice: Choice| {
        let label = |decider: &mut Decider<'_>, text, code: u32| match has_texts {
            true => LabelId::new(code as usize),
            false => decider.symbols.intern_label(text),
        };
        let is_own_attribute = site.role == Role::Attribute && choice.parent;
        let is_last_attribute = is_own_attribute && site.around.next != Sibling::Attribute;
        match (action, choice.own) {
            _ if choice.ancestor && reach == Reach::Descendants => Ok(Replacement::default()),
            (Action::Delete, Some(_)) => Ok(Replacement::default()),
            (Action::Replace(_), Some(_)) => Ok(decider.replace(site)),
            (Action::SetJson(_), Some(_)) if let Some(json) = &json => decider.set_json(site, json),
            (Action::Unwrap, _) if is_own_attribute => {
                Ok(Replacement { is_handed_down: true, ..Replacement::default() })
            }
            (Action::Unwrap, Some(_)) => Ok(decider.unwrap(site)),
            (Action::Unwrap, None) => {
                let declarations = of_leaf.get(&choice.leaf).copied();
                Ok(Replacement { declarations, ..Replacement::keeping(site.symbol) })
            }
            (Action::Wrap(text), Some(code)) => {
                let label = label(decider, text, code);
                decider.wrap(site, label)
            }
            (Action::Rename(text), Some(code)) => {
                let label = label(decider, text, code);
                decider.rename(site, label)
            }
            (Action::SetValue(_), Some(code)) if has_texts => {
                decider.revalue(site, SymbolId::new(code as usize))
            }
            (Action::SetValue(text), Some(_)) => decider.set_value(site, text),
            (Action::Insert(Position::First, _), Some(_))
                if site.around.children.has_attributes =>
            {
                Ok(Replacement::keeping(site.symbol))
            }
            (&Action::Insert(position, _), Some(_)) => Ok(decider.insert(site, position)),
            (Action::Insert(Position::First, _), None) if is_last_attribute => {
                Ok(decider.insert(site, Position::After))
            }
            _ => Ok(Replacement::keeping(site.symbol)),
        }
    };
    let decisions = decide_replacements(&mut decider, marked, reach, budget, decide)?;
    let decisions =
        Decisions { declarations: lists, unwraps: matches!(action, Action::Unwrap), ..decisions };
    if decisions.replacements.is_empty() {
        return Ok(None);
    }
    if has_xml
        && matches!(
            action,
            Action::Delete | Action::Replace(_) | Action::Rename(_) | Action::Unwrap
        )
    {
        check_declarations(&decisions, &symbols, budget)?;
    }
    let mut edited = rewrite(document, &decisions, &symbols, fragment, new_columns, budget)?;
    drop((decisions, symbols));
    while let Some(repaired) = repair(&edited, budget)? {
        edited = repaired;
    }
    if origin.files.iter().all(|file| file.format == Format::Xml) && !origin.files.is_empty() {
        let is_element = |symbol: &Symbol| symbol.kind == Kind::Element;
        edited.symbols().all().iter().any(is_element).then_some(()).ok_or_else(no_element)?;
    }
    if has_xml && matches!(action, Action::Rename(_)) {
        check_attributes(&edited)?;
    }
    if has_xml
        && matches!(
            action,
            Action::Rename(_) | Action::Wrap(_) | Action::Insert(..) | Action::Replace(_)
        )
    {
        check_prefixes(document, &edited)?;
    }
    if let Some(fragment) =
        fragment.filter(|_| origin.files.iter().any(|file| file.format == Format::Json))
    {
        check_keys([document, &edited], &fragment.keys(origin))?;
    }
    Ok(Some(edited))
}

/// The forest in which the value of each of these ascending elements is a last child. The repairs
/// after an edit undo that.
pub(crate) fn with_text_nodes(
    document: &Document,
    elements: &[u64],
    budget: &Budget,
) -> Result<Document, Error> {
    let (mut symbols, marked) =
        (document.symbols().clone(), mark_nodes(document, elements, budget)?);
    let decider = &mut Decider { symbols: &mut symbols, origin: document.origin() };
    let decisions =
        decide_replacements(decider, marked, Reach::Children, budget, |decider, site, choice| {
            Ok(if choice.own.is_some() {
                decider.value_as_child(site.symbol)
            } else {
                Replacement::keeping(site.symbol)
            })
        })?;
    rewrite(document, &decisions, &symbols, None, document.new_columns()?, budget)
}

/// The forest of only the files for which `is_kept` is true, of which there must be one.
pub(crate) fn without_files(
    document: &Document,
    is_kept: &[bool],
    budget: &Budget,
) -> Result<Document, Error> {
    let (origin, mut symbols) = (document.origin(), document.symbols().clone());
    let starts = origin.files.iter().zip(is_kept);
    let mut ranges: Vec<(u64, u32)> =
        starts.map(|(file, &is_kept)| (file.first_node, is_kept.into())).collect();
    ranges.dedup_by_key(|&mut (_, code)| code);
    let Marked { mut grammar, root, mut leaves } = document.unmarked();
    let count = leaves.len();
    leaves.extend((0..count).map(|symbol| (SymbolId::new(symbol), Some(0))));
    let choose = |is_kept, leaf: SymbolId| {
        if is_kept == 1 { leaf } else { SymbolId::new(count + leaf.index()) }
    };
    let check = |bytes| budget.check_memory(bytes, SUBJECT);
    let root =
        relabel_many(&mut grammar, root, Grammar::extent, Ranges::new(&ranges), choose, check)?;
    let (decider, marked) =
        (&mut Decider { symbols: &mut symbols, origin }, Marked { grammar, root, leaves });
    let decisions =
        decide_replacements(decider, marked, Reach::Descendants, budget, |_, site, choice| {
            Ok(choice.own.map_or(Replacement::keeping(site.symbol), |_| Replacement::default()))
        })?;
    let mut rest = rewrite(document, &decisions, &symbols, None, document.new_columns()?, budget)?;
    // The files that remain are whole, so they keep their fingerprints.
    let moved = rest.origin_mut();
    let files = origin.files.iter().zip(&moved.files).zip(is_kept).filter(|(_, is_kept)| **is_kept);
    moved.files =
        files.map(|((old, new), _)| File { first_node: new.first_node, ..old.clone() }).collect();
    moved.has_fingerprints = origin.has_fingerprints;
    Ok(rest)
}

fn mark_nodes(document: &Document, nodes: &[u64], budget: &Budget) -> Result<Marked, Error> {
    mark(document, nodes.iter().map(|&rank| Change { rank, to: 0 }).collect(), budget)
}

/// Gives each listed node a leaf whose class is the code of its [`Change`].
fn mark(document: &Document, changes: Vec<Change>, budget: &Budget) -> Result<Marked, Error> {
    let (Marked { mut grammar, root, mut leaves }, mut variants) =
        (document.unmarked(), FxHashMap::default());
    let variant = |code, symbol| {
        *variants.entry((symbol, code)).or_insert_with(|| {
            leaves.push((symbol, Some(code)));
            SymbolId::new(leaves.len() - 1)
        })
    };
    let check = |bytes| budget.check_memory(bytes + size_of_val(&*changes), SUBJECT);
    let root = relabel_many(
        &mut grammar,
        root,
        Grammar::extent,
        ChangeList::new(&changes),
        variant,
        check,
    )?;
    Ok(Marked { grammar, root, leaves })
}

/// Encodes each node's text as a [`Change`]: the id of its new label or, to set a value, of its new symbol.
/// New values go to one column for each symbol, so nodes with different values can still share rules.
fn store_texts(
    document: &Document,
    decider: &mut Decider<'_>,
    action: &Action,
    texts: &mut dyn Iterator<Item = (u64, &str, Option<Kind>)>,
    new_columns: &mut NewColumns,
) -> Result<Vec<Change>, Error> {
    let (mut navigator, mut columns) = (Navigator::new(document), FxHashMap::default());
    let change = |(node, text, kind): (u64, &str, Option<Kind>)| {
        if !matches!(action, Action::SetValue(_)) {
            return Ok(Change {
                rank: node,
                to: decider.symbols.intern_label(text).index() as u32,
            });
        }
        let old = navigator.symbol(document, node)?;
        let mut symbol = match kind {
            Some(kind) => decider.symbol_of_kind(old, kind)?,
            None => decider.symbol_for_value(old, format_of(document, node), text)?,
        };
        if !text.is_empty() {
            let column: ColumnId = *columns.entry(symbol).or_insert_with(|| new_columns.add());
            new_columns.push(column, text)?;
            symbol = decider.with_value(symbol, ValueSource::Column(column));
        }
        Ok(Change { rank: node, to: symbol.index() as u32 })
    };
    texts.map(change).collect()
}

/// The forest after one round of repairs, if it needs any.
fn repair(document: &Document, budget: &Budget) -> Result<Option<Document>, Error> {
    let origin = document.origin();
    if origin.files.iter().all(|file| file.format.is_grammar()) {
        return Ok(None);
    }
    let (mut symbols, mut new_columns) = (document.symbols().clone(), document.new_columns()?);
    let mut joined: Option<ColumnId> = None;
    let decide = |decider: &mut Decider<'_>, site: Site, _| {
        Ok(match decider.needed_repair(site)? {
            None => Replacement::keeping(site.symbol),
            Some(Repair::Replace(replacement)) => replacement,
            Some(Repair::GiveTextToParent) => {
                Replacement { value: ValueChange::Kept, ..Replacement::default() }
            }
            Some(Repair::TakeTextOfChild(text)) => {
                let value = decider.symbols.get(text).value.clone();
                Replacement::keeping(decider.with_value(site.symbol, value))
            }
            Some(Repair::Join { is_first, is_last }) => {
                let column = ValueSource::Column(*joined.get_or_insert_with(|| new_columns.add()));
                let own = is_first.then(|| decider.with_value(site.symbol, column));
                Replacement {
                    own,
                    value: ValueChange::Joined { is_last },
                    ..Replacement::default()
                }
            }
        })
    };
    let decider = &mut Decider { symbols: &mut symbols, origin };
    let decisions =
        decide_replacements(decider, document.unmarked(), Reach::Everything, budget, decide)?;
    if decisions.replacements.is_empty() {
        return Ok(None);
    }
    if let Some(column) = joined {
        let (joins, mut run) = (
            |leaf| matches!(decisions.replacement(leaf).value, ValueChange::Joined { .. }),
            String::new(),
        );
        document.read_marked(&decisions.marked, joins, |leaf, text| {
            budget.check_memory(run.len() + text.len(), SUBJECT)?;
            run.push_str(text);
            if decisions.replacement(leaf).value == (ValueChange::Joined { is_last: true }) {
                new_columns.push(column, &run)?;
                run.clear();
            }
            Ok(())
        })?;
    }
    rewrite(document, &decisions, &symbols, None, new_columns, budget).map(Some)
}

/// Fails if two siblings are attributes of one name.
fn check_attributes(document: &Document) -> Result<(), Error> {
    let (grammar, symbols, none) =
        (document.grammar(), document.symbols(), Rc::<[LabelId]>::from([]));
    // By rule, the sorted labels of the attributes among its roots.
    let mut labels: Vec<Rc<[LabelId]>> = Vec::with_capacity(grammar.len());
    for rule in grammar.ids() {
        let Some(whole) = grammar.concatenation(rule) else {
            let symbol = symbols.get(grammar.symbol(rule));
            labels.push(if symbol.kind == Kind::Attribute {
                Rc::new([symbol.label])
            } else {
                Rc::clone(&none)
            });
            continue;
        };
        let [first, second] = whole.parts.map(|part| &labels[part.index()]);
        if whole.nesting.is_vertical() || second.is_empty() {
            labels.push(Rc::clone(first));
            continue;
        }
        let mut both = [&**first, second].concat();
        both.sort();
        if let Some([label, _]) = both.array_windows().find(|[one, other]| one == other) {
            return Err(repeated_attribute(symbols.label(*label)));
        }
        labels.push(both.into());
    }
    Ok(())
}
