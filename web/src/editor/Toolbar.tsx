// Formatting buttons, which show what applies at the cursor. Tab passes them in one step; the arrow keys go along them.

import type { ChainedCommands, Editor } from '@tiptap/core'
import { useEditorState } from '@tiptap/react'
import { type KeyboardEvent, type ReactNode, useState } from 'react'
import { chooseFiles } from '../components/buttons'
import { Dialog } from '../components/Dialog'
import { Field, type Fields, Form } from '../components/Form'
import { Icon } from '../components/Icon'
import { attempt } from '../components/Problem'
import { type ImageStore, insertImages } from './images'

interface Tool {
  label: string
  face?: ReactNode
  /** The node or mark that the tool toggles. */
  type?: string
  attributes?: Record<string, unknown>
  apply: (chain: ChainedCommands) => ChainedCommands
}

const heading = (level: 1 | 2 | 3): Tool => ({
  label: `H${level} heading`,
  face: `H${level}`,
  type: 'heading',
  attributes: { level },
  apply: (chain) => chain.toggleHeading({ level }),
})

const TOOLS: Tool[] = [
  heading(1),
  heading(2),
  heading(3),
  { label: 'Bold', face: <b>B</b>, type: 'bold', apply: (chain) => chain.toggleBold() },
  { label: 'Italic', face: <i>I</i>, type: 'italic', apply: (chain) => chain.toggleItalic() },
  { label: 'Strikethrough', face: <s>S</s>, type: 'strike', apply: (chain) => chain.toggleStrike() },
  { label: 'Highlight', face: <Icon name="highlight" />, type: 'highlight', apply: (chain) => chain.toggleHighlight() },
  { label: 'Bullets', face: <Icon name="bullets" />, type: 'bulletList', apply: (chain) => chain.toggleBulletList() },
  { label: 'Numbers', face: <Icon name="numbers" />, type: 'orderedList', apply: (chain) => chain.toggleOrderedList() },
  { label: 'Tasks', face: <Icon name="tasks" />, type: 'taskList', apply: (chain) => chain.toggleTaskList() },
  { label: 'Quote', face: <Icon name="quote" />, type: 'blockquote', apply: (chain) => chain.toggleBlockquote() },
  { label: 'Code block', face: <Icon name="code" />, type: 'codeBlock', apply: (chain) => chain.toggleCodeBlock() },
  { label: 'Table', face: <Icon name="table" />, apply: (chain) => chain.insertTable() },
]

const HISTORY_TOOLS: Tool[] = [
  { label: 'Undo', face: <Icon name="undo" />, apply: (chain) => chain.undo() },
  { label: 'Redo', face: <Icon name="redo" />, apply: (chain) => chain.redo() },
]

const TABLE_TOOLS: Tool[] = [
  { label: 'Add row', apply: (chain) => chain.addRowAfter() },
  { label: 'Add column', apply: (chain) => chain.addColumnAfter() },
  { label: 'Delete row', apply: (chain) => chain.deleteRow() },
  { label: 'Delete column', apply: (chain) => chain.deleteColumn() },
  { label: 'Delete table', apply: (chain) => chain.deleteTable() },
]

function moveFocus({ key, currentTarget, target }: KeyboardEvent<HTMLElement>) {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[key]
  const buttons = [...currentTarget.querySelectorAll('button')]
  if (step) buttons.at((buttons.findIndex((button) => button === target) + step) % buttons.length)?.focus()
}

export function Toolbar({ editor, store }: { editor: Editor; store: ImageStore }) {
  const [linking, setLinking] = useState(false)
  const { active, inTable, inLink } = useEditorState({
    editor,
    selector: () => ({
      active: TOOLS.map(({ type, attributes }) => (type ? editor.isActive(type, attributes) : undefined)),
      inTable: editor.isActive('table'),
      inLink: editor.isActive('link'),
    }),
  })

  const button = (label: string, face: ReactNode, onClick: () => unknown, pressed?: boolean) => (
    <button
      key={label}
      type="button"
      className="plain"
      tabIndex={label === TOOLS[0]?.label ? 0 : -1}
      title={label}
      aria-label={label}
      aria-pressed={pressed}
      onClick={onClick}
    >
      {face ?? label}
    </button>
  )
  const toolButton = ({ label, face, apply }: Tool, pressed?: boolean) =>
    button(label, face, () => apply(editor.chain().focus()).run(), pressed)

  return (
    <>
      <div className="toolbar" role="toolbar" aria-label="Formatting" onKeyDown={moveFocus}>
        {TOOLS.map((tool, index) => toolButton(tool, active[index]))}
        {button('Link', <Icon name="link" />, () => setLinking(true), inLink)}
        {button('Image', <Icon name="image" />, () =>
          attempt(async () => insertImages(editor, store, await chooseFiles('image/*'))),
        )}
        {HISTORY_TOOLS.map((tool) => toolButton(tool))}
        {inTable && <div className="table-tools">{TABLE_TOOLS.map((tool) => toolButton(tool))}</div>}
      </div>
      {linking && <LinkDialog editor={editor} onClose={() => setLinking(false)} />}
    </>
  )
}

function LinkDialog({ editor, onClose }: { editor: Editor; onClose: () => void }) {
  function apply({ href }: Fields) {
    if (href && !editor.can().setLink({ href })) throw new Error('That address cannot be a link here.')
    const chain = editor.chain().focus().extendMarkRange('link')
    if (!href) chain.unsetLink()
    else if (!editor.state.selection.empty || editor.isActive('link')) chain.setLink({ href })
    else chain.insertContent({ type: 'text', text: href, marks: [{ type: 'link', attrs: { href } }] })
    chain.run()
    onClose()
  }
  return (
    <Dialog title="Link" onClose={onClose}>
      <Form submit="Apply" onSubmit={apply}>
        <Field
          label="Address"
          name="href"
          type="url"
          defaultValue={editor.getAttributes('link').href ?? ''}
          hint="Leave it empty to remove the link."
        />
      </Form>
    </Dialog>
  )
}
