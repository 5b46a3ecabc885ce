// Chooses the view from the address. A link's token is in the fragment, which browsers never send to a server.

import { useSyncExternalStore } from 'react'
import { Home } from './views/Home'
import { Share } from './views/Share'

function onFragmentChange(notify: () => void) {
  addEventListener('hashchange', notify)
  return () => removeEventListener('hashchange', notify)
}

export function App() {
  const token = useSyncExternalStore(onFragmentChange, () => location.hash.slice(1))
  return location.pathname === '/share' ? <Share key={token} token={token} /> : <Home />
}
