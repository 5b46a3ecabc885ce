// The web app under stronger logins, and for a contributor.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { openApp, PASSWORD, press, register, see, submit } from '../support/clients/app.mjs'
import { launchBrowser, untilStatus } from '../support/clients/browser.mjs'
import { putShapes, shapesOf } from '../support/clients/canvas.mjs'
import { API_KEY, startServer, until, untilEqual } from '../support/index.mjs'
import { read } from '../support/scenes/sharing.mjs'

const env = { INKROOM_STEP_UP_CLAIM: 'acr', INKROOM_STEP_UP_ELEVATED: 'otp' }
const [browser, server] = await Promise.all([launchBrowser(), startServer({ env })])

test('the app asks for the password again, and then goes on with what was asked', async () => {
  const user = await register(server, 'Owner')
  const page = await user.createPage()
  const window = await openApp(browser, server, `/pages/${page.id}`, { user })
  await press(window, 'Share')
  const prompt = window.getByRole('dialog', { name: 'Give your password again' })
  await submit(prompt, { Password: 'not the password' }, 'Continue')
  await see(prompt, 'it is wrong')
  await submit(prompt, { Password: PASSWORD }, 'Continue')
  await prompt.waitFor({ state: 'detached' })
  await window.getByLabel('Whoever has it').selectOption('contributor')
  await press(window, 'Create link')
  await untilEqual(async () => (await read(user, `${page.path}/links`)).map((link) => link.permission_level), ['contributor'])
})

test("a contributor gets a canvas's tools, and not those of its page", async () => {
  const [user, backEnd] = [await register(server, 'Guest'), server.api(API_KEY)]
  const canvas = await backEnd.createPage({ kind: 'canvas', title: 'Board' })
  await backEnd.share(canvas, user, 'contributor')
  const window = await openApp(browser, server, `/pages/${canvas.id}`, { user })
  await see(window, 'Add a card')
  assert.equal(await window.getByRole('textbox', { name: 'Title' }).count(), 0)
})

for (const way of ['a share', 'a link']) {
  test(`a contributor by ${way} is offered only their own shapes, and leaves others' arrows alone`, async () => {
    const [user, backEnd] = [await register(server, 'Guest'), server.api(API_KEY)]
    const canvas = await backEnd.createPage({ kind: 'canvas' })
    const link = way === 'a link' ? await backEnd.link(canvas, 'contributor') : undefined
    if (!link) await backEnd.share(canvas, user, 'contributor')
    const card = { type: 'card', x: 0, y: 0 }
    await putShapes(backEnd, canvas, { id: 'theirs', ...card, content: 'Theirs' }, { id: 'arrow', type: 'arrow', sourceId: 'theirs', targetId: 'own' })
    const before = await shapesOf(backEnd, canvas)
    await putShapes(link ? server.api(link.token) : user, canvas, { id: 'own', ...card, x: 400, content: 'Mine' })
    const window = await openApp(browser, server, link?.url ?? `/pages/${canvas.id}`, link ? {} : { user })
    const node = (text) => window.locator('.react-flow__node', { hasText: text })

    await window.locator('.react-flow__node.draggable', { hasText: 'Mine' }).waitFor()
    await node('Theirs').click()
    for (const key of ['ArrowRight', 'Delete']) await window.keyboard.press(key)
    assert.equal(await window.getByRole('button', { name: /^(Delete|Edit card)$/ }).count(), 0)
    await node('Mine').click()
    await window.keyboard.press('Delete')
    await untilEqual(() => shapesOf(backEnd, canvas), before)

    await press(window, 'Add card')
    await submit(window, { Text: 'Another' }, 'Save')
    await until(async () => Object.values(await shapesOf(backEnd, canvas)).some(({ content }) => content === 'Another'))
    await untilStatus(window, 'Saved')
  })
}
