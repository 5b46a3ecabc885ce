// The parts of an OpenAPI document that the reference shows.

export interface Schema {
  $ref?: string
  type?: string | string[]
  format?: string
  description?: string
  enum?: unknown[]
  items?: Schema
  properties?: Record<string, Schema>
  required?: string[]
  allOf?: Schema[]
  oneOf?: Schema[]
}

export type Content = Record<string, { schema?: Schema }>

export interface Operation {
  tags?: string[]
  summary?: string
  description?: string
  parameters?: { name: string; in: string; required?: boolean; description?: string; schema?: Schema }[]
  requestBody?: { content: Content }
  responses: Record<string, { content?: Content }>
}

export interface Components {
  schemas: Record<string, Schema>
  securitySchemes: Record<string, { description?: string }>
}

export interface OpenApi {
  info: { version: string }
  paths: Record<string, Record<string, Operation>>
  components: Components
}

const nameOf = (reference: string) => reference.slice(reference.lastIndexOf('/') + 1)
const resolve = (schema: Schema, all: Components) => (schema.$ref && all.schemas[nameOf(schema.$ref)]) || schema

export function typeOf(schema: Schema, all: Components): string {
  const target = resolve(schema, all)
  if (target.enum) return target.enum.map((value) => JSON.stringify(value)).join(' | ')
  if (schema.$ref && (target.properties || target.allOf)) return nameOf(schema.$ref)
  if (target.oneOf) return target.oneOf.map((choice) => typeOf(choice, all)).join(' | ')
  const name = (type: string) => {
    if (type === 'array') return `${typeOf(target.items ?? {}, all)}[]`
    return type === 'string' ? (target.format ?? type) : type
  }
  return [target.type ?? 'any'].flat().map(name).join(' | ')
}

export interface Property {
  name: string
  schema: Schema
  required?: boolean
  description?: string
}

/** The fields of an object, or of the objects in an array. */
export function propertiesOf(schema: Schema, all: Components): Property[] {
  const { properties = {}, required, items, allOf = [], oneOf = [] } = resolve(schema, all)
  const own = Object.entries(properties).map(([name, field]) => ({
    name,
    schema: field,
    required: required?.includes(name),
    description: field.description ?? field.oneOf?.find((choice) => choice.description)?.description,
  }))
  return [...own, ...[...allOf, ...oneOf, ...(items ? [items] : [])].flatMap((part) => propertiesOf(part, all))]
}
