// Random editing in a mounted editor, in a text whose words repeat. The test knows which letters each thread is on.
// INKROOM_SEED picks other sequences, and INKROOM_SOAK makes more of them.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { startReviewing } from '../support/editors/review-scene.mjs'
import { Random, SEED } from '../support/harness/random.mjs'

const SEQUENCES = process.env.INKROOM_SOAK ? 30 : 2
const STEPS = 20
const WORDS = 'the a red cat dog sat ran on under mat plan report is was not very good late we they send read soon here and but old new it that'.split(' ')

const { open } = await startReviewing()
const lettersIn = (text) => text.replaceAll(/\s/g, '').length
const sentence = (random) => `${random.several(4, 9, () => random.pick(WORDS)).join(' ')}.`

/** Some whole words of one line, as offsets into the text. */
function pickWords(random, text, most) {
  const words = [...text.matchAll(/\S+/g)]
  const first = random.int(0, words.length - 1)
  const inLine = words.slice(first, first + random.int(1, most)).filter(({ index }) => !text.slice(words[first].index, index).includes('\n'))
  return [words[first].index, inLine.at(-1).index + inLine.at(-1)[0].length]
}
const around = (text, [start, end]) => `${text.slice(0, start)}[${text.slice(start, end)}]${text.slice(end)}`

/** `owners` has, for each letter of the text, the threads that are on it. Each edit keeps that true. */
async function edit(random, scene, owners) {
  const text = await scene.editor.call('text')
  const name = random.pick(['enter', 'enter', 'join', 'heading', 'list', 'bold', 'type', 'insert', 'delete', 'cut'])
  const [start, end] = pickWords(random, text, name === 'cut' ? 12 : 5)
  const [first, count] = [lettersIn(text.slice(0, start)), lettersIn(text.slice(start, end))]
  if (name === 'type' || name === 'insert') {
    const added = `${name === 'type' ? random.pick(WORDS) : sentence(random)} `
    await scene.act(name, around(text, [start, start]), added)
    owners.splice(first, 0, ...Array.from({ length: lettersIn(added) }, () => []))
  } else if (name === 'delete' || name === 'cut') {
    await scene.act(name, around(text, [start, end]))
    const taken = owners.splice(first, count)
    if (name === 'delete') return name
    const rest = await scene.editor.call('text')
    const [place] = pickWords(random, rest, 1)
    await scene.act('type', around(rest, [place, place]), ' ')
    await scene.act('paste', around(`${rest.slice(0, place)} ${rest.slice(place)}`, [place, place]))
    owners.splice(lettersIn(rest.slice(0, place)), 0, ...taken)
  } else {
    const place = name === 'join' ? text.lastIndexOf('\n', start) + 1 : start
    await scene.act(name, around(text, [place, name === 'bold' ? end : place]))
  }
  return name
}

const totals = { intact: 0, found: 0 }
for (const kind of ['tiptap', 'tiptap-custom', 'prosemirror']) {
  for (let seed = SEED * 1000; seed < SEED * 1000 + SEQUENCES; seed++) {
    test(`${kind}: no thread lands on other words, sequence ${seed}`, async () => {
      const random = new Random(seed)
      const lines = random.several(5, 7, () => random.several(1, 3, () => sentence(random)).join(' '))
      const [scene, text] = [await open(kind, lines.join('\n\n')), lines.join('\n')]
      const owners = Array.from({ length: lettersIn(text) }, () => [])
      const threads = []
      while (threads.length < 6) {
        const range = pickWords(random, text, 5)
        const thread = await scene.comment(around(text, range))
        const first = lettersIn(text.slice(0, range[0]))
        for (const list of owners.slice(first, first + lettersIn(thread.quote))) list.push(thread)
        threads.push(thread)
      }

      const last = new Map(threads.map((thread) => [thread, thread.quote]))
      for (let step = 0; step < STEPS; step++) {
        const names = []
        do names.push(await edit(random, scene, owners))
        while (random.chance(0.3))
        const shown = await scene.findAll()
        for (const thread of threads) {
          const own = owners.flatMap((list, index) => (list.includes(thread) ? [index] : []))
          const found = shown.get(thread.id)
          const isIntact = own.length === lettersIn(thread.quote) && own.at(-1) - own[0] + 1 === own.length
          totals.intact += Number(isIntact)
          totals.found += Number(isIntact && found !== null)
          if (found !== null) {
            const [start, end] = [lettersIn(found.split('[')[0]), lettersIn(found.split(']')[0]) - 1]
            assert.ok(own.some((letter) => letter >= start && letter < end), `after ${names.join(', ')} the thread on\n${last.get(thread)}\nis on\n${found}`)
          }
          last.set(thread, found ?? last.get(thread))
        }
      }
    })
  }
}

test('nearly every thread whose words are still together is found', (context) => {
  context.diagnostic(`${totals.found} of ${totals.intact}`)
  assert.ok(totals.found >= 0.9 * totals.intact && totals.intact > 0, `${totals.found} of ${totals.intact}`)
})
