// A modal dialog. The browser's own element keeps the focus inside, closes on Escape and gives the focus back.

import { type ReactNode, useEffect, useId, useRef } from 'react'
import { Icon } from './Icon'
import { Problem } from './Problem'

export interface Closable {
  onClose: () => void
}

export function Dialog({
  title,
  wide,
  onClose,
  children,
}: Closable & { title: string; wide?: boolean; children: ReactNode }) {
  const dialog = useRef<HTMLDialogElement>(null)
  const id = useId()
  useEffect(() => {
    const opener = document.activeElement
    dialog.current?.showModal()
    dialog.current?.querySelector<HTMLElement>('input, select, textarea')?.focus()
    // A dialog that is unmounted while open doesn't give the focus back by itself.
    return () => {
      if (opener instanceof HTMLElement && document.activeElement === document.body) opener.focus()
    }
  }, [])

  return (
    <dialog
      ref={dialog}
      className={wide ? 'wide' : undefined}
      aria-labelledby={id}
      onClose={(event) => event.target === dialog.current && onClose()}
    >
      <div className="row dialog-head">
        <h2 id={id} className="grow">
          {title}
        </h2>
        <button type="button" className="plain" aria-label="Close" onClick={() => dialog.current?.close()}>
          <Icon name="close" />
        </button>
      </div>
      {children}
      <Problem />
    </dialog>
  )
}
