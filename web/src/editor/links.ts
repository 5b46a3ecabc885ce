// Following a link in a document. It holds the addresses of pages and attachments without the base path or a credential.

import { type Editor, Extension } from '@tiptap/core'
import { Plugin } from '@tiptap/pm/state'
import type { EditorView } from '@tiptap/pm/view'
import { useEffect } from 'react'
import { navigate, useLocationProperty } from 'wouter/use-browser-location'
import { download, isUploadUrl } from '../api/files'
import { BASE } from '../base'
import { attempt } from '../components/Problem'

const isOfThisApp = (href: string) => /^\/(pages|notes?)\/[^/]/.test(href)

export function linkClicks(token: string) {
  /** While editing, a plain click on a link to another site places the cursor. */
  function follow(link: Element | null | undefined, { editable }: EditorView, wantsNewTab: boolean) {
    const href = link?.getAttribute('href') ?? ''
    if (isUploadUrl(href)) void attempt(() => download(token, href))
    else if (isOfThisApp(href) && !wantsNewTab) navigate(BASE + href)
    else if (isOfThisApp(href)) open(BASE + href, '_blank', 'noreferrer')
    else if (editable && wantsNewTab && /^https?:/.test(href)) open(href, '_blank', 'noreferrer')
    else return false
    return true
  }
  const click = (view: EditorView, event: MouseEvent) => {
    const link = event.target instanceof Element ? event.target.closest('a') : null
    const isSelecting = view.editable && getSelection()?.isCollapsed === false
    const isFollowed = !isSelecting && follow(link, view, event.ctrlKey || event.metaKey)
    if (isFollowed) event.preventDefault()
    return isFollowed
  }
  return Extension.create({
    name: 'linkClicks',
    addProseMirrorPlugins: () => [new Plugin({ props: { handleDOMEvents: { click } } })],
    addKeyboardShortcuts: () => ({
      'Alt-Enter': ({ editor: { view } }) => follow(getSelection()?.anchorNode?.parentElement?.closest('a'), view, false),
    }),
  })
}

/** Other apps write a heading into an address in their own ways, such as `h-two-words`. */
const lettersOf = (text: string) => text.toLowerCase().replaceAll(/[^\p{L}\p{N}]/gu, '')

/** Scrolls to the heading that the address names after its `#`. */
export function useHeadingInAddress(editor: Editor | undefined) {
  const fragment = useLocationProperty(() => location.hash.slice(1))
  useEffect(() => {
    if (!editor || editor.isDestroyed || !fragment) return
    const wanted = lettersOf(new URLSearchParams(`h=${fragment}`).get('h')?.replace(/^h-/, '') ?? '')
    const headings = [...editor.view.dom.querySelectorAll('h1, h2, h3, h4, h5, h6')]
    headings.find((heading) => wanted && lettersOf(heading.textContent) === wanted)?.scrollIntoView({ block: 'center' })
  }, [editor, fragment])
}
