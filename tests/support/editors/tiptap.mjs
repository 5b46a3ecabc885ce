// Three TipTap editors, and the schema that an app would register for one.
import { getSchema, Mark, Node } from '@tiptap/core'
import { Highlight } from '@tiptap/extension-highlight'
import { Image } from '@tiptap/extension-image'
import { TaskItem, TaskList } from '@tiptap/extension-list'
import { TableKit } from '@tiptap/extension-table'
import { StarterKit } from '@tiptap/starter-kit'

const starter = [StarterKit.configure({ undoRedo: false })]
const stock = [...starter, TableKit, TaskList, TaskItem.configure({ nested: true }), Image, Highlight]
const optional = (name) => () => ({ [name]: { default: null } })
const custom = [
  ...stock,
  Node.create({ name: 'inlineMath', group: 'inline', inline: true, atom: true, addAttributes: optional('latex'), renderHTML: () => ['var'] }),
  Node.create({ name: 'chart', group: 'block', atom: true, addAttributes: optional('data'), renderHTML: () => ['figure'] }),
  Mark.create({
    name: 'comment', excludes: '', addAttributes: optional('id'),
    parseHTML: () => [{ tag: 'span[id]' }], renderHTML: ({ HTMLAttributes }) => ['span', HTMLAttributes, 0],
  }),
]
export const EXTENSIONS = { starter, stock, custom }

/** As docs/editors.md does it. */
export function definitionOf(extensions) {
  const { spec } = getSchema(extensions)
  const specs = (map) => Object.entries(map.toObject()).map(([name, fields]) => ({ ...fields, name }))
  const json = JSON.stringify({ nodes: specs(spec.nodes), marks: specs(spec.marks) }, (key, value) => (key === 'default' ? (value ?? null) : value))
  return JSON.parse(json)
}
