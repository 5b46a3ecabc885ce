// A dialog for choosing one of the notes or pages that a search finds.

import { useState } from 'react'
import { withQuery } from '../api/client'
import { useList } from '../api/hooks'
import type { Resource } from '../api/types'
import { Action } from '../components/buttons'
import { type Closable, Dialog } from '../components/Dialog'
import { Field } from '../components/Form'
import { Icon } from '../components/Icon'
import { Items } from '../components/Loaded'
import { useSettled } from '../components/useSettled'
import { titleOf } from '../wording'
import { iconOf } from './Card'

interface PickerProps extends Closable {
  title: string
  filters?: Record<string, string>
  /** The ids of those that are there already. */
  present: string[]
  onPick: (resource: Resource) => unknown
}

export function Picker({ title, filters, present, onPick, onClose }: PickerProps) {
  const [typed, setTyped] = useState('')
  const list = useList<Resource>(withQuery('/api/accessible', { ...filters, q: useSettled(typed.trim()) }), 'resources')
  const pick = async (resource: Resource) => {
    await onPick(resource)
    onClose()
  }

  return (
    <Dialog title={title} onClose={onClose}>
      <Field label="Search" type="search" value={typed} onChange={({ target }) => setTyped(target.value)} />
      <Items
        list={{ ...list, data: list.data?.filter(({ id }) => !present.includes(id)) }}
        empty="There is nothing to add."
      >
        {(resource) => (
          <li key={resource.id}>
            <Icon name={iconOf(resource)} />
            <span className="grow">{titleOf(resource)}</span>
            <Action aria-label={`Add ${titleOf(resource)}`} run={() => pick(resource)}>
              Add
            </Action>
          </li>
        )}
      </Items>
    </Dialog>
  )
}
