// The page or note behind a share link.

import { useEffect, useState } from 'react'
import { findLink, type Link } from '../api/links'
import { Notice } from '../components/Notice'
import { People } from '../components/People'
import { SaveSign } from '../components/SaveSign'
import { Editor } from '../editor/Editor'
import { randomGuest } from '../room/person'
import { useRoom } from '../room/useRoom'

const me = randomGuest()

export function Share({ token }: { token: string }) {
  const [link, setLink] = useState<Link | Error | null>()

  useEffect(() => {
    const request = new AbortController()
    findLink(token, request.signal).then(setLink, (error: Error) => {
      if (!request.signal.aborted) setLink(error)
    })
    return () => request.abort()
  }, [token])

  if (link === undefined) return <Notice title="Opening…" />
  if (link === null) return <DeadLink />
  if (link instanceof Error) {
    return (
      <Notice title="The server could not open this link">
        <p role="alert">{link.message}</p>
        <button type="button" onClick={() => location.reload()}>
          Try again
        </button>
      </Notice>
    )
  }
  return <SharedDocument link={link} token={token} />
}

function DeadLink() {
  return (
    <Notice title="This link does not work">
      <p role="alert">It is incomplete, has expired or was revoked. Ask whoever shared it for a new one.</p>
    </Notice>
  )
}

function SharedDocument({ link, token }: { link: Link; token: string }) {
  const room = useRoom(`${link.resource_type}s:${link.resource_id}`, token)
  const title = link.title || 'Untitled'
  useEffect(() => {
    document.title = `${title} · Inkroom`
  }, [title])

  if (room === null) return <Notice title="Connecting…" />
  if (room === 'refused') return <DeadLink />
  const refused = room.saveState === 'refused'
  return (
    <>
      <header className="top-bar">
        <img src="/icon.svg" alt="Inkroom" width="26" height="26" />
        <h1>{title}</h1>
        {!room.writable && !refused && <span className="badge">View only</span>}
        <SaveSign state={room.saveState} />
        <People provider={room.provider} />
      </header>
      {refused && (
        <p className="banner" role="alert">
          This link no longer gives access. Your last changes may not be saved, so copy any text that you need.
        </p>
      )}
      <Editor room={room} me={me} />
    </>
  )
}
