// A button that discloses further buttons. The browser's popover closes on Escape or a click elsewhere.

import { type ReactNode, useId } from 'react'
import { Icon } from './Icon'

export function Menu({ label, children }: { label: string; children: ReactNode }) {
  const id = useId()
  return (
    <>
      <button type="button" className="plain" aria-label={label} title={label} popoverTarget={id}>
        <Icon name="more" />
      </button>
      <div id={id} popover="auto" className="menu" onClick={(event) => event.currentTarget.hidePopover()}>
        {children}
      </div>
    </>
  )
}
