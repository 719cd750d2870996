//! An unfolded forest of at most 64 nodes, and the prelude's axes on it.

/// A set of nodes, one bit for each.
pub type Nodes = u64;

pub fn members(set: Nodes) -> impl Iterator<Item = usize> + Clone {
    (0..(64 - set.leading_zeros()) as usize).filter(move |&node| contains(set, node))
}

pub fn contains(set: Nodes, node: usize) -> bool {
    set >> node & 1 == 1
}

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub label: String,
    pub kind: String,
    pub value: String,
    pub parent: Option<usize>,
}

/// The nodes, in preorder.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Forest(pub Vec<Node>);

impl Forest {
    pub fn add(&mut self, parent: Option<usize>, label: &str, kind: &str, value: &str) -> usize {
        self.0.push(Node { label: label.into(), kind: kind.into(), value: value.into(), parent });
        self.0.len() - 1
    }

    /// Every forest of exactly `size` nodes with these labels.
    pub fn every(size: usize, labels: &[&str]) -> Vec<Forest> {
        if size == 0 {
            return vec![Forest::default()];
        }
        let mut forests = Vec::new();
        for smaller in Forest::every(size - 1, labels) {
            let edge = size.checked_sub(2).map_or(Vec::new(), |last| smaller.upwards(last));
            for parent in edge.into_iter().map(Some).chain([None]) {
                for label in labels {
                    let mut forest = smaller.clone();
                    forest.add(parent, label, "node", "");
                    forests.push(forest);
                }
            }
        }
        forests
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn select(&self, test: impl Fn(usize) -> bool) -> Nodes {
        (0..self.len()).filter(|&node| test(node)).fold(0, |set, node| set | 1 << node)
    }

    pub fn all(&self) -> Nodes {
        Nodes::MAX >> (64 - self.len())
    }

    pub fn parent(&self, node: usize) -> Option<usize> {
        self.0[node].parent
    }

    /// The children of a node, or the roots.
    pub fn row(&self, parent: Option<usize>) -> Vec<usize> {
        (0..self.len()).filter(|&node| self.parent(node) == parent).collect()
    }

    pub fn children(&self, node: usize) -> Vec<usize> {
        self.row(Some(node))
    }

    /// The node, its parent, and so on.
    pub fn upwards(&self, node: usize) -> Vec<usize> {
        std::iter::successors(Some(node), |&node| self.parent(node)).collect()
    }

    /// Whether y is strictly below x.
    pub fn below(&self, x: usize, y: usize) -> bool {
        std::iter::successors(self.parent(y), |&node| self.parent(node)).any(|node| node == x)
    }

    /// The siblings from x to y; none unless y is x or a later sibling.
    pub fn span(&self, x: usize, y: usize) -> Vec<usize> {
        let same_row = |node: &usize| self.parent(*node) == self.parent(x);
        (x..=y).filter(|node| same_row(&y) && same_row(node)).collect()
    }

    /// The values at and below x, less those of attributes below. XML's are joined without a space.
    pub fn text(&self, x: usize) -> String {
        let mut text = String::new();
        for y in (x..self.len()).filter(|&y| x == y || self.below(x, y)) {
            let Node { kind, value, .. } = &self.0[y];
            if !value.is_empty() && (x == y || kind != "attribute") {
                text +=
                    if text.is_empty() || kind == "element" || kind == "text" { "" } else { " " };
                text += value;
            }
        }
        text
    }

    pub fn axis(&self, name: &str, x: usize, y: usize) -> bool {
        let same_row = self.parent(x) == self.parent(y);
        match name {
            "child" => self.parent(y) == Some(x),
            "parent" => self.parent(x) == Some(y),
            "descendant" => self.below(x, y),
            "ancestor" => self.below(y, x),
            "subtree" => x == y || self.below(x, y),
            "first_child" => self.children(x).first() == Some(&y),
            "last_child" => self.children(x).last() == Some(&y),
            "next" => self.span(x, y).len() == 2,
            "previous" => self.span(y, x).len() == 2,
            "following_sibling" => same_row && x < y,
            "preceding_sibling" => same_row && y < x,
            "sibling" => same_row && x != y,
            "following" => x < y && !self.below(x, y),
            "preceding" => y < x && !self.below(y, x),
            _ => panic!("{name} is no axis"),
        }
    }

    pub fn property(&self, name: &str, x: usize) -> bool {
        match name {
            "root" => self.parent(x).is_none(),
            "leaf" => self.children(x).is_empty(),
            _ => panic!("{name} is no property"),
        }
    }

    /// The forest as a plain term of `.fslp` text.
    pub fn term(&self) -> String {
        self.row_term(None)
    }

    fn row_term(&self, parent: Option<usize>) -> String {
        let tree = |node: usize| match self.row_term(Some(node)) {
            children if children.is_empty() => self.0[node].term(),
            children => format!("{}({children})", self.0[node].term()),
        };
        self.row(parent).into_iter().map(tree).collect::<Vec<_>>().join(" ")
    }
}

impl Node {
    pub fn term(&self) -> String {
        let kind = if self.kind == "node" { String::new() } else { format!("<{}>", self.kind) };
        let value =
            if self.value.is_empty() { String::new() } else { format!("={:?}", self.value) };
        format!("{:?}{kind}{value}", self.label)
    }
}
