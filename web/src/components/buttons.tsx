// Buttons that run an action, open a dialog, ask first, or choose files.

import { type ComponentProps, type ReactNode, useState } from 'react'
import { Dialog } from './Dialog'
import { Form } from './Form'
import { attempt } from './Problem'

type ButtonProps = Omit<ComponentProps<'button'>, 'onClick'>

export function Action({ run, ...button }: ButtonProps & { run: () => unknown }) {
  const [busy, setBusy] = useState(false)
  const start = () => {
    if (busy) return
    setBusy(true)
    void attempt(run).then(() => setBusy(false))
  }
  return <button type="button" aria-busy={busy} onClick={start} {...button} />
}

export function Opener({ dialog, ...button }: ButtonProps & { dialog: (close: () => void) => ReactNode }) {
  const [open, setOpen] = useState(false)
  return (
    <>
      <button type="button" aria-haspopup="dialog" onClick={() => setOpen(true)} {...button} />
      {open && dialog(() => setOpen(false))}
    </>
  )
}

/** For what cannot be undone. */
export function Confirm({ label, warning, run }: { label: string; warning: string; run: () => Promise<unknown> }) {
  const dialog = (close: () => void) => (
    <Dialog title={`${label}?`} onClose={close}>
      <Form submit={label} danger onSubmit={() => run().then(close)}>
        <p>{warning}</p>
      </Form>
    </Dialog>
  )
  return <Opener dialog={dialog}>{label}</Opener>
}

/** Resolves to no files if the person cancels. */
export function chooseFiles(accept = '') {
  return new Promise<File[]>((resolve) => {
    const input = Object.assign(document.createElement('input'), { type: 'file', accept, multiple: true })
    for (const event of ['change', 'cancel']) input.addEventListener(event, () => resolve([...(input.files ?? [])]))
    input.click()
  })
}
