// Binds a note to a canvas page, where a card then stands for it.

import { pathOf } from '../api/client'
import { useList, useOne, useSend } from '../api/hooks'
import { mayEdit } from '../api/levels'
import type { Resource } from '../api/types'
import { Dialog } from '../components/Dialog'
import { Check, type Fields, Form, Select } from '../components/Form'
import { Loaded } from '../components/Loaded'
import { titleOf } from '../wording'
import type { DialogProps } from './props'

export const useBinding = (note: Resource) =>
  useOne<{ page_id: string; auto_place: boolean } | null>(`${pathOf(note)}/canvas`, 'canvas')

export function CanvasBinding({ resource: note, onClose }: DialogProps) {
  const [send, binding] = [useSend(), useBinding(note)]
  const { data } = useList<Resource>('/api/pages?kind=canvas', 'pages', { all: true })
  const canvases = (data ?? [])
    .filter(mayEdit)
    .map((page) => [page.id, titleOf(page)])

  async function bind({ page_id, auto_place }: Fields) {
    const fresh = { title: `${titleOf(note)} canvas`, kind: 'canvas', note_id: note.id }
    const id = page_id === 'new' ? (await send<{ page: Resource }>('POST', '/api/pages', fresh)).page.id : page_id
    await send('PUT', `${pathOf(note)}/canvas`, { page_id: id || null, auto_place: Boolean(auto_place) })
    onClose()
  }

  return (
    <Dialog title="This note’s canvas" onClose={onClose}>
      <Loaded query={binding}>
        {(bound) => (
          <Form submit="Save" onSubmit={bind}>
            <Select
              label="Canvas"
              name="page_id"
              options={{
                '': 'None',
                new: 'A new canvas',
                ...(bound && { [bound.page_id]: 'Its present canvas' }),
                ...Object.fromEntries(canvases),
              }}
              defaultValue={bound?.page_id ?? 'new'}
            />
            <Check
              label="Place a card there for each new page"
              name="auto_place"
              defaultChecked={bound?.auto_place ?? true}
            />
          </Form>
        )}
      </Loaded>
    </Dialog>
  )
}
