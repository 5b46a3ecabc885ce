// Folders and zips to import, and what an import has made of them.
import assert from 'node:assert/strict'
import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import JSZip from 'jszip'
import { expectStatus, resource } from '../clients/api.mjs'
import { outline } from '../content/formats.mjs'
import { temporaryDirectory } from '../harness/child.mjs'
import { until } from '../harness/until.mjs'
import { runInkroom } from '../server/server.mjs'
import { read, walk } from './sharing.mjs'

/** A picture of one pixel. */
export const PNG = Buffer.from('iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNkYPhfDwAChwGA60e6kgAAAABJRU5ErkJggg==', 'base64')

export function folderOf(files) {
  const folder = temporaryDirectory()
  for (const [name, bytes] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), bytes)
  }
  return folder
}

/** A value is a file's content, or `[content, options]` with JSZip's options. */
export function zipOf(files, options) {
  const zip = new JSZip()
  for (const [name, value] of Object.entries(files)) {
    const [content, own] = Array.isArray(value) ? value : [value]
    zip.file(name, content, { createFolders: false, ...own })
  }
  return zip.generateAsync({ type: 'nodebuffer', compression: 'DEFLATE', compressionOptions: { level: 1 }, platform: 'UNIX', ...options })
}

/** Runs a command on a server's database and data directory. Gives the process, and by name the pages that it says it has `made`. */
export async function runCommand(server, args, code = 0) {
  const child = runInkroom(args, { ...server.env, INKROOM_DATA_DIR: server.dataDir })
  assert.equal((await child.ended(60_000)).code, code, child.stderr)
  const lines = [...child.stdout.matchAll(/^(.+)\t(notes|pages):(\S+)$/gm)]
  return Object.assign(child, { made: Object.fromEntries(lines.map(([, name, table, id]) => [name, resource(table, { id })])) })
}

export const postZip = (user, zip, query = '', headers = {}) => user.post(`/api/imports${query}`, zip, { 'content-type': 'application/zip', ...headers })

export function untilEnded(user, { id }) {
  const ended = async () => {
    const job = await read(user, `/api/imports/${id}`)
    return job.finished_at && job
  }
  return until(ended, 'the import to end', 90_000)
}

/** Imports over REST, and gives the job once it has ended. */
export async function importZip(user, zip, query, headers) {
  return untilEnded(user, expectStatus(await postZip(user, zip, query, headers), 202).import)
}

/**
 * All that a user has. `pages` gives each page's Markdown by its title, where `page:Title`, `note:Title` and `file:name` stand
 * for the addresses of the user's pages, notes and that page's own attachments. `notes` gives the titles of each note's pages.
 */
export async function libraryOf(user) {
  const [pages, notes] = await Promise.all(['pages', 'notes'].map(async (table) => (await walk(user, `/api/${table}?scope=owned`, 100)).map((it) => resource(table, it))))
  const names = new Map([...pages.map((it) => [`/pages/${it.id}`, `page:${it.title}`]), ...notes.map((it) => [`/note/${it.id}`, `note:${it.title}`])])
  const library = { pages: {}, notes: {}, noteTexts: {}, files: {}, tags: {}, byTitle: {} }
  for (const document of [...notes, ...pages]) {
    const { title, path, tags, table } = document
    const uploads = await read(user, `${path}/uploads`)
    const own = new Map(uploads.map((it) => [it.url, `file:${it.filename}`]))
    const markdown = (await user.content(document, 'markdown')).trim()
    const text = markdown.replaceAll(/\/(pages|note|api\/uploads)\/[\w.-]+/g, (address) => names.get(address) ?? own.get(address) ?? address)
    // This throws unless a stock editor can open it.
    outline(await user.content(document))
    library[table === 'pages' ? 'pages' : 'noteTexts'][title] = text
    if (table === 'notes') library.notes[title] = (await walk(user, `${path}/pages`, 100)).map((page) => page.title)
    if (uploads.length > 0) library.files[title] = uploads.map((it) => it.filename).toSorted()
    if (tags.length > 0) library.tags[title] = tags.map((tag) => tag.name).toSorted()
    library.byTitle[title] = { ...document, uploads }
  }
  return library
}
