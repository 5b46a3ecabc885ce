// Images in a document. One that is pasted or dropped is uploaded, and the document holds only its address, so each
// reader fetches it under their own credential.

import type { Editor } from '@tiptap/core'
import { Image } from '@tiptap/extension-image'
import { Plugin } from '@tiptap/pm/state'
import { XmlElement, type XmlFragment } from 'yjs'
import { upload } from '../api/files'
import { refresh } from '../api/hooks'
import type { Resource } from '../api/types'
import { attempt } from '../components/Problem'
import { imageView } from './imageView'

/** Where uploads go, and as whom. */
export interface ImageStore {
  token: string
  resource: Pick<Resource, 'id' | 'resource_type'>
}

/** Each lands at the cursor, which keeps its place through others' edits while the upload runs. */
export async function insertImages(editor: Editor, { token, resource }: ImageStore, files: File[]) {
  for (const file of files) {
    const { url } = await upload(token, resource, file)
    if (editor.isDestroyed || !editor.isEditable) break
    const image = { type: 'image', attrs: { src: url, alt: file.name } }
    const content = editor.schema.nodes.image?.isInline ? image : [image, { type: 'paragraph' }]
    editor.chain().focus().insertContentAt(editor.state.selection.to, content).run()
  }
  await refresh()
}

/** A schema has images either inside lines or between blocks, so the editor follows what the document already does. */
export function hasInlineImages(content: XmlFragment) {
  const isInline = (node: unknown) =>
    node instanceof XmlElement &&
    node.nodeName === 'image' &&
    node.parent instanceof XmlElement &&
    ['paragraph', 'heading'].includes(node.parent.nodeName)
  return content.length > 0 && !content.createTreeWalker(isInline)[Symbol.iterator]().next().done
}

export function storedImages(store: ImageStore) {
  return Image.extend({
    addProseMirrorPlugins() {
      const { editor } = this
      const take = (data: DataTransfer | null, position?: number) => {
        const images = [...(data?.files ?? [])].filter(({ type }) => type.startsWith('image/'))
        if (images.length === 0) return false
        if (position !== undefined) editor.commands.setTextSelection(position)
        void attempt(() => insertImages(editor, store, images))
        return true
      }
      return [
        new Plugin({
          props: {
            // Not `addNodeView`: TipTap drops those views as it unmounts, and plain <img> elements would then load.
            nodeViews: { image: (node) => imageView(node, store.token) },
            // Office programs put a picture of copied text beside the text itself.
            handlePaste: (_, { clipboardData }) => !clipboardData?.types.includes('text/rtf') && take(clipboardData),
            handleDrop: (view, event, _, moved) =>
              !moved && take(event.dataTransfer, view.posAtCoords({ left: event.clientX, top: event.clientY })?.pos),
          },
        }),
      ]
    },
  })
}
