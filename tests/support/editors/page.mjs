// Runs in Chromium: mounts a stock editor on a room. Each is described by what it shows, and by the updates that it
// has made itself.
import { BlockNoteEditor } from '@blocknote/core'
import { withCollaboration } from '@blocknote/core/yjs'
import { EditorView as CodeMirror } from '@codemirror/view'
import { $createHeadingNode, HeadingNode, registerRichText } from '@lexical/rich-text'
import { createBinding, syncLexicalUpdateToYjs, syncYjsChangesToLexical } from '@lexical/yjs'
import { Editor } from '@tiptap/core'
import { Collaboration } from '@tiptap/extension-collaboration'
import { Schema } from '@tiptap/pm/model'
import { EditorState, TextSelection } from '@tiptap/pm/state'
import { EditorView } from '@tiptap/pm/view'
import * as yTiptap from '@tiptap/y-tiptap'
import { configureYProsemirror, syncPlugin } from '@y/prosemirror'
import * as Y14 from '@y/y'
import { $createParagraphNode, $createTextNode, $getRoot, createEditor } from 'lexical'
import { schema as basic } from 'prosemirror-schema-basic'
import { addListNodes } from 'prosemirror-schema-list'
import { yCollab } from 'y-codemirror.next'
import * as yProsemirror from 'y-prosemirror'
import { WebsocketProvider } from 'y-websocket'
import * as Y from 'yjs'
import { reviewing } from './reviewing.mjs'
import { EXTENSIONS } from './tiptap.mjs'

const plainSchema = new Schema({ nodes: addListNodes(basic.spec.nodes, 'paragraph block*', 'block'), marks: basic.spec.marks })

/** For a key such as `Enter` or `Control+Alt+1`. */
function keyDown(keys) {
  const names = keys.split('+')
  const [ctrlKey, altKey, shiftKey] = ['Control', 'Alt', 'Shift'].map((name) => names.includes(name))
  return new KeyboardEvent('keydown', { key: names.at(-1), ctrlKey, altKey, shiftKey })
}

function proseMirror(view, binding = yProsemirror) {
  return {
    ...reviewing(view, binding),
    shown: () => view.state.doc.toString(),
    type: (text) => view.dispatch(view.state.tr.insertText(text, 1)),
    select: (position) => view.dispatch(view.state.tr.setSelection(TextSelection.create(view.state.doc, position))),
    insert: (text) => view.dispatch(view.state.tr.insertText(text)),
    press: (keys) => view.someProp('handleKeyDown', (handle) => handle(view, keyDown(keys))),
    click: () => view.dispatch(view.state.tr.setMeta('pointer', true)),
  }
}

const tiptap = (extensions) => (element, doc) =>
  proseMirror(new Editor({ element, extensions: [...extensions, Collaboration.configure({ document: doc })] }).view, yTiptap)

