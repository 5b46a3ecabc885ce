// What a visitor without a link sees.

import { Notice } from '../components/Notice'

const EXAMPLE = `curl ${location.origin}/api/pages/$PAGE_ID/links \\
  -H "Authorization: Bearer $TOKEN" \\
  -H "Content-Type: application/json" \\
  -d '{"permission_level": "editor"}'`

export function Home() {
  return (
    <Notice title="Inkroom is running">
      <p>
        A page opens through a share link. On its first start, the server prints a link to a welcome page. Open that
        link in two windows and type in both.
      </p>
      <p>
        The owner of a page can make more links. Open the <code>url</code> in the answer:
      </p>
      <pre>{EXAMPLE}</pre>
    </Notice>
  )
}
