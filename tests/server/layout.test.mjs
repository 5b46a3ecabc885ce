// The source keeps its shape: modules point one way, files don't import each other, and libraries stay where they
// belong. This needs no build and no database: `node --test tests/server/layout.test.mjs`.
import assert from 'node:assert/strict'
import { readdirSync, readFileSync } from 'node:fs'
import { test } from 'node:test'
import { usesByFile } from '../support/source/rust-imports.mjs'

/** From top to bottom. A module uses only those in later rows. */
const LAYERS = [
  ['lib'],
  ['cli'],
  ['doctor'],
  ['server'],
  ['transfer'],
  ['api', 'engine'],
  ['actions'],
  ['socket'],
  ['gate'],
  ['room'],
  ['cluster', 'hooks', 'files', 'archive', 'speech', 'mail'],
  ['auth'],
  ['store', 'private_postgres'],
  ['protocol', 'history'],
  ['crdt'],
  ['content'],
  ['search', 'http', 'runtime', 'model'],
]

const moduleOf = (file) => file.split(/[/.]/)[0]
const layerOf = (module) => LAYERS.findIndex((layer) => layer.includes(module))

function mayUseCrate(module, crate) {
  if (crate.startsWith('diesel')) return module === 'store'
  if (crate === 'yrs') return module !== 'api'
  if (/^(warp|hyper|http)(_|$)/.test(crate)) return module !== 'actions'
  return true
}

function mayUseModule(module, other) {
  if (module === 'actions' && other === 'http') return false
  return other === module || layerOf(other) > layerOf(module)
}

function reachable(uses, start) {
  const reached = new Set(uses.get(start).files)
  for (const file of reached) {
    for (const next of uses.get(file).files) reached.add(next)
  }
  return reached
}

/** Each group of files that import each other, as its imports, unless all of them are parts of one type. */
function cycles(uses) {
  const reach = new Map([...uses.keys()].map((file) => [file, reachable(uses, file)]))
  const found = new Set()
  for (const [file, reached] of reach) {
    const group = [...reached].filter((other) => reach.get(other).has(file)).toSorted()
    const isOneType = [...uses.get(file).types].some((type) => group.every((part) => uses.get(part).types.has(type)))
    if (group.length === 0 || isOneType) continue
    const importsOf = (part) => `${part} uses ${group.filter((other) => uses.get(part).files.has(other)).join(', ')}`
    found.add(group.map(importsOf).join('\n  '))
  }
  return [...found]
}

function wrongWayUses(uses) {
  const found = []
  for (const [file, { files }] of uses) {
    const module = moduleOf(file)
    if (layerOf(module) === -1) found.push(`${file} is in no layer`)
    for (const other of files) {
      if (!mayUseModule(module, moduleOf(other))) found.push(`${file} uses ${other}`)
    }
  }
  return found
}

function misplacedCrates(uses) {
  const found = []
  for (const [file, { crates }] of uses) {
    for (const crate of crates) {
      if (!mayUseCrate(moduleOf(file), crate)) found.push(`${file} uses ${crate}`)
    }
  }
  return found
}

const src = new URL('../../src/', import.meta.url)
const paths = readdirSync(src, { recursive: true }).filter((path) => path.endsWith('.rs'))
const inkroom = usesByFile(Object.fromEntries(paths.map((path) => [path, readFileSync(new URL(path, src), 'utf8')])))

const assertNone = (faults) => assert.ok(faults.length === 0, faults.join('\n'))

test('no files import each other, the parts of one type aside', () => assertNone(cycles(inkroom)))

test('a module uses only those below it', () => assertNone(wrongWayUses(inkroom)))

test('api knows no Yjs, actions no HTTP, and only store knows diesel', () => assertNone(misplacedCrates(inkroom)))

test('the checks read every file but the unit tests', () => {
  assertNone(paths.filter((path) => !inkroom.has(path) && !/^main\.rs$|(\b|_)test(s|ing)\b/.test(path)))
})

test('a cycle is found through re-exports, aliases, globs and paths in code', () => {
  const room = {
    'lib.rs': 'mod room;',
    'room/mod.rs': 'mod a; mod b; pub use a::A; pub use b::{B, make};',
    'room/b.rs': 'use super::A; pub struct B(A); pub fn make() {}',
  }
  const withA = (code) => cycles(usesByFile({ ...room, 'room/a.rs': `pub struct A; ${code}` }))
  for (const code of [
    'use crate::room::{self, B as Other};',
    'use crate::room as here; fn f() { here::make() }',
    'use super::*; fn f(b: B) {}',
    `fn f<'a>(quote: &'a str) { g('"'); super::b::make(); g('"') }`,
  ]) {
    assert.deepEqual(withA(code), ['room/a.rs uses room/b.rs\n  room/b.rs uses room/a.rs'], code)
  }
  for (const code of ['// super::B', 'const S: &str = r#"" super::B"#;', '#[cfg(test)] mod tests { use super::super::B; }']) {
    assert.deepEqual(withA(code), [], code)
  }
})

test('only methods of its own make a file a part of a type', () => {
  const room = { 'lib.rs': 'mod room;', 'room/mod.rs': 'mod part; pub struct Room(part::Part);' }
  const withPart = (code) => cycles(usesByFile({ ...room, 'room/part.rs': `use super::Room; pub struct Part; ${code}` }))
  assert.deepEqual(withPart('impl Room {}'), [])
  assert.equal(withPart('impl Drop for Room {}').length, 1)
  assert.equal(withPart('fn f(room: &Room) {}').length, 1)
})

test('a use upwards or sideways, a module without a layer and a misplaced crate are found', () => {
  const uses = usesByFile({
    'lib.rs': 'mod actions; mod api; mod files; mod hooks; mod http; mod other; mod store;',
    'actions.rs': 'use warp::Reply; use crate::{http::Header, store::Row}; pub fn act() { crate::api::answer() }',
    'api.rs': 'use crate::store::Doc; pub fn answer() {}',
    'files.rs': 'use diesel::prelude::*; use crate::hooks::Hook;',
    'hooks.rs': 'pub struct Hook;',
    'http.rs': 'pub struct Header(warp::Reply);',
    'other.rs': '',
    'store.rs': 'pub use yrs::Doc; pub struct Row(diesel::Row);',
  })
  assert.deepEqual(wrongWayUses(uses), [
    'actions.rs uses http.rs',
    'actions.rs uses api.rs',
    'files.rs uses hooks.rs',
    'other.rs is in no layer',
  ])
  assert.deepEqual(misplacedCrates(uses), ['actions.rs uses warp', 'api.rs uses yrs', 'files.rs uses diesel'])
})
