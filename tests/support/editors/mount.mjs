// Stock editors in Chromium, each on a real room.
import assert from 'node:assert/strict'
import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'
import { launchBrowser } from '../clients/browser.mjs'
import { untilEqual } from '../harness/until.mjs'

/** Gives a function that mounts one of the editors in page.mjs. */
export async function startEditors(server) {
  const entryPoints = [fileURLToPath(new URL('page.mjs', import.meta.url))]
  const [browser, { outputFiles }] = await Promise.all([launchBrowser(), build({ entryPoints, bundle: true, write: false, logLevel: 'error' })])
  const window = await browser.newPage()
  const errors = []
  window.on('pageerror', (error) => errors.push(error.message))
  await window.goto(`${server.url}/healthz`)
  await window.evaluate(outputFiles[0].text)

  return async (kind, { room }, token) => {
    const editor = await window.evaluateHandle((args) => globalThis.mount(...args), [kind, server.socketUrl, room, token])
    const call = (method, value) => editor.evaluate((it, [name, argument]) => it[name]?.(argument), [method, value])
    return {
      call,
      shown: () => call('shown'),
      select: (position) => call('select', position),
      async press(key) {
        const isHandled = await call('press', key)
        await call('takeOwnUpdates')
        return isHandled
      },
      async insert(text) {
        await call('insert', text)
        await call('takeOwnUpdates')
      },
      async type(value) {
        await editor.evaluate((it, argument) => void it.type(argument), value)
        await call('takeOwnUpdates')
      },
      /** Waits until it shows this, clicks into it, and asserts that it has changed nothing by itself. */
      async accepts(expected, describe = (shown) => shown) {
        await untilEqual(async () => describe(await call('shown')), expected)
        await call('click')
        assert.deepEqual({ repairs: await call('takeOwnUpdates'), errors: errors.splice(0) }, { repairs: 0, errors: [] })
      },
    }
  }
}
