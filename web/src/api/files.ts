// Uploads and downloads. Files are fetched with the credential in a header, so it never appears in an address.

import { request, withQuery } from './client'
import type { Instance, Resource, Upload } from './types'
import { bytes } from '../wording'

export const isUploadUrl = (url: string) => /^\/api\/uploads\/\w[\w.-]*$/.test(url)

export async function upload(token: string, to: Pick<Resource, 'resource_type' | 'id'>, file: File): Promise<Upload> {
  // A browser often reports a refusal in the middle of an upload as a broken connection, so the size is checked first.
  const { instance }: { instance: Instance } = await (await request('', 'GET', '/api/instance')).json()
  if (file.size > instance.max_upload_bytes) {
    throw new Error(`${file.name} is too large. A file can have up to ${bytes(instance.max_upload_bytes)}.`)
  }
  const path = withQuery('/api/uploads', { [`${to.resource_type}_id`]: to.id, filename: file.name })
  return (await (await request(token, 'POST', path, { body: file })).json()).upload
}

export const fetchFile = async (token: string, path: string) => (await request(token, 'GET', path)).blob()

/** An address for an <img> or <audio>, to be given to `URL.revokeObjectURL` afterwards. */
export async function mediaUrl(token: string, path: string) {
  const file = await fetchFile(token, path)
  // A blob has the app's origin, so one that is opened in a tab must never be a document that can hold a script.
  if (file.type.startsWith('image/svg')) return `data:image/svg+xml,${encodeURIComponent(await file.text())}`
  const isMedia = /^(image|audio)\/[\w.-]+$/.test(file.type)
  return URL.createObjectURL(isMedia ? file : inert(file))
}

const inert = (content: Blob | string) => new Blob([content], { type: 'application/octet-stream' })

export function saveAs(filename: string, content: Blob | string) {
  const href = URL.createObjectURL(inert(content))
  Object.assign(document.createElement('a'), { href, download: filename }).click()
  setTimeout(() => URL.revokeObjectURL(href), 60_000)
}

/** Saves a file under the name that the server gives it. */
export async function download(token: string, path: string) {
  const response = await request(token, 'GET', path)
  const [, name = 'file'] = /filename\*=UTF-8''(\S+)/.exec(response.headers.get('content-disposition') ?? '') ?? []
  saveAs(decodeURIComponent(name), await response.blob())
}
