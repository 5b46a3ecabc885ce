//! What the tools are called and what they take. `tools.json` describes them, in words for a model.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::{
    actions::Error,
    model::{Agent, Level},
};

pub type Arguments = Map<String, Value>;

static TOOLS: LazyLock<Vec<Tool>> =
    LazyLock::new(|| serde_json::from_str(include_str!("tools.json")).expect("tools.json is a list of tools"));

#[derive(Deserialize, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Tool {
    name: String,
    /// An agent below this level isn't offered the tool. The routes do the refusing.
    #[serde(skip_serializing)]
    level: Level,
    description: String,
    annotations: Value,
    input_schema: Value,
}

pub fn offered_to(agent: Option<Agent>) -> Vec<&'static Tool> {
    TOOLS.iter().filter(|tool| agent.is_none_or(|agent| agent.level >= tool.level)).collect()
}

pub fn find(name: &str) -> Option<&'static Tool> {
    TOOLS.iter().find(|tool| tool.name == name)
}

impl Tool {
    /// The arguments, if each is known and of its type. Models often send null for one that they leave out.
    pub fn check(&self, arguments: &Value) -> Result<Arguments, Error> {
        let mut arguments = match arguments {
            Value::Object(arguments) => arguments.clone(),
            Value::Null => Arguments::new(),
            _ => return Err(Error::invalid("arguments", "expected an object")),
        };
        arguments.retain(|_, value| !value.is_null());
        for (name, value) in &arguments {
            let Some(expected) = self.input_schema["properties"][name]["type"].as_str() else {
                return Err(Error::invalid(&format!("{name:.100}"), format!("{} has no such argument", self.name)));
            };
            if type_of(value) != expected {
                return Err(Error::invalid(name, format!("expected the type {expected}")));
            }
        }
        let mut required = self.input_schema["required"].as_array().into_iter().flatten().filter_map(Value::as_str);
        match required.find(|name| !arguments.contains_key(*name)) {
            Some(missing) => Err(Error::invalid(missing, "it is required")),
            None => Ok(arguments),
        }
    }
}

fn type_of(value: &Value) -> &'static str {
    match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(number) if number.is_f64() => "number",
        Value::Number(_) => "integer",
        Value::String(_) => "string",
        Value::Array(_) => "array",
        Value::Object(_) => "object",
    }
}
