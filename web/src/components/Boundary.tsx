// Keeps a part that fails to load or draw from blanking the whole window.

import { Component, type ReactNode, Suspense } from 'react'
import { Failure, Loading } from './Loaded'
import { messageOf } from './Problem'

export class Boundary extends Component<{ children: ReactNode }, { error?: Error }> {
  state: { error?: Error } = {}

  static getDerivedStateFromError(error: unknown) {
    return { error: new Error(`This view could not be shown: ${messageOf(error)}`) }
  }

  render() {
    if (this.state.error) return <Failure error={this.state.error} retry={() => location.reload()} />
    return <Suspense fallback={<Loading />}>{this.props.children}</Suspense>
  }
}
