// The dialogs that make a note or a page, and the fields that they share with the details dialog.

import { useState } from 'react'
import { useLocation } from 'wouter'
import { withQuery } from '../api/client'
import { useOne, useSend } from '../api/hooks'
import { useChosenWorkspace } from '../api/session'
import type { Resource } from '../api/types'
import { type Closable, Dialog } from '../components/Dialog'
import { Field, type Fields, Form, Select, Swatches } from '../components/Form'
import { useSettled } from '../components/useSettled'
import { KINDS } from '../wording'
import { addressOf } from './Card'

function useCreate(type: Resource['resource_type'], noteId?: string) {
  const [send, chosen, [, navigate]] = [useSend(), useChosenWorkspace(), useLocation()]
  return async (fields: Fields) => {
    const body = Object.fromEntries(Object.entries({ ...fields, note_id: noteId }).filter(([, value]) => value))
    // A page in a note takes the note's workspace.
    const answer = await send<Record<typeof type, Resource>>('POST', `/api/${type}s`, body, {
      workspace: noteId ? null : chosen,
    })
    navigate(addressOf(answer[type]))
  }
}

export function NewNote({ onClose }: Closable) {
  return (
    <Dialog title="New note" onClose={onClose}>
      <Form submit="Create note" onSubmit={useCreate('note')}>
        <Field label="Title" name="title" required />
        <SlugField />
        <NoteFields />
      </Form>
    </Dialog>
  )
}

export function NewPage({ noteId, onClose }: Closable & { noteId?: string }) {
  return (
    <Dialog title="New page" onClose={onClose}>
      <Form submit="Create page" onSubmit={useCreate('page', noteId)}>
        <Field label="Title" name="title" required />
        <PageFields />
      </Form>
    </Dialog>
  )
}

export function NoteFields({ note }: { note?: Resource }) {
  return (
    <>
      <Field label="Description" name="description" defaultValue={note?.description ?? ''} />
      <Swatches label="Cover colour" name="cover_color" value={note?.cover_color} />
    </>
  )
}

export function PageFields({ page }: { page?: Resource }) {
  return (
    <>
      <Select label="Kind" name="kind" options={KINDS} defaultValue={page?.kind ?? 'note'} />
      <Field
        label="Source address"
        name="url"
        type="url"
        defaultValue={page?.url ?? ''}
        hint="Optional: where a clip or bookmark comes from."
      />
    </>
  )
}

export function SlugField({ current = '' }: { current?: string }) {
  const [typed, setTyped] = useState(current)
  const slug = useSettled(typed)
  const path = slug && slug !== current ? withQuery('/api/notes/slug-availability', { slug }) : null
  const { data: available } = useOne<boolean>(path, 'available')
  const { data: message } = useOne<string | null>(available === false ? path : null, 'message')

  let hint = 'Checking…'
  if (!typed) hint = 'The end of the note’s address. Left empty, it is made from the title.'
  else if (typed === current) hint = 'The end of the note’s address.'
  else if (typed === slug && available) hint = `/notes/${slug} is available.`
  else if (typed === slug && message) hint = `Not available: ${message}`

  return (
    <Field
      label="Slug"
      name="slug"
      autoCapitalize="none"
      required={Boolean(current)}
      value={typed}
      hint={hint}
      aria-invalid={available === false}
      onChange={({ target }) => setTyped(target.value)}
    />
  )
}
