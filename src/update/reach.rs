//! The nodes that an edit must change besides the answers of its query.

use rustc_hash::FxHashMap;

use crate::base::{Budget, Error, Kind};
use crate::compiler::logic::{Atom, Axis, Field, Logic, Pattern, Sort, Test};
use crate::compiler::plan::{Plan, Strategy};
use crate::engine::QueryRun;
use crate::forest::store::{Document, Marked, Navigator, Tour};

/// Marks each node that is neither one of these ascending `nodes`, nor above or below one. A namespace declaration stays
/// as long as its element does.
pub(super) fn others_than(
    document: &Document,
    nodes: &[u64],
    budget: &Budget,
) -> Result<Marked, Error> {
    let mut logic = Logic::default();
    let [set, kept, other] = [Sort::Set, Sort::Node, Sort::Node].map(|sort| logic.fresh(sort));
    let relations = [
        logic.axis(Axis::Same, kept, other),
        logic.axis(Axis::Descendant, kept, other),
        logic.axis(Axis::Descendant, other, kept),
    ];
    let parts = [logic.atom(Atom::Member, &[kept, set]), logic.or(relations)];
    let is_related = logic.and(parts);
    let declaration = [
        (Field::Label, Pattern::Regex("^@xmlns(:|$)".into())),
        (Field::Kind, Pattern::Literal(Kind::Attribute.name().into())),
    ];
    let tests = declaration.map(|(field, pattern)| {
        logic.atom(Atom::Test([Test::Is(field, pattern)].into()), &[other])
    });
    let stays = [logic.exists(kept, is_related), logic.and(tests)];
    let goes = !logic.or(stays);
    let plan = Plan::new(&logic, &goes, &[set, other], Strategy::default(), true, budget)?;
    QueryRun::new(&plan, document, &[nodes], false, budget)?.marked_answers(document)
}

/// Ascending nodes, each with its answer, and with each tip of NEXUS also the tips of the same taxon in the other trees
/// of its file. It takes a pass over the nodes if there is such a tip.
pub(super) fn with_whole_taxa(
    document: &Document,
    mut targets: Vec<(u64, u64)>,
) -> Result<Vec<(u64, u64)>, Error> {
    let (symbols, mut navigator, mut taxa) =
        (document.symbols(), Navigator::new(document), FxHashMap::default());
    let file_of =
        |node| document.file(node).filter(|file| file.is_nexus()).map(|file| file.first_node);
    for &(node, answer) in &targets {
        let Some(file) = file_of(node) else { continue };
        let (own, last) = (
            symbols.get(navigator.symbol(document, node)?),
            node + navigator.subtree_size(document, node)? - 1,
        );
        let has_only_annotations = navigator.parent(document, last)? == Some(node)
            && symbols.get(navigator.symbol(document, last)?).kind == Kind::Attribute;
        if own.kind == Kind::Node
            && !symbols.label(own.label).is_empty()
            && (last == node || has_only_annotations)
        {
            taxa.entry((file, own.label)).or_insert(answer);
        }
    }
    if !taxa.is_empty() {
        let mut tour = Tour::new(document);
        let tips = std::iter::from_fn(|| tour.advance())
            .filter(|stop| !stop.is_opening() && !stop.has_children && stop.kind == Kind::Node);
        targets.extend(tips.filter_map(|tip| {
            Some((tip.node, *taxa.get(&(file_of(tip.node)?, symbols.get(tip.symbol).label))?))
        }));
        // The sort is stable, so a node that the query gave keeps its own answer.
        targets.sort_by_key(|target| target.0);
        targets.dedup_by_key(|target| target.0);
    }
    Ok(targets)
}

/// Ascending nodes of XML's full view, and with each comment or instruction that has a line to itself also the white
/// space that makes that line.
pub(crate) fn with_own_lines(document: &Document, nodes: &[u64]) -> Result<Vec<u64>, Error> {
    let (mut navigator, mut all) = (Navigator::new(document), nodes.to_vec());
    for &node in nodes.iter().filter(|&&node| node > 0) {
        let Some(next) = navigator.next_sibling(document, node)? else { continue };
        let parent = navigator.parent(document, node)?;
        let mut space = |other: u64| -> Result<Option<String>, Error> {
            let is_text = document.symbols().get(navigator.symbol(document, other)?).kind
                == Kind::Text
                && navigator.parent(document, other)? == parent;
            Ok(Some(navigator.value(document, other)?.to_owned())
                .filter(|text| is_text && text.trim_ascii().is_empty()))
        };
        let (Some(before), Some(after)) = (space(node - 1)?, space(next)?) else { continue };
        if before.rfind('\n') == Some(0) && after.starts_with('\n') {
            all.push(node - 1);
        } else if after.rfind('\n') == Some(0) && before.ends_with(&after) {
            all.push(next);
        }
    }
    all.sort_unstable();
    all.dedup();
    Ok(all)
}
