//! Builds the OpenAPI document from the route table and the handlers' types.

use serde_json::{Map, Value, json};
use utoipa::{IntoParams, ToSchema, openapi::path::ParameterIn};

use crate::{actions::fields::ContentNode, model::ResourceType};

/// One route's description, with the named schemas that it refers to.
pub struct Operation {
    fields: Value,
    schemas: Map<String, Value>,
}

impl Operation {
    pub fn new(method: &str, path: &str, tag: &str, summary: &str) -> Self {
        let in_path = path.split('/').filter_map(|part| part.strip_prefix('{')?.strip_suffix('}'));
        let parameters: Vec<_> = in_path
            .map(|name| json!({ "name": name, "in": "path", "required": true, "schema": { "type": "string" } }))
            .collect();
        let words = path.split(|it: char| !it.is_alphanumeric()).filter(|word| !["", "api"].contains(word));
        let id = words.fold(method.to_lowercase(), |id, word| format!("{id}_{word}"));
        let error = json!({ "application/json": { "schema": { "$ref": "#/components/schemas/Error" } } });
        let responses = json!({ "default": { "description": "An error", "content": error } });
        let fields = json!({ "operationId": id, "tags": [tag], "summary": summary, "parameters": parameters, "responses": responses });
        let mut operation = Self { fields, schemas: Map::new() };
        operation.header("x-inkroom-subject", "With the API key: the `sub` of the user to act as");
        operation
    }

    /// A reference to the schema of `T`.
    pub fn schema<T: ToSchema>(&mut self) -> Value {
        let mut all = vec![(T::name().into_owned(), T::schema())];
        T::schemas(&mut all);
        self.schemas.extend(all.into_iter().map(|(name, schema)| (name, json!(schema))));
        json!({ "$ref": format!("#/components/schemas/{}", T::name()) })
    }

    pub fn json_body<T: ToSchema>(&mut self) {
        self.fields["requestBody"] = json!({ "content": { "application/json": { "schema": self.schema::<T>() } } });
    }

    /// For a handler that reads the body itself.
    pub fn raw_body(&mut self, media_types: &str) {
        self.fields["requestBody"] = json!({ "required": true, "content": self.content(media_types) });
    }

    /// For a handler that reads a form itself.
    pub fn form_body(&mut self, schema: Value) {
        self.fields["requestBody"] =
            json!({ "required": true, "content": { "multipart/form-data": { "schema": schema } } });
    }

    /// Gives the JSON body a schema of its own for notes or for pages, without the fields of the other.
    pub fn specialise_body(&mut self, resource_type: ResourceType, foreign_fields: &[&str]) {
        let reference = &mut self.fields["requestBody"]["content"]["application/json"]["schema"]["$ref"];
        let shared = reference.as_str().and_then(|path| path.rsplit('/').next()).unwrap_or_default();
        let Some(mut schema) = self.schemas.remove(shared) else { return };
        if let Some(properties) = schema["properties"].as_object_mut() {
            properties.retain(|field, _| !foreign_fields.contains(&field.as_str()));
        }
        let name = shared.replace("Resource", if resource_type == ResourceType::Note { "Note" } else { "Page" });
        *reference = format!("#/components/schemas/{name}").into();
        self.schemas.insert(name, schema);
    }

    /// `media_types` are separated by spaces. Several are the formats of a document.
    fn content(&mut self, media_types: &str) -> Value {
        let mut content = Map::new();
        for name in media_types.split(' ') {
            let schema = match name {
                "application/json" if media_types.contains(' ') => self.schema::<ContentNode>(),
                "application/json" => json!({ "type": "object", "additionalProperties": true }),
                _ if name.starts_with("text/") => json!({ "type": "string" }),
                _ => json!({ "type": "string", "format": "binary" }),
            };
            content.insert(name.to_owned(), json!({ "schema": schema }));
        }
        content.into()
    }

    pub fn query<T: IntoParams>(&mut self) {
        for parameter in T::into_params(|| Some(ParameterIn::Query)) {
            self.parameter(json!(parameter));
        }
    }

    pub fn header(&mut self, name: &str, description: &str) {
        self.parameter(
            json!({ "name": name, "in": "header", "description": description, "schema": { "type": "string" } }),
        );
    }

    /// For a parameter that is read before the handler.
    pub fn query_text(&mut self, name: &str, description: &str) {
        self.parameter(
            json!({ "name": name, "in": "query", "description": description, "schema": { "type": "string" } }),
        );
    }

    fn parameter(&mut self, parameter: Value) {
        if let Some(all) = self.fields["parameters"].as_array_mut() {
            all.push(parameter);
        }
    }

    /// For a handler that writes the body itself.
    pub fn raw_response(&mut self, media_types: &str) {
        let content = self.content(media_types);
        self.response(200, content);
    }

    pub fn json_response(&mut self, status: u16, schema: Value) {
        self.response(status, json!({ "application/json": { "schema": schema } }));
    }

    pub fn response(&mut self, status: u16, content: Value) {
        self.fields["responses"][status.to_string()] = json!({ "description": "Success", "content": content });
    }
}

pub fn document<'a>(operations: impl Iterator<Item = (&'a str, &'a str, &'a Operation)>) -> Value {
    let text = json!({ "type": "string" });
    let detail =
        json!({ "type": "object", "required": ["code", "message"], "properties": { "code": text, "message": text } });
    let mut schemas =
        json!({ "Error": { "type": "object", "required": ["error"], "properties": { "error": detail } } });
    let mut paths = json!({});
    for (method, path, operation) in operations {
        paths[path][method.to_lowercase()] = operation.fields.clone();
        for (name, schema) in &operation.schemas {
            schemas[name] = schema.clone();
        }
    }
    let bearer = json!({
        "type": "http",
        "scheme": "bearer",
        "description": "A JWT, a login's token, a share link's token or the API key. \
            With the API key, the header `x-inkroom-subject` acts as that user.",
    });
    json!({
        "openapi": "3.1.0",
        "info": { "title": "Inkroom", "version": env!("CARGO_PKG_VERSION"), "license": { "name": "MIT", "identifier": "MIT" } },
        "security": [{ "bearer": [] }, {}],
        "paths": paths,
        "components": { "securitySchemes": { "bearer": bearer }, "schemas": schemas },
    })
}
