//! The help for a path that is written as in jq or JSONPath, such as `.items[].name`.

/// If `text` starts with such a path, a help that gives it in this language. The path starts from its
/// variable if it has one, as `x.name` does, else from `.` in a filter, and else from the root.
pub(crate) fn help(text: &str, in_filter: bool) -> Option<String> {
    let text = text.strip_prefix('$').unwrap_or(text);
    let (variable, mut rest) = split_word(text);
    let mut steps = String::new();
    while let Some((step, after)) = step(rest) {
        steps += &step;
        rest = after;
    }
    if steps.is_empty() || steps.len() > 200 {
        return None;
    }
    Some(match variable {
        "" if in_filter => format!("a path has `/` between its steps: `.{steps}`"),
        "" => format!(
            "a path has `/` between its steps, and a JSON value starts at `\"#root\"`: \
             `x in /\"#root\"{steps}`"
        ),
        _ => format!("a path has `/` between its steps: `{variable}{steps}`"),
    })
}

fn split_word(text: &str) -> (&str, &str) {
    text.split_at(
        text.find(|next: char| !next.is_alphanumeric() && next != '_').unwrap_or(text.len()),
    )
}

/// Translates the first step of a jq path, and returns it with the rest of the text.
fn step(text: &str) -> Option<(String, &str)> {
    if let Some(inside) = text.strip_prefix(".[").or_else(|| text.strip_prefix('[')) {
        let (index, rest) = inside.split_once(']')?;
        let step = match index.parse::<i32>() {
            _ if matches!(index, "" | "*") => "/_".into(),
            Ok(number @ 0..) => format!("/_[{}]", i64::from(number) + 1),
            Ok(number) => format!("/_[{number}]"),
            Err(_) => format!("/{}", quoted(index).filter(|key| key.1.is_empty())?.0),
        };
        return Some((step, rest));
    }
    let key = text.strip_prefix('.')?;
    let (slash, key) = key.strip_prefix('.').map_or(("/", key), |deep| ("//", deep));
    match (quoted(key), split_word(key)) {
        (Some((key, rest)), _) => Some((format!("{slash}{key}"), rest)),
        (None, ("", _)) => None,
        (None, (key, rest)) => Some((format!("{slash}\"{key}\""), rest)),
    }
}

/// A string with its quotes, and the text after it.
fn quoted(text: &str) -> Option<(&str, &str)> {
    let length = text.strip_prefix('"')?.find('"')?;
    Some(text.split_at(length + 2))
}
