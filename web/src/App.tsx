// Chooses the view from the address. Tokens are in the fragment, which browsers never send to a server.

import { lazy, type ReactNode } from 'react'
import { SWRConfig } from 'swr'
import { Link, Redirect, Route, Switch } from 'wouter'
import { useLocationProperty } from 'wouter/use-browser-location'
import { useSession } from './api/session'
import { Notice } from './components/Notice'
import { Shell } from './components/Shell'
import { Account } from './views/Account'
import { Accounts } from './views/Accounts'
import { Entrance, Setup } from './views/Entrance'
import { Groups, GroupView } from './views/Groups'
import { Home } from './views/Home'
import { Invitation } from './views/Invitation'
import { Library } from './views/Library'
import { Open } from './views/Open'
import { Share } from './views/Share'
import { Trash } from './views/Trash'
import { WorkspaceView } from './views/Workspace'
import { Workspaces } from './views/Workspaces'

const Docs = lazy(() => import('./docs/Docs'))

const freshCache = { provider: () => new Map() }

export function App() {
  const session = useSession()
  const fragment = useLocationProperty(() => location.hash.slice(1))
  // The log-in form takes the view's place, so the address is still there afterwards.
  const signedIn = (view: ReactNode) => (session ? view : <Entrance />)
  const home = <Redirect to="/" replace />

  return (
    <SWRConfig key={session?.token} value={freshCache}>
      <Shell>
        <Switch>
          <Route path="/">
            <Home />
          </Route>
          <Route path="/setup">{session ? home : <Setup token={fragment} />}</Route>
          <Route path="/login">{session ? home : <Entrance />}</Route>
          <Route path="/register">{session ? home : <Entrance register />}</Route>
          <Route path="/share">
            <Share key={fragment} token={fragment} />
          </Route>
          <Route path="/invitation">
            <Invitation token={fragment} />
          </Route>
          <Route path="/docs">
            <Docs />
          </Route>
          <Route path="/notes">{signedIn(<Library type="note" />)}</Route>
          <Route path="/pages">{signedIn(<Library type="page" />)}</Route>
          <Route path="/notes/:slug">{({ slug }) => <Open type="note" slug={slug} />}</Route>
          <Route path="/note/:id">{({ id }) => <Open type="note" id={id} />}</Route>
          <Route path="/pages/:id">{({ id }) => <Open type="page" id={id} />}</Route>
          <Route path="/trash">{signedIn(<Trash />)}</Route>
          <Route path="/groups">{signedIn(<Groups />)}</Route>
          <Route path="/groups/:id">{({ id }) => signedIn(<GroupView id={id} />)}</Route>
          <Route path="/workspaces">{signedIn(<Workspaces />)}</Route>
          <Route path="/workspaces/:id">{({ id }) => signedIn(<WorkspaceView id={id} />)}</Route>
          <Route path="/account">{session ? <Account session={session} /> : <Entrance />}</Route>
          <Route path="/accounts">{signedIn(<Accounts />)}</Route>
          <Route>
            <Notice title="There is nothing at this address">
              <Link href="/notes">Go to your notes</Link>
            </Notice>
          </Route>
        </Switch>
      </Shell>
    </SWRConfig>
  )
}
