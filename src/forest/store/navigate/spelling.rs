//! One step of a path, as XPath 1.0 and jq spell it.

use crate::base::Kind;

/// What a node is to XPath.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Role {
    Element,
    Attribute,
    Text,
    Comment,
    Instruction,
}

impl Role {
    /// A format with no kinds shows attributes and text by their labels alone.
    pub(super) fn of(label: &str, kind: Kind) -> Role {
        match kind {
            Kind::Attribute => Role::Attribute,
            Kind::Text => Role::Text,
            Kind::Comment => Role::Comment,
            Kind::Instruction => Role::Instruction,
            Kind::Node if label == "#text" => Role::Text,
            Kind::Node if label.strip_prefix('@').is_some_and(is_local_name) => Role::Attribute,
            _ => Role::Element,
        }
    }
}

/// Appends the step to a node. `position` counts from 1 among the siblings that its test selects.
///
/// A bare name selects only elements in no namespace, so `by_name` asks for a test on `name()`.
pub(super) fn push_xpath(path: &mut String, label: &str, role: Role, position: u64, by_name: bool) {
    path.push('/');
    match role {
        Role::Element if !by_name && is_local_name(label) => path.push_str(label),
        Role::Element => push_name_test(path, label),
        Role::Attribute => push_attribute(path, label.strip_prefix('@').unwrap_or(label)),
        Role::Text => path.push_str("text()"),
        Role::Comment => path.push_str("comment()"),
        Role::Instruction => {
            path.push_str("processing-instruction(");
            push_literal(path, label.strip_prefix('?').unwrap_or(label));
            path.push(')');
        }
    }
    if role != Role::Attribute || position > 1 {
        push_index(path, position);
    }
}

fn push_attribute(path: &mut String, name: &str) {
    if name == "xmlns" || name.starts_with("xmlns:") {
        // To XPath a declaration is not an attribute, but a node on an axis of its own.
        path.push_str("namespace::");
        push_name_test(path, name.strip_prefix("xmlns:").unwrap_or(""));
    } else if is_local_name(name.strip_prefix("xml:").unwrap_or(name)) {
        path.push('@');
        path.push_str(name);
    } else {
        path.push('@');
        push_name_test(path, name);
    }
}

fn push_name_test(path: &mut String, name: &str) {
    path.push_str("*[name()=");
    push_literal(path, name);
    path.push(']');
}

/// XPath has no escapes, so a string with both kinds of quote is put together from pieces.
fn push_literal(path: &mut String, text: &str) {
    match ["'", "\""].into_iter().find(|quote| !text.contains(quote)) {
        Some(quote) => path.extend([quote, text, quote]),
        None => path.extend(["concat('", &text.replace('\'', "',\"'\",'"), "')"]),
    }
}

/// Whether `name` is an XML name with no prefix, in every edition of XML.
///
/// The editions disagree about rarer letters, which are safe in a test on `name()`.
fn is_local_name(name: &str) -> bool {
    let is_letter = |character: char| {
        matches!(character,
            'A'..='Z' | 'a'..='z' | '_' | 'À'..='Ö' | 'Ø'..='ö' | 'ø'..='ı' | 'Ĵ'..='ľ' | 'Ł'..='ň'
            | 'Ŋ'..='ž' | 'Α'..='Ρ' | 'Σ'..='ώ' | 'А'..='я' | 'ぁ'..='ゔ' | 'ァ'..='ヺ' | '一'..='龥'
            | '가'..='힣')
    };
    let mut characters = name.chars();
    characters.next().is_some_and(is_letter)
        && characters.all(|next| is_letter(next) || matches!(next, '0'..='9' | '-' | '.'))
}

pub(super) fn push_index(path: &mut String, index: u64) {
    path.extend(["[", itoa::Buffer::new().format(index), "]"]);
}

/// Appends the step to a member of an object. The path of the top is a single dot.
pub(in crate::forest::store) fn push_key(path: &mut String, key: &str) {
    let is_word = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
    if key.bytes().all(is_word) && key.bytes().next().is_some_and(|first| !first.is_ascii_digit()) {
        path.extend([if path == "." { "" } else { "." }, key]);
    } else {
        path.extend(["[", &serde_json::Value::from(key).to_string(), "]"]);
    }
}
