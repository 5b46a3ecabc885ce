// One route of the API reference. Schemas are drawn only when opened, since they may refer to themselves.

import { type ReactNode, useState } from 'react'
import { type Components, type Content, type Operation, propertiesOf, type Property, typeOf } from './openapi'

function Disclosure({ summary, className, children }: { summary: ReactNode; className?: string; children: ReactNode }) {
  const [open, setOpen] = useState(false)
  return (
    <details className={className} onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>{summary}</summary>
      {open && children}
    </details>
  )
}

/** Descriptions mark code with backticks. */
const prose = (text = '') => text.split('`').map((part, index) => (index % 2 ? <code key={index}>{part}</code> : part))

export function Route({
  method,
  path,
  operation,
  components,
}: {
  method: string
  path: string
  operation: Operation
  components: Components
}) {
  const { summary, description, parameters = [], requestBody, responses } = operation
  const head = (
    <>
      <b data-method={method}>{method.toUpperCase()}</b> <code>{path}</code>{' '}
      <span className="faint">{prose(summary)}</span>
    </>
  )
  const body = (title: string, content: Content = {}) => (
    <div key={title}>
      <h3>
        {title} <small>{Object.keys(content).join(', ') || 'No body'}</small>
      </h3>
      <Properties list={propertiesOf(content['application/json']?.schema ?? {}, components)} components={components} />
    </div>
  )

  return (
    <Disclosure className="route" summary={head}>
      {description && <p>{prose(description)}</p>}
      {parameters.length > 0 && <h3>Parameters</h3>}
      <Properties
        list={parameters.map((it) => ({ ...it, name: `${it.name} (${it.in})`, schema: it.schema ?? {} }))}
        components={components}
      />
      {requestBody && body('Request', requestBody.content)}
      {Object.entries(responses).map(([status, { content }]) =>
        body(status === 'default' ? 'Error' : `Answer ${status}`, content),
      )}
    </Disclosure>
  )
}

function Properties({ list, components }: { list: Property[]; components: Components }) {
  if (list.length === 0) return null
  return (
    <ul>
      {list.map(({ name, schema, required, description }, index) => {
        const inner = propertiesOf(schema, components)
        const line = (
          <>
            <code>{name}</code> <span className="faint">{typeOf(schema, components)}</span>{' '}
            {required && <span className="badge">required</span>}
            {description && <small>{prose(description)}</small>}
          </>
        )
        return (
          <li key={index}>
            {inner.length > 0 ? (
              <Disclosure summary={line}>
                <Properties list={inner} components={components} />
              </Disclosure>
            ) : (
              line
            )}
          </li>
        )
      })}
    </ul>
  )
}
