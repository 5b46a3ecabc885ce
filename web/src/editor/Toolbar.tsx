// Formatting buttons, which show what applies at the cursor.

import type { ChainedCommands, Editor } from '@tiptap/core'
import { useEditorState } from '@tiptap/react'

interface Tool {
  label: string
  face: string
  /** The node or mark that the tool toggles. */
  type: string
  attributes?: Record<string, unknown>
  apply: (chain: ChainedCommands, active: boolean) => ChainedCommands
}

const heading = (level: 1 | 2): Tool => ({
  label: `Heading ${level}`,
  face: `H${level}`,
  type: 'heading',
  attributes: { level },
  apply: (chain) => chain.toggleHeading({ level }),
})

const TOOLS: Tool[] = [
  { label: 'Bold', face: 'B', type: 'bold', apply: (chain) => chain.toggleBold() },
  { label: 'Italic', face: 'I', type: 'italic', apply: (chain) => chain.toggleItalic() },
  { label: 'Strikethrough', face: 'S', type: 'strike', apply: (chain) => chain.toggleStrike() },
  { label: 'Highlight', face: 'Highlight', type: 'highlight', apply: (chain) => chain.toggleHighlight() },
  heading(1),
  heading(2),
  { label: 'Bullets', face: 'Bullets', type: 'bulletList', apply: (chain) => chain.toggleBulletList() },
  { label: 'Numbers', face: 'Numbers', type: 'orderedList', apply: (chain) => chain.toggleOrderedList() },
  { label: 'Tasks', face: 'Tasks', type: 'taskList', apply: (chain) => chain.toggleTaskList() },
  { label: 'Quote', face: 'Quote', type: 'blockquote', apply: (chain) => chain.toggleBlockquote() },
  { label: 'Code block', face: 'Code', type: 'codeBlock', apply: (chain) => chain.toggleCodeBlock() },
  { label: 'Table', face: 'Table', type: 'table', apply: (chain, on) => (on ? chain.deleteTable() : chain.insertTable()) },
]

export function Toolbar({ editor }: { editor: Editor }) {
  const active = useEditorState({
    editor,
    selector: () => TOOLS.map((tool) => editor.isActive(tool.type, tool.attributes)),
  })

  return (
    <div className="toolbar" role="toolbar" aria-label="Formatting">
      {TOOLS.map((tool, index) => (
        <button
          key={tool.label}
          type="button"
          data-type={tool.type}
          title={tool.label}
          aria-label={tool.label}
          aria-pressed={active[index]}
          onClick={() => tool.apply(editor.chain().focus(), active[index] === true).run()}
        >
          {tool.face}
        </button>
      ))}
    </div>
  )
}
