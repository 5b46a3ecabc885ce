// Edits a card, and does by keyboard what the mouse does by dragging: resizing it and drawing an arrow.

import { useId, useRef, useState } from 'react'
import type * as Y from 'yjs'
import { useSend, useToken } from '../api/hooks'
import { mayEdit } from '../api/levels'
import { type Closable, Dialog } from '../components/Dialog'
import { Field, type Fields, Form, Select, Swatches } from '../components/Form'
import { Loaded } from '../components/Loaded'
import { type CardNode, labelOf } from './graph'
import { changeShape } from './shapes'
import { readText, usePageText } from './usePageText'

interface EditCardProps extends Closable {
  document: Y.Doc
  /** The canvas's shapes in the API. */
  path: string
  node: CardNode
  nodes: CardNode[]
  addArrow: (sourceId: string, targetId: string) => void
}

/** A textarea gives every line ending as this one. */
const unixLines = (text: string) => text.replaceAll(/\r\n?/g, '\n')

export function EditCard({ document, path, node, nodes, addArrow, onClose }: EditCardProps) {
  const [send, token, textId] = [useSend(), useToken(), useId()]
  // Only what differs from the card as it was opened is written, so others' changes in the meantime stay.
  const [{ shape, facts }] = useState(node.data)
  const others = nodes.filter(({ id }) => id !== shape.id).map(({ id, data }) => [id, labelOf(data)])
  const mayEditBound = facts && mayEdit(facts)
  const pageId = mayEditBound && shape.bound?.resource_type === 'page' ? shape.bound.id : undefined
  const pageText = usePageText(pageId)
  const warnedOf = useRef<string>(undefined)

  /** The new text replaces the page's, and so would undo what others have written since it was read. */
  async function warnIfOutdated(id: string) {
    const current = await readText(token, id)
    if (current === pageText.data || current === warnedOf.current) return
    warnedOf.current = current
    throw new Error('The page has changed since you opened this card. Save again to replace its text with yours.')
  }

  async function save({ title, text, content = shape.content, color, width, height, target }: Fields) {
    const card: Fields = {}
    if (title !== undefined && title !== facts?.title) card.title = title
    if (pageId && text !== undefined && unixLines(text) !== unixLines(pageText.data ?? '')) {
      await warnIfOutdated(pageId)
      card.text = text
    }
    // Unlike PATCH on the shape, this route takes a body as large as a page.
    if (Object.keys(card).length > 0) await send('POST', path, { shapes: [{ id: shape.id, card }] })
    const entered = { content, color, width: Number(width), height: Number(height) }
    const before: Record<string, unknown> = { ...shape, color: shape.color ?? '' }
    changeShape(
      document,
      shape.id,
      Object.fromEntries(Object.entries(entered).filter(([name, value]) => value !== before[name])),
    )
    if (target) addArrow(shape.id, target)
    onClose()
  }

  return (
    <Dialog title="Edit card" onClose={onClose}>
      <Form submit="Save" onSubmit={save}>
        {!shape.bound && (
          <textarea aria-label="Text" placeholder="Text" name="content" rows={4} defaultValue={shape.content} />
        )}
        {mayEditBound && (
          <Field
            label="Title"
            name="title"
            defaultValue={facts.title}
            hint={`This renames the ${shape.bound?.resource_type} itself.`}
          />
        )}
        {pageId && (
          <Loaded query={pageText}>
            {(text) =>
              text !== null && (
                <div className="field">
                  <label htmlFor={textId}>Text</label>
                  <textarea id={textId} name="text" rows={6} defaultValue={text} aria-describedby={`${textId}-hint`} />
                  <small id={`${textId}-hint`}>This changes the page itself, which has a block for each line.</small>
                </div>
              )
            }
          </Loaded>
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
