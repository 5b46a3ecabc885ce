// Logging out, which leaves nothing in this browser, and so asks first if that would delete unsaved edits.

import { useState } from 'react'
import { createPortal } from 'react-dom'
import { Link, useLocation } from 'wouter'
import { request } from '../api/client'
import { endSession, type Session } from '../api/session'
import { forgetAllCopies, type UnsavedCopy, unsavedCopies } from '../room/copies'
import { count } from '../wording'
import { Action } from './buttons'
import { Dialog } from './Dialog'
import { Form } from './Form'
import { Icon } from './Icon'

const addressOf = (room: string) => room.replace(/^notes:/, '/note/').replace(/^pages:/, '/pages/')

export function LogOut({ session: { token, account } }: { session: Session }) {
  const [, navigate] = useLocation()
  const [unsaved, setUnsaved] = useState<UnsavedCopy[]>([])
  // Another account's titles are not for this one to read.
  const own = unsaved.filter(({ holder }) => holder === account.id)
  const others = unsaved.length - own.length
  const close = () => setUnsaved([])

  async function logOut() {
    void forgetAllCopies()
    endSession()
    navigate('/login')
    // This browser is logged out even if the server can't be told.
    await request(token, 'POST', '/api/auth/logout').catch(() => {})
  }
  function start() {
    const found = unsavedCopies()
    return found.length > 0 ? setUnsaved(found) : logOut()
  }

  const warning = (
    <Dialog title="Log out and lose changes?" onClose={close}>
      <Form submit="Discard changes and log out" danger onSubmit={logOut}>
        <p>
          This browser holds changes that the server has not confirmed, and logging out deletes them. To keep them,
          first open each document while you are online.
        </p>
        <ul className="bullets">
          {own.map(({ room, title }) => (
            <li key={room}>
              <Link href={addressOf(room)} onClick={close}>
                {title}
              </Link>
            </li>
          ))}
          {others > 0 && <li>{count(others, 'document')} edited through a link or by another account</li>}
        </ul>
      </Form>
    </Dialog>
  )
  return (
    <>
      <Action run={start}>
        <Icon name="leave" />
        Log out
      </Action>
      {/* Outside the menu, which a narrow window hides. */}
      {unsaved.length > 0 && createPortal(warning, document.body)}
    </>
  )
}
