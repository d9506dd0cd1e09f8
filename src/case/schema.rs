//! The JSON Schema of a case file.

use super::reader::in_any_spelling;
use super::spec::CaseFile;
use schemars::Schema;
use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use serde_json::{Value, json};

/// The text of `case.schema.json`.
pub fn schema() -> String {
    format!("{:#}\n", generate())
}

pub fn generate() -> Value {
    let settings = SchemaSettings::draft07().with_transform(RecursiveTransform(without_null));
    let settings = settings.with_transform(RecursiveTransform(with_lenient_types));
    settings.into_generator().into_root_schema_for::<CaseFile>().to_value()
}

/// TOML has no null: an optional key is simply left out.
fn without_null(schema: &mut Schema) {
    if let Some(Value::Array(options)) = schema.get_mut("anyOf") {
        options.retain(|option| *option != json!({ "type": "null" }));
        if let [only] = &options[..]
            && let Some(Value::Array(inner)) = only.get("anyOf")
        {
            *options = inner.clone();
        }
    }
    if let Some(Value::Array(types)) = schema.get_mut("type") {
        types.retain(|name| name != "null");
    }
}

/// What the reader takes for a plain key: a number for text, and `"True"` for a truth value.
fn with_lenient_types(schema: &mut Schema) {
    let has_type =
        |name: &str| schema.get("type").is_some_and(|found| *found == json!(name) || *found == json!([name]));
    let is_key = schema.get("description").is_some();
    if has_type("boolean") {
        schema.insert("type".to_owned(), json!(["boolean", "string"]));
        schema.insert("pattern".to_owned(), json!(format!("^({})$", in_any_spelling(&["true", "false"]))));
    } else if has_type("string") && is_key {
        schema.insert("type".to_owned(), json!(["string", "number"]));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::path::Path;

    /// Compares a committed file with what `update` makes of it.
    fn assert_in_step(name: &str, update: impl Fn(&str) -> String) {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(name);
        let committed = std::fs::read_to_string(&path).unwrap();
        let expected = update(&committed);
        if std::env::var_os("ASEDF_UPDATE_DOCS").is_some() {
            return std::fs::write(path, expected).unwrap();
        }
        assert!(committed == expected, "{name} is stale: run `ASEDF_UPDATE_DOCS=1 cargo test --release schema`");
    }

    fn key_table(table: &Value) -> String {
        let mut text = "| Key | Meaning |\n|---|---|\n".to_owned();
        for key in table["x-order"].as_array().unwrap().iter().map(|key| key.as_str().unwrap()) {
            let is_required = table["required"].as_array().is_some_and(|keys| keys.contains(&json!(key)));
            let meaning = table["properties"][key]["description"].as_str().unwrap().replace('\n', " ");
            text += &format!("| `{key}` | {meaning}{} |\n", if is_required { " Required." } else { "" });
        }
        text
    }

    #[test]
    fn the_committed_schema_matches_the_types() {
        assert_in_step("case.schema.json", |_| schema());
    }

    #[test]
    fn the_reference_page_lists_every_key_of_the_schema() {
        let schema = generate();
        let definitions = schema["definitions"].as_object().unwrap().iter().map(|(name, table)| (name.as_str(), table));
        let tables: Vec<_> =
            definitions.chain([("CaseFile", &schema)]).filter(|(_, table)| table.get("properties").is_some()).collect();
        assert_in_step("docs/case-reference.md", |page| {
            tables.iter().fold(page.to_owned(), |page, (name, table)| {
                let marker = format!("<!-- keys of {name} -->\n");
                let (before, rest) = page.split_once(&marker).unwrap_or_else(|| panic!("the page lacks {marker}"));
                let after: String = rest.split_inclusive('\n').skip_while(|line| line.starts_with('|')).collect();
                format!("{before}{marker}{}{after}", key_table(table))
            })
        });
    }
}
