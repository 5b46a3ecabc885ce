// A TipTap editor on a room's document.

import type { EditorProps } from '@tiptap/pm/view'
import { EditorContent } from '@tiptap/react'
import { useLayoutEffect, useMemo } from 'react'
import { useToken } from '../api/hooks'
import type { Resource } from '../api/types'
import type { Room } from '../room/connection'
import type { Person } from '../room/person'
import { useHeadingInAddress } from './links'
import { TextOnly } from './TextOnly'
import { Toolbar } from './Toolbar'
import { useBoundEditor } from './useBoundEditor'

const editorProps: EditorProps = {
  attributes: { role: 'textbox', 'aria-multiline': 'true', 'aria-label': 'Document' },
}

// The content security policy forbids the <style> element that TipTap would inject.
const OPTIONS = { editorProps, injectCSS: false }

export interface SurfaceProps {
  resource: Resource
  room: Room
  me: Person
}

export default function Editor(props: SurfaceProps) {
  const { resource, room } = props
  if (!resource.schema || resource.schema === 'tiptap') return <TipTap {...props} />
  const reason = `it belongs to an editor with the schema “${resource.schema}”`
  return <TextOnly resource={resource} document={room.provider.document} reason={reason} />
}

function TipTap({ resource, room: { provider, writable }, me }: SurfaceProps) {
  const token = useToken()
  const { id, resource_type } = resource
  const store = useMemo(() => ({ token, resource: { id, resource_type } }), [token, id, resource_type])
  const { editor, obstacle } = useBoundEditor(provider, me, store, OPTIONS)
  useLayoutEffect(() => editor?.setEditable(writable, false), [editor, writable])
  useHeadingInAddress(editor)

  if (obstacle) return <TextOnly resource={resource} document={provider.document} reason={obstacle} />
  return (
    <div className="sheet">
      {writable && editor && <Toolbar key={editor.instanceId} editor={editor} store={store} />}
      <EditorContent editor={editor ?? null} />
    </div>
  )
}
