//! Helpers for `--json` output. Names come from the archive and may hold any bytes, so they are escaped for the
//! terminal.

use midicoth::escape;
use serde_json::{Map, Value};

/// Inserts `name` under `key`. If it is not UTF-8, it is escaped, and its exact bytes go under `KEY_hex`.
pub fn insert_name(object: &mut Map<String, Value>, key: &str, name: &[u8]) {
    if let Ok(text) = str::from_utf8(name) {
        object.insert(key.into(), text.into());
    } else {
        object.insert(key.into(), escape(name).into());
        let hex = String::from_iter(name.iter().map(|byte| format!("{byte:02x}")));
        object.insert(format!("{key}_hex"), hex.into());
    }
}

/// One line with an object that has `path`, and then the `fields` of another object.
pub fn line_about(path: &[u8], fields: Value) -> String {
    let mut object = Map::new();
    insert_name(&mut object, "path", path);
    object.extend(fields.as_object().cloned().unwrap_or_default());
    line(&object.into())
}

/// Serialises `value` as one line. C1 controls and bidirectional overrides are escaped too: JSON allows them raw, but a
/// terminal would act on them.
pub fn line(value: &Value) -> String {
    let mut line = String::new();
    for character in value.to_string().chars() {
        let is_plain = character.is_ascii_graphic()
            || escape(character.encode_utf8(&mut [0; 4]).as_bytes()).starts_with(character);
        match is_plain {
            true => line.push(character),
            false => line += &format!("\\u{:04x}", u32::from(character)),
        }
    }
    line + "\n"
}
