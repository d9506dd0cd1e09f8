//! Applies one `--set KEY=VALUE` to the document.

use super::document::{At, Node, Value, parse_value};
use super::error::{CaseError, Origin, Place, Problem};
use super::limits;
use crate::expression::{Suggestion, names_in, printable};

pub fn apply(document: &mut Node, flag: &str) -> Result<(), CaseError> {
    let place = Place { origin: Origin::Flag(flag.into()), key: String::new() };
    let (key, text) = flag.split_once('=').ok_or_else(|| place.error(Problem::NotKeyValue))?;
    // initial[1].rho is initial.1.rho.
    let key = key.replace('[', ".").replace(']', "");
    let path: Vec<&str> = key.split('.').map(str::trim).collect();
    if path.contains(&"") {
        return Err(place.error(Problem::NotKeyValue));
    }
    if path.len() > limits::DEPTH {
        return Err(place.error(Problem::TooDeep));
    }
    let (mut node, mut place) = (document, place);
    for (depth, name) in path.iter().enumerate() {
        // A flag displaces what cannot stand beside it.
        match (depth, &path[..]) {
            (0, ["initial", "file"]) => remove(node, "initial"),
            (1, ["time", "dt"]) => remove(node, "cfl"),
            (1, ["time", "cfl"]) => remove(node, "dt"),
            _ => {}
        }
        node = descend(node, &path[depth..], &place, path[0] == "boundary" && depth > 1)?;
        place = place.child(name);
    }
    *node = parse_value(text.trim(), place)?;
    Ok(())
}

fn remove(table: &mut Node, key: &str) {
    if let Value::Table(entries) = &mut table.value {
        entries.retain(|(name, _)| name != key);
    }
}

/// The child of `node` that `path` starts with, made if need be. One value and a list of one stand
/// for each other, as they do in the file.
fn descend<'a>(node: &'a mut Node, path: &[&str], place: &Place, in_side: bool) -> Result<&'a mut Node, CaseError> {
    let (name, index) = (path[0], path[0].parse::<usize>().ok());
    let fresh = || At { value: Value::Table(Vec::new()), place: place.child(name) };
    match (&node.value, index) {
        (Value::List(_), _) => {}
        (Value::Table(entries), Some(_)) if entries.is_empty() => node.value = Value::List(Vec::new()),
        (_, Some(_)) if !place.key.is_empty() => node.value = Value::List(vec![node.clone()]),
        (Value::Text(_), None) if in_side => node.value = Value::Table(vec![("type".to_owned(), node.clone())]),
        _ => {}
    }
    match &mut node.value {
        Value::Table(entries) => {
            let position = entries.iter().position(|(key, _)| key == name).unwrap_or_else(|| {
                entries.push((name.to_owned(), fresh()));
                entries.len() - 1
            });
            Ok(&mut entries[position].1)
        }
        Value::List(items) => match index {
            Some(index) if index <= items.len() => {
                items.extend((index == items.len()).then(fresh));
                Ok(&mut items[index])
            }
            None if items.len() == 1 => descend(&mut items[0], path, place, in_side),
            _ => {
                let rest: String = path[usize::from(index.is_some())..].iter().map(|name| format!(".{name}")).collect();
                Err(place.error(Problem::NoSuchEntry {
                    length: items.len(),
                    key: place.key.clone(),
                    rest: printable(&rest),
                }))
            }
        },
        _ => Err(place.error(Problem::NotATable(printable(name)))),
    }
}

/// Refuses a constant that only a flag defines and nothing uses: it is a misspelling, which would
/// leave every run of a parameter study the same.
pub fn refuse_idle_constants(file: &Node, changed: &Node) -> Result<(), CaseError> {
    let known: Vec<&str> = constants(file).iter().map(|(name, _)| name.as_str()).collect();
    match constants(changed).iter().find(|(name, _)| !known.contains(&name.as_str()) && !mentions(changed, name)) {
        Some((name, node)) => {
            Err(node.error(Problem::UnusedConstant((!known.is_empty()).then(|| Suggestion::new(name, known)))))
        }
        None => Ok(()),
    }
}

fn constants(document: &Node) -> &[(String, Node)] {
    document.entries().iter().find(|(name, _)| name == "constants").map_or(&[], |(_, table)| table.entries())
}

fn mentions(node: &Node, name: &str) -> bool {
    match &node.value {
        Value::Text(text) => names_in(text).contains(&name),
        Value::List(items) => items.iter().any(|item| mentions(item, name)),
        _ => node.entries().iter().any(|(_, entry)| mentions(entry, name)),
    }
}
