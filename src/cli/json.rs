//! JSON that is as safe in a terminal as the tables are.

use midicoth::escape;
use serde_json::{Map, Value};
use std::fmt::Write;

/// Adds a name. One that is not UTF-8 is given escaped, and exactly under `KEY_hex`.
pub fn insert_name(object: &mut Map<String, Value>, key: &str, name: &[u8]) {
    if let Ok(text) = str::from_utf8(name) {
        object.insert(key.into(), text.into());
    } else {
        object.insert(key.into(), escape(name).into());
        object.insert(
            format!("{key}_hex"),
            name.iter().map(|byte| format!("{byte:02x}")).collect::<String>().into(),
        );
    }
}

/// One line. JSON allows C1 controls and bidirectional overrides unescaped; a terminal would obey them.
pub fn line(value: &Value) -> String {
    let mut line = String::new();
    for character in value.to_string().chars() {
        let is_plain = character.is_ascii_graphic()
            || escape(character.encode_utf8(&mut [0; 4]).as_bytes()).starts_with(character);
        let _ = if is_plain {
            line.write_char(character)
        } else {
            write!(line, "\\u{:04x}", u32::from(character))
        };
    }
    line + "\n"
}
