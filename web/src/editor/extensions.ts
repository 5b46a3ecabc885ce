// The editor's schema and its binding to a room. An editor deletes, for everyone, the nodes and marks that it doesn't
// know, so this list also holds some that the toolbar never makes.

import type { HocuspocusProvider } from '@hocuspocus/provider'
import { Extension, type Extensions } from '@tiptap/core'
import { Collaboration } from '@tiptap/extension-collaboration'
import { Highlight } from '@tiptap/extension-highlight'
import { TaskItem, TaskList } from '@tiptap/extension-list'
import { Mention } from '@tiptap/extension-mention'
import { TableKit } from '@tiptap/extension-table'
import { Placeholder } from '@tiptap/extensions'
import { StarterKit } from '@tiptap/starter-kit'
import type { Person } from '../room/person'
import { carets } from './carets'
import { hasInlineImages, type ImageStore, storedImages } from './images'
import { linkClicks } from './links'
import { ROOT } from './obstacles'

/** Markdown and HTML can bring an alignment. It is kept, though not shown. */
const Alignment = Extension.create({
  name: 'alignment',
  addGlobalAttributes: () => [
    { types: ['paragraph', 'heading'], attributes: { textAlign: { default: null, rendered: false } } },
  ],
})

export function extensionsFor(provider: HocuspocusProvider, user: Person, store: ImageStore): Extensions {
  return [
    // Yjs has its own undo. A trailing paragraph would make opening a page an edit, once for each window.
    StarterKit.configure({ undoRedo: false, trailingNode: false, link: { openOnClick: false } }),
    Highlight.configure({ multicolor: true }),
    storedImages(store).configure({ inline: hasInlineImages(provider.document.getXmlFragment(ROOT)) }),
    linkClicks(store.token),
    Alignment,
    Mention,
    TableKit,
    TaskList,
    TaskItem.configure({ nested: true }),
    Placeholder.configure({ placeholder: 'Start writing…' }),
    Collaboration.configure({ document: provider.document, field: ROOT }),
    ...(provider.awareness ? [carets(provider.awareness, user)] : []),
  ]
}
