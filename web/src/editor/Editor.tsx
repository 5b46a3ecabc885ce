// A TipTap editor on a room's document.

import type { EditorProps } from '@tiptap/pm/view'
import { EditorContent, useEditor } from '@tiptap/react'
import { useEffect, useMemo } from 'react'
import { useToken } from '../api/hooks'
import type { Resource } from '../api/types'
import type { Room } from '../room/connection'
import type { Person } from '../room/person'
import { extensionsFor } from './extensions'
import { Toolbar } from './Toolbar'

const editorProps: EditorProps = {
  attributes: { role: 'textbox', 'aria-multiline': 'true', 'aria-label': 'Document' },
  // While editing, a plain click on a link places the cursor.
  handleClick({ editable }, _, { target, ctrlKey, metaKey }) {
    const href = target instanceof Element && target.closest('a')?.href
    if (!editable || !(ctrlKey || metaKey) || !href || !/^https?:/.test(href)) return false
    open(href, '_blank', 'noreferrer')
    return true
  },
}

export interface SurfaceProps {
  resource: Resource
  room: Room
  me: Person
}

export default function Editor({ resource: { id, resource_type }, room: { provider, writable }, me }: SurfaceProps) {
  const token = useToken()
  const store = useMemo(() => ({ token, resource: { id, resource_type } }), [token, id, resource_type])
  const extensions = useMemo(() => extensionsFor(provider, me, store), [provider, me, store])
  // The content security policy forbids the <style> element that TipTap would inject.
  const options = { extensions, editorProps, editable: writable, injectCSS: false, immediatelyRender: false } as const
  const editor = useEditor(options, [extensions])
  useEffect(() => editor?.setEditable(writable, false), [editor, writable])

  return (
    <div className="sheet">
      {writable && editor && <Toolbar editor={editor} store={store} />}
      <EditorContent editor={editor} />
    </div>
  )
}
