// Edits a card, and does by keyboard what the mouse does by dragging: resizing it and drawing an arrow.

import { useState } from 'react'
import type * as Y from 'yjs'
import { useSend } from '../api/hooks'
import { type Closable, Dialog } from '../components/Dialog'
import { Field, type Fields, Form, Select, Swatches } from '../components/Form'
import { type CardNode, labelOf } from './graph'
import { addArrow, changeShape } from './shapes'

interface EditCardProps extends Closable {
  document: Y.Doc
  /** The canvas's shapes in the API. */
  path: string
  node: CardNode
  nodes: CardNode[]
}

export function EditCard({ document, path, node, nodes, onClose }: EditCardProps) {
  const send = useSend()
  // Only what differs from the card as it was opened is written, so others' changes in the meantime stay.
  const [{ shape, facts }] = useState(node.data)
  const others = nodes.filter(({ id }) => id !== shape.id).map(({ id, data }) => [id, labelOf(data)])

  async function save({ title, content = shape.content, color, width, height, target }: Fields) {
    if (title !== undefined && title !== facts?.title)
      await send('PATCH', `${path}/${encodeURIComponent(shape.id)}`, { card: { title } })
    const entered = { content, color, width: Number(width), height: Number(height) }
    const before: Record<string, unknown> = { ...shape, color: shape.color ?? '' }
    changeShape(
      document,
      shape.id,
      Object.fromEntries(Object.entries(entered).filter(([name, value]) => value !== before[name])),
    )
    if (target) addArrow(document, shape.id, target)
    onClose()
  }

  return (
    <Dialog title="Edit card" onClose={onClose}>
      <Form submit="Save" onSubmit={save}>
        {!shape.bound && (
          <textarea aria-label="Text" placeholder="Text" name="content" rows={4} defaultValue={shape.content} />
        )}
        {facts && facts.permission_level !== 'viewer' && (
          <Field
            label="Title"
            name="title"
            defaultValue={facts.title}
            hint={`This renames the ${shape.bound?.resource_type} itself.`}
          />
        )}
        <Swatches label="Colour" name="color" value={shape.color} />
        <div className="form inline">
          <Field label="Width" name="width" type="number" min={20} step="any" required defaultValue={shape.width} />
          <Field label="Height" name="height" type="number" min={20} step="any" required defaultValue={shape.height} />
        </div>
        {others.length > 0 && (
          <Select
            label="Draw an arrow to"
            name="target"
            options={{ '': 'No card', ...Object.fromEntries(others) }}
            defaultValue=""
          />
        )}
      </Form>
    </Dialog>
  )
}
