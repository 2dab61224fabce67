//! The JSON Schema of `dyeline.json`.

use serde_json::{Map, Value, json};

use super::format::{FILE, Field, Shape};
use crate::BUILT_IN_KINDS;

pub fn json_schema() -> String {
    let header = json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "dyeline.json",
        "allowComments": true,
        "allowTrailingCommas": true,
    });
    format!("{:#}\n", merged(header, object(FILE)))
}

fn object(fields: &[Field]) -> Value {
    let property = |field: &Field| merged(json!({ "description": field.description }), shape(field.shape));
    let properties: Map<_, _> = fields.iter().map(|field| (field.key.to_string(), property(field))).collect();
    let required: Vec<_> = fields.iter().filter(|field| field.is_required).map(|field| field.key).collect();
    let schema = json!({ "type": "object", "additionalProperties": false, "properties": properties });
    if required.is_empty() { schema } else { merged(schema, json!({ "required": required })) }
}

fn shape(shape: Shape) -> Value {
    let text = || json!({ "type": "string" });
    let list = |items: Value| json!({ "type": "array", "items": items });
    let one_or_more = |item: Value| json!({ "anyOf": [item, list(item.clone())] });
    match shape {
        Shape::Flag => json!({ "type": "boolean" }),
        Shape::Text => text(),
        Shape::Texts => list(text()),
        Shape::OneOrMore => one_or_more(text()),
        Shape::Kinds => one_or_more(json!({ "type": "string", "examples": BUILT_IN_KINDS })),
        Shape::Choice(choices) => json!({ "enum": choices }),
        Shape::Object(fields) => object(fields),
        Shape::Objects(fields) => list(object(fields)),
    }
}

fn merged(mut first: Value, second: Value) -> Value {
    if let (Value::Object(first), Value::Object(second)) = (&mut first, second) {
        first.extend(second);
    }
    first
}
