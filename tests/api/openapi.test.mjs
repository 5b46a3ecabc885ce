// Every route of the OpenAPI document: it exists, answers as described, and takes bad values without a 5xx.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { Ajv2020 } from 'ajv/dist/2020.js'
import addFormats from 'ajv-formats'
import { expectError, expectStatus, startServer } from '../support/index.mjs'
import { buildScene, sampleFor, sendSample, spoilsScene } from '../support/scenes/samples.mjs'
import { startMockSpeech } from '../support/services/speech.mjs'

const server = await startServer({ env: { ...(await startMockSpeech()).env, INKROOM_COMMIT_INTERVAL_MS: '5' } })
const document = expectStatus(await server.api().get('/api/openapi.json'), 200)
const routes = Object.entries(document.paths).flatMap(([path, item]) =>
  Object.entries(item).map(([method, operation]) => ({ ...operation, path, method: method.toUpperCase() })),
)
const nameOf = ({ method, path }) => `${method} ${path}`
const resolve = (reference) => reference.split('/').slice(1).reduce((parent, key) => parent?.[key], document)

const ajv = addFormats(new Ajv2020({ strict: false, logger: false }))
ajv.addSchema({ $id: 'api', components: document.components })
function misfit(schema, value) {
  const fits = ajv.compile(JSON.parse(JSON.stringify(schema).replaceAll('"#/components', '"api#/components')))
  return fits(value) ? null : ajv.errorsText(fits.errors)
}

/** Runs `check` on each route with a sample that would succeed, and fails with all the faults that it gives. */
async function forEachRoute(chosen, check) {
  const faults = []
  let scene
  for (const route of chosen) {
    scene ??= await buildScene(server)
    const found = await check(route, await sampleFor(scene, route))
    faults.push(...found.filter(Boolean).map((fault) => `${nameOf(route)}: ${fault}`))
    if (spoilsScene(route)) scene = null
  }
  assert.deepEqual(faults, [])
}

test('every reference resolves, and every operation has a summary and an id of its own', () => {
  const references = [...JSON.stringify(document).matchAll(/"\$ref":"([^"]+)"/g)].map(([, reference]) => reference)
  assert.ok(routes.length > 100 && references.length > routes.length)
  assert.deepEqual(references.filter((reference) => !resolve(reference)), [])
  assert.deepEqual(routes.filter(({ summary }) => !summary).map(nameOf), [])
  assert.equal(new Set(routes.map(({ operationId }) => operationId)).size, routes.length)
})

test('each path takes exactly the methods that are described', async () => {
  for (const [path, item] of Object.entries(document.paths)) {
    const message = expectError(await server.api().request('REPORT', path.replaceAll(/\{\w+\}/g, 'x')), 405)
    assert.deepEqual([path, message.toLowerCase().match(/\b(get|post|put|patch|delete)\b/g).toSorted()], [path, Object.keys(item).toSorted()])
  }
})

test('each route succeeds with a request that fits its description, and its answer fits too', () =>
  forEachRoute(routes, async (route, sample) => {
    const { status, body } = await sendSample(server, route, sample)
    if (!route.responses[status]) return [`${status} ${JSON.stringify(body)}`]
    const [asked, answered] = [route.requestBody, route.responses[status]].map((part) => part?.content?.['application/json']?.schema)
    const isDescribed = route.requestBody || sample.body === undefined
    return [!isDescribed && 'its body is not described', asked && misfit(asked, sample.body), answered && misfit(answered, body)]
  }))

const NIL = '00000000-0000-0000-0000-000000000000'
const ANCIENT = '-262000-01-01T00:00:00Z'
const BAD_JSON = ['"a\\u0000b"', '"\\ud83d"', '""', `"${'長'.repeat(1100)}"`, `"${ANCIENT}"`, `"${NIL}"`, '1e999', '-1', 'null', '[[]]', '{"\\u0000":1}']
const BAD_TEXT = ['a%00b', '%ED%A0%BD', "'%22%5C%", '9223372036854775807', ANCIENT, NIL, '%E9%95%B7'.repeat(1100)]
const BAD_CURSORS = ['7fffffffffffffff', '01ffffffffffffff', 'fe00000000000001'].map((key) => Buffer.from(key.padEnd(48, '0'), 'hex').toString('base64url'))
const HOLE = 'a bad value goes here'

/** Copies of a value with each of its parts, in turn, replaced by `HOLE`. */
function withHoles(value) {
  if (typeof value !== 'object') return [HOLE]
  const replaced = (key, part) => (Array.isArray(value) ? value.with(key, part) : { ...value, [key]: part })
  return [HOLE, ...Object.entries(value).flatMap(([key, part]) => withHoles(part).map((holed) => replaced(key, holed)))]
}

function fieldsOf(schema) {
  if (schema?.$ref) return fieldsOf(resolve(schema.$ref))
  return [...Object.keys(schema?.properties ?? {}), ...(schema?.allOf ?? []).flatMap(fieldsOf)]
}

function spoiled(route, sample) {
  const inUrl = route.parameters.flatMap(({ name, in: place }) => {
    const part = { path: 'parameters', query: 'query', header: 'headers' }[place]
    const cursors = name === 'cursor' ? BAD_CURSORS : []
    const texts = place === 'path' && name.endsWith('id') ? ['a%00b', NIL] : [...BAD_TEXT, ...cursors]
    return texts.map((text) => ({ [part]: { ...sample[part], [name]: text } }))
  })
  if (!sample.body) return inUrl
  const others = fieldsOf(route.requestBody.content['application/json']?.schema).filter((field) => !(field in sample.body))
  const bodies = [...withHoles(sample.body), ...others.map((field) => ({ ...sample.body, [field]: HOLE }))]
  return [...inUrl, ...bodies.flatMap((body) => BAD_JSON.map((json) => ({ body: JSON.stringify(body).replace(`"${HOLE}"`, json) })))]
}

/** A note's or a room's route that shares its handler with a page's. Those with no more in their path don't count. */
function repeatsPageRoute({ method, path }) {
  const ofPage = path.replace(/^\/api\/(notes\/\{id\}|rooms\/\{room\})\//, '/api/pages/{id}/')
  return ofPage !== path && document.paths[ofPage]?.[method.toLowerCase()]
}

test('no bad value in a path, query, header or body gets a 5xx, and each refusal has the error envelope', () =>
  forEachRoute(routes.filter((route) => !repeatsPageRoute(route)), async (route, sample) => {
    const [changes, faults] = [spoiled(route, sample), []]
    const work = async () => {
      for (let change = changes.pop(); change; change = changes.pop()) {
        const { status, body } = await sendSample(server, route, { ...sample, ...change })
        const isRight = status < 400 || (status < 500 && body.error?.code && body.error.message)
        if (!isRight) faults.push(`${status} for ${JSON.stringify(change).slice(0, 200)}`)
      }
    }
    await Promise.all([work(), work(), work(), work()])
    return faults
  }))
