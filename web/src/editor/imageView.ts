// How an image node is shown. The app loads nothing from other hosts, so their images become links.

import type { Node } from '@tiptap/pm/model'
import type { NodeView } from '@tiptap/pm/view'
import { isUploadUrl, mediaUrl } from '../api/files'

export function imageView({ attrs }: Node, token: string): NodeView {
  const [src, alt] = [String(attrs.src ?? ''), String(attrs.alt ?? '')]
  const url = src.trim() && URL.canParse(src, location.href) ? new URL(src, location.href) : undefined
  const isHere = url && (url.protocol === 'data:' || url.origin === location.origin)
  const view = isHere ? picture(src, alt, token) : placeholder(url, alt)
  if (attrs.title) view.dom.title = String(attrs.title)
  return view
}

function picture(src: string, alt: string, token: string) {
  const dom = Object.assign(document.createElement('img'), { alt })
  const source = isUploadUrl(src) ? mediaUrl(token, src) : Promise.resolve(src)
  source.then(
    (url) => (dom.src = url),
    () => (dom.alt = `This image could not be loaded: ${alt}`),
  )
  return { dom, destroy: () => void source.then(URL.revokeObjectURL, () => {}) }
}

function placeholder(url: URL | undefined, alt: string) {
  const isWeb = url?.protocol === 'http:' || url?.protocol === 'https:'
  const name = isWeb
    ? Object.assign(document.createElement('a'), { href: url.href, target: '_blank', rel: 'noreferrer' })
    : document.createElement('span')
  name.textContent = alt.trim() || 'Image'
  const remark = document.createElement('small')
  remark.textContent = isWeb ? `Image on ${url.host}` : 'This image has no web address'
  const dom = Object.assign(document.createElement('span'), { className: 'remote-image' })
  dom.append(name, remark)
  // A click on the link follows it, and one beside it selects the node.
  return { dom, stopEvent: ({ target }: Event) => isWeb && target === name }
}
