// Forms that show the server's error beside what was typed, and their fields.

import { type ComponentProps, type ReactNode, useId, useState } from 'react'
import { COLORS } from '../wording'
import { messageOf } from './Problem'

export type Fields = Record<string, string | undefined>

interface FormProps {
  submit: string
  /** Lays the fields out in one line, and empties them after a success. */
  inline?: boolean
  /** What to say after a success. */
  done?: string
  danger?: boolean
  onSubmit: (fields: Fields, form: FormData) => unknown
  children?: ReactNode
}

export function Form({ submit, inline, done, danger, onSubmit, children }: FormProps) {
  const [state, setState] = useState<'fresh' | 'busy' | 'done' | Error>('fresh')

  async function run(form: HTMLFormElement) {
    if (state === 'busy') return
    setState('busy')
    const data = new FormData(form)
    try {
      await onSubmit(Object.fromEntries([...data].map(([name, value]) => [name, String(value)])), data)
      if (inline || form.querySelector('[type=password]')) form.reset()
      setState('done')
    } catch (error) {
      setState(new Error(messageOf(error)))
    }
  }

  return (
    <form
      className={inline ? 'form inline' : 'form'}
      onSubmit={(event) => {
        event.preventDefault()
        void run(event.currentTarget)
      }}
    >
      {children}
      <button className={danger ? 'danger' : inline ? undefined : 'primary'} aria-busy={state === 'busy'}>
        {submit}
      </button>
      {state instanceof Error && <p role="alert">{state.message}</p>}
      {state === 'done' && done && <p role="status">{done}</p>}
    </form>
  )
}

export function Field({ label, hint, ...input }: { label: string; hint?: string } & ComponentProps<'input'>) {
  const id = useId()
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <input id={id} autoComplete="off" aria-describedby={hint === undefined ? undefined : `${id}-hint`} {...input} />
      {hint !== undefined && (
        <small id={`${id}-hint`} aria-live="polite">
          {hint}
        </small>
      )}
    </div>
  )
}

export function NewPassword({ label = 'Password', name = 'password' }: { label?: string; name?: string }) {
  const rules = { required: true, minLength: 8, autoComplete: 'new-password' }
  return <Field label={label} name={name} type="password" hint="At least 8 characters." {...rules} />
}

interface SelectProps extends ComponentProps<'select'> {
  label: string
  /** Names the control for screen readers only. */
  bare?: boolean
  /** From value to wording. */
  options: Record<string, string>
}

export function Select({ label, bare, options, ...select }: SelectProps) {
  const id = useId()
  const control = (
    <select id={id} aria-label={bare ? label : undefined} {...select}>
      {Object.entries(options).map(([value, text]) => (
        <option key={value} value={value}>
          {text}
        </option>
      ))}
    </select>
  )
  if (bare) return control
  return (
    <div className="field choice">
      <label htmlFor={id}>{label}</label>
      {control}
    </div>
  )
}

/** Options for a `Select`, from things with an id and a name. */
export const byId = (things: { id: string; name: string }[] = []) =>
  Object.fromEntries(things.map(({ id, name }) => [id, name]))

export function Check({ label, ...input }: { label: ReactNode } & ComponentProps<'input'>) {
  return (
    <label className="check">
      <input type="checkbox" {...input} />
      {label}
    </label>
  )
}

export function Swatches({ label, name, value }: { label: string; name: string; value?: string | null }) {
  const colors = { '': 'None', ...(value && { [value]: value }), ...COLORS }
  return (
    <fieldset className="swatches">
      <legend>{label}</legend>
      {Object.entries(colors).map(([color, text]) => (
        <input
          key={color}
          type="radio"
          name={name}
          value={color}
          title={text}
          aria-label={text}
          defaultChecked={color === (value ?? '')}
          style={{ backgroundColor: color }}
        />
      ))}
    </fieldset>
  )
}
