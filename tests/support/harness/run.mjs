// Usage: node run.mjs FILE...
// Runs test files three at a time, the slow ones first, so that a run doesn't end with one of them going alone.
// `node --test` can't do that: it sorts its files by name.
import { basename, resolve } from 'node:path'
import { run } from 'node:test'
import { spec } from 'node:test/reporters'

const SLOWEST_FIRST = [
  'app-views',
  'app-editing',
  'app-offline',
  'app-journeys',
  'judges',
  'chaos',
  'whisper',
  'access-property',
  'anchors',
  'openapi',
  'large',
  'start',
  'proxies',
  'slow-link',
  'returning',
  'failover',
  'postgres',
  'services',
  'postgres-faults',
  'traces',
  'cluster-redis',
  'cluster-postgres',
  'idle',
  'example',
]

function rank(file) {
  const index = SLOWEST_FIRST.indexOf(basename(file, '.test.mjs'))
  return index === -1 ? SLOWEST_FIRST.length : index
}

const files = process.argv.slice(2).map((file) => resolve(file))
const results = run({ files: files.toSorted((a, b) => rank(a) - rank(b)), concurrency: 3, timeout: 600_000 })
results.on('test:fail', ({ todo }) => {
  if (!todo) process.exitCode = 1
})
const skipped = []
results.on('test:pass', ({ name, skip }) => {
  if (skip) skipped.push(`  ${name}: ${skip}`)
})
process.on('exit', () => {
  if (skipped.length > 0) console.log(`\nSkipped:\n${skipped.join('\n')}`)
})
results.compose(new spec()).pipe(process.stdout)
