// Two people make random edits through y-prosemirror's own writer, which moves text as an editor does. Every character
// is used once, so the test knows who typed it and who deleted it.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { getSchema } from '@tiptap/core'
import { canJoin, canSplit, findWrapping, liftTarget, Transform } from '@tiptap/pm/transform'
import { initProseMirrorDoc, updateYFragment } from 'y-prosemirror'
import * as Y from 'yjs'
import { authorship, people, QUICK_COMPACTION, rollBack, undo, untilCompacted } from '../support/content/changes.mjs'
import { append } from '../support/content/formats.mjs'
import { EXTENSIONS } from '../support/editors/tiptap.mjs'
import { Random, SEED } from '../support/harness/random.mjs'
import { docFrom, expectStatus, startServer } from '../support/index.mjs'

const ROUNDS = Number(process.env.INKROOM_ROUNDS ?? 6)
const schema = getSchema(EXTENSIONS.starter)
const server = await startServer({ env: { ...QUICK_COMPACTION, INKROOM_COMMIT_INTERVAL_MS: '1' } })
const [nameOf, ann, bob] = await people(server, 'ann', 'bob')

const EDITS = {
  type: (tr, from, _, text) => tr.insert(from.pos, schema.text(text(), from.marks())),
  delete: (tr, from, to) => tr.delete(from.pos, to.pos),
  enter: (tr, from) => canSplit(tr.doc, from.pos) && tr.split(from.pos),
  join: (tr, from) => canJoin(tr.doc, from.before()) && from.node(-1).child(from.index(-1) - 1).isTextblock && tr.join(from.before()),
  heading(tr, from) {
    const type = from.parent.type.name === 'heading' ? schema.nodes.paragraph : schema.nodes.heading
    tr.setBlockType(from.pos, from.pos, type)
  },
  wrap(tr, from) {
    const wrapping = findWrapping(from.blockRange(), schema.nodes[from.pos % 2 ? 'blockquote' : 'bulletList'])
    if (wrapping) tr.wrap(from.blockRange(), wrapping)
  },
  lift(tr, from) {
    const target = liftTarget(from.blockRange())
    if (target !== null) tr.lift(from.blockRange(), target)
  },
  bold: (tr, from, to) => tr.addMark(from.pos, to.pos, schema.marks.bold.create()),
  plain: (tr, from, to) => tr.removeMark(from.pos, to.pos),
}
const KINDS = ['type', 'type', 'enter', ...Object.keys(EDITS)]

class Session {
  log = []
  typists = new Map()
  removers = new Map()

  static async start(seed) {
    const session = Object.assign(new Session(), { random: new Random(seed), page: await ann.createPage() })
    await ann.share(session.page, bob, 'editor')
    await session.write(ann, (tr, text) => tr.insert(0, [1, 2, 3].map(() => schema.node('paragraph', null, schema.text(text() + text())))))
    return session
  }

  /** y-prosemirror deletes from the Yjs document whatever doesn't fit the schema. */
  async open() {
    const ydoc = docFrom(await ann.content(this.page, 'yjs'))
    const updates = []
    ydoc.on('update', (update) => updates.push(update))
    const { doc, meta } = initProseMirrorDoc(ydoc.getXmlFragment('default'), schema)
    assert.equal(updates.length, 0, `the editor repairs the document after\n${this.log.join('\n')}`)
    return { ydoc, doc, meta, updates }
  }

  async shown() {
    return (await this.open()).doc
  }

  async write(user, edit) {
    const { ydoc, doc, meta, updates } = await this.open()
    const name = nameOf({ account: user })
    const character = () => {
      const next = String.fromCodePoint(0x4e00 + this.typists.size)
      this.typists.set(next, name)
      return next
    }
    const tr = new Transform(doc)
    edit(tr, () => this.random.several(3, 6, character).join(''))
    if (tr.doc.eq(doc)) return null
    for (const gone of doc.textContent) if (!tr.doc.textContent.includes(gone)) this.removers.set(gone, name)
    ydoc.transact(() => updateYFragment(ydoc, ydoc.getXmlFragment('default'), tr.doc, meta))
    this.log.push(`${name}: ${tr.doc}`)
    const { change } = expectStatus(await append(user, this.page, 'yjs', Y.mergeUpdates(updates)), 200)
    return { change, before: doc, after: tr.doc }
  }

  async edit(user) {
    const { random } = this
    const made = await this.write(user, (tr, text) => {
      const places = Array.from({ length: tr.doc.content.size }, (_, at) => tr.doc.resolve(at)).filter((it) => it.parent.isTextblock)
      const from = random.pick(places)
      const to = tr.doc.resolve(Math.min(from.pos + random.int(1, 6), from.end()))
      EDITS[random.pick(KINDS)](tr, from, to, text)
    })
    return made ?? this.edit(user)
  }

  async edits(count) {
    const made = []
    while (made.length < count) made.push(await this.edit(this.random.pick([ann, bob])))
    if (this.random.chance(0.5)) await untilCompacted(server.db, this.page)
    return made
  }

  same(actual, expected) {
    assert.ok(String(actual) === String(expected), `${this.log.join('\n')}\n     got ${actual}\nexpected ${expected}`)
  }
}

for (let seed = SEED; seed < SEED + ROUNDS; seed++) {
  test(`undoing each change, the newest first, passes through every earlier document (seed ${seed})`, async () => {
    const session = await Session.start(seed)
    for (const { change, before } of (await session.edits(10)).toReversed()) {
      const { keeps_moves: keepsMoves } = await undo(ann, session.page, change)
      if (keepsMoves) return session.same((await session.shown()).textContent, before.textContent)
      session.same(String(await session.shown()), String(before))
      session.log.push(`undone: ${before}`)
    }
  })

  test(`text keeps its author, and a rollback leaves just the other's, in its order (seed ${seed})`, async () => {
    const session = await Session.start(seed + 1000)
    const { page, typists, removers } = session
    const made = await session.edits(14)
    const runs = await authorship(ann, page, nameOf)
    const before = made.at(-1).after
    session.same(runs.flatMap(([name, text]) => [...text].map((it) => it + name)), [...before.textContent].map((it) => it + typists.get(it)))

    const { change, skipped } = await rollBack(ann, page, bob).catch((error) => assert.fail(`${session.log.join('\n')}\n${error}`))
    const after = await session.shown()
    session.log.push(`rolled back: ${after}`)
    const expected = [...typists.keys()].filter((it) => typists.get(it) === 'ann' && removers.get(it) !== 'ann')
    session.same([...after.textContent, ...skipped.join('')].toSorted(), expected)
    const inBoth = (one, other) => [...one.textContent].filter((it) => other.textContent.includes(it))
    session.same(inBoth(after, before), inBoth(before, after))
    assert.equal((await rollBack(ann, page, bob)).change, null)

    if (change) await undo(ann, page, change)
    session.same((await session.shown()).textContent, before.textContent)
  })
}
