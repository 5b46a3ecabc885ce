// A TipTap editor on a room's document.

import { EditorContent, useEditor } from '@tiptap/react'
import { useEffect, useMemo } from 'react'
import type { Person } from '../room/person'
import type { Room } from '../room/useRoom'
import { extensionsFor } from './extensions'
import { Toolbar } from './Toolbar'

const editorProps = { attributes: { role: 'textbox', 'aria-multiline': 'true', 'aria-label': 'Document' } }

export function Editor({ room: { provider, writable }, me }: { room: Room; me: Person }) {
  const extensions = useMemo(() => extensionsFor(provider, me), [provider, me])
  // The content security policy forbids the <style> element that TipTap would inject.
  const editor = useEditor({ extensions, editorProps, editable: writable, injectCSS: false }, [extensions])
  useEffect(() => editor.setEditable(writable, false), [editor, writable])

  return (
    <main>
      {writable && <Toolbar editor={editor} />}
      <EditorContent editor={editor} className="sheet" />
    </main>
  )
}