const EDITORS = {
  'tiptap': tiptap(EXTENSIONS.stock),
  'tiptap-custom': tiptap(EXTENSIONS.custom),
  'tiptap-starter': tiptap(EXTENSIONS.starter),

  // Shows its text, with each caret's label in brackets.
  'tiptap-carets': (element, doc, { awareness }) => {
    const editor = new Editor({ element, extensions: [...EXTENSIONS.stock, Collaboration.configure({ document: doc })] })
    editor.registerPlugin(yTiptap.yCursorPlugin(awareness))
    const shown = () => {
      const copy = editor.view.dom.cloneNode(true)
      for (const caret of copy.querySelectorAll('.ProseMirror-yjs-cursor')) caret.replaceWith(`[${caret.querySelector('div').textContent}]`)
      return [...copy.childNodes].map((block) => block.textContent)
    }
    return { ...proseMirror(editor.view), shown }
  },

  'prosemirror': (element, doc) => {
    const plugins = [yProsemirror.ySyncPlugin(doc.getXmlFragment('prosemirror'))]
    return proseMirror(new EditorView(element, { state: EditorState.create({ schema: plainSchema, plugins }) }))
  },

  'yjs-14': (element, doc) => {
    const view = new EditorView(element, { state: EditorState.create({ schema: plainSchema, plugins: [syncPlugin()] }) })
    configureYProsemirror({ ytype: doc.get('prosemirror') })(view.state, view.dispatch)
    return proseMirror(view)
  },

  'blocknote': (element, doc) => {
    const collaboration = { fragment: doc.getXmlFragment('document-store'), user: { name: 'Tester', color: '#000' } }
    const editor = BlockNoteEditor.create(withCollaboration({ collaboration }))
    editor.mount(element)
    return {
      ...proseMirror(editor.prosemirrorView),
      shown: () => editor.document,
      type: (blocks) => editor.replaceBlocks(editor.document, blocks),
    }
  },

  'codemirror': (element, doc) => {
    const text = doc.getText('source')
    const view = new CodeMirror({ parent: element, doc: text.toString(), extensions: [yCollab(text, null)] })
    return { shown: () => view.state.doc.toString(), type: (insert) => view.dispatch({ changes: { from: 0, insert } }) }
  },

  'lexical': (element, doc, provider) => {
    const editor = createEditor({ nodes: [HeadingNode], onError: (error) => reportError(error) })
    editor.setRootElement(element)
    registerRichText(editor)
    const binding = createBinding(editor, provider, 'main', doc, new Map([['main', doc]]))
    binding.root.getSharedType().observeDeep((events, { origin }) => {
      if (origin !== binding) syncYjsChangesToLexical(binding, provider, events, false)
    })
    editor.registerUpdateListener(({ prevEditorState, editorState, dirtyElements, dirtyLeaves, normalizedNodes, tags }) => {
      syncLexicalUpdateToYjs(binding, provider, prevEditorState, editorState, dirtyElements, dirtyLeaves, normalizedNodes, tags)
    })
    const words = (text) => text.split('*').map((part, index) => $createTextNode(part).setFormat(index % 2))
    const block = (line) => (line.startsWith('# ') ? $createHeadingNode('h1') : $createParagraphNode()).append(...words(line.replace('# ', '')))
    const describe = (node) => `${node.getType()}: ${node.getChildren().map((text) => text.getTextContent()).join('*')}`
    return {
      shown: () => editor.read(() => $getRoot().getChildren().map(describe)),
      type: (lines) => editor.update(() => $getRoot().clear().append(...lines.map(block)), { discrete: true }),
    }
  },
}

/** Yjs 14 speaks the same protocol, so its updates take the same provider, by way of a Yjs 13 document. */
function mirrorInYjs14(relay) {
  const doc = new Y14.Doc()
  Y14.applyUpdate(doc, Y.encodeStateAsUpdate(relay), relay)
  relay.on('update', (update, origin) => origin === doc || Y14.applyUpdate(doc, update, relay))
  doc.on('update', (update, origin) => origin === relay || Y.applyUpdate(relay, update, doc))
  return doc
}

globalThis.mount = async (kind, url, room, token) => {
  const doc = new Y.Doc()
  const provider = new WebsocketProvider(`${url}/ws`, room, doc, { params: { token }, disableBc: true })
  const synced = new Promise((resolve) => provider.once('sync', resolve))
  let ownUpdates = 0
  doc.on('update', (_, origin) => (ownUpdates += Number(origin !== provider)))
  // Lexical's binding sees only what arrives after it is made.
  if (kind !== 'lexical') await synced
  const element = document.body.appendChild(document.createElement('div'))
  const editor = EDITORS[kind](element, kind === 'yjs-14' ? mirrorInYjs14(doc) : doc, provider)
  await synced
  return {
    ...editor,
    snapshot: () => [...Y.encodeSnapshot(Y.snapshot(doc))],
    async takeOwnUpdates() {
      // A binding may repair from a timer of its own, so those that are due run first.
      await new Promise((resolve) => setTimeout(() => requestAnimationFrame(resolve)))
      const count = ownUpdates
      ownUpdates = 0
      return count
    },
  }
}
