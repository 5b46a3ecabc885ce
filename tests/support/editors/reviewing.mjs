// Runs in Chromium: what a reviewer does in a ProseMirror editor, and where that editor puts a thread.
import { joinBackward, setBlockType, splitBlock, wrapIn } from '@tiptap/pm/commands'
import { wrapInList } from '@tiptap/pm/schema-list'
import { TextSelection } from '@tiptap/pm/state'
import * as Y from 'yjs'

/** `binding` is the module of y-tiptap or y-prosemirror. */
export function reviewing(view, binding) {
  const select = (from, to) => view.dispatch(view.state.tr.setSelection(TextSelection.create(view.state.doc, from, to)))
  const run = (command) => command(view.state, view.dispatch, view)
  const nodes = view.state.schema.nodes
  const sync = () => binding.ySyncPluginKey.getState(view.state)
  let clipboard

  /** `where` is text with `[` and `]` around a range of it, or `|` at a place in it. The first such text counts. */
  function find(where) {
    const [before, inside, after] = where.replace('|', '[]').split(/[[\]]/)
    let text = ''
    const places = []
    view.state.doc.descendants((node, position) => {
      if (node.isTextblock && places.length > 0) text += '\n'
      if (node.isTextblock) places[text.length] = position + 1
      for (let index = 0; index < (node.text?.length ?? 0); index++) places[text.length + index + 1] = position + index + 1
      text += node.text ?? ''
    })
    const start = text.indexOf(before + inside + after)
    if (start === -1) throw new Error(`the editor doesn't show ${where}`)
    return [places[start + before.length], places[start + before.length + inside.length]]
  }

  const clipboardEvent = (type) => view.dom.dispatchEvent(new ClipboardEvent(type, { clipboardData: clipboard, bubbles: true, cancelable: true }))
  const toClipboard = (type) => () => {
    clipboard = new DataTransfer()
    clipboardEvent(type)
  }
  const ACTS = {
    enter: () => run(splitBlock),
    join: () => run(joinBackward),
    heading: () => run(setBlockType(nodes.heading, { level: 2 })),
    code: () => run(setBlockType(nodes.codeBlock ?? nodes.code_block)),
    list: () => run(wrapInList(nodes.bulletList ?? nodes.bullet_list)),
    quote: () => run(wrapIn(nodes.blockquote)),
    bold: () => view.dispatch(view.state.tr.addMark(view.state.selection.from, view.state.selection.to, (view.state.schema.marks.bold ?? view.state.schema.marks.strong).create())),
    delete: () => view.dispatch(view.state.tr.deleteSelection()),
    insert: (text) => view.dispatch(view.state.tr.insertText(text)),
    type: (text) => [...text].forEach(ACTS.insert),
    cut: toClipboard('cut'),
    copy: toClipboard('copy'),
    paste: () => clipboardEvent('paste'),
    /** Drags the block above the one before it. */
    raise() {
      const { $from } = view.state.selection
      const [block, above] = [$from.node(1), view.state.doc.child($from.index(0) - 1)]
      view.dispatch(view.state.tr.delete($from.before(1), $from.after(1)).insert($from.before(1) - above.nodeSize, block))
    },
  }
  const textOf = (from, to) => view.state.doc.textBetween(from, to, '\n')

  return {
    act([name, where, text]) {
      select(...find(where))
      ACTS[name](text)
    },
    text: () => textOf(0, view.state.doc.content.size),
    positionsOf(where) {
      const { type, binding: { mapping } } = sync()
      const [from, to] = find(where).map((position) => Y.relativePositionToJSON(binding.absolutePositionToRelativePosition(position, type, mapping)))
      return { from, to }
    },
    /** The editor's text, with brackets around the range of an anchor. */
    bracketed(anchor) {
      const { doc, type, binding: { mapping } } = sync()
      const [from, to] = [anchor.from, anchor.to].map((json) =>
        binding.relativePositionToAbsolutePosition(doc, type, Y.createRelativePositionFromJSON(json), mapping))
      if (from === null || to === null) return 'positions that the editor rejects'
      const marked = view.state.tr.insertText(']', to).insertText('[', from).doc
      return marked.textBetween(0, marked.content.size, '\n')
    },
  }
}
