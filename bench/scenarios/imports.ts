// Imports: whether importing a vault takes time and memory in proportion to its size.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { scaled } from '../options.ts'
import { ratio, show, type Figures, type Scenario } from '../scenario.ts'
import { inkroom } from '../servers/contenders.ts'
import { createDatabase } from '../servers/postgres.ts'
import { launch, temporaryDirectory } from '../servers/process.ts'
import { memory } from '../servers/usage.ts'

const PAGE_BYTES = 5000
const WORDS = 'plan budget travel museum evening ticket garden letter window recipe meeting harbour'.split(' ')

function pageOf(index: number, count: number): string {
  let text = `---\ntags: [topic-${index % 50}]\n---\n`
  for (let part = 1; text.length < PAGE_BYTES; part++) {
    const words = Array.from({ length: 70 }, (_, at) => WORDS[(index + at * part) % WORDS.length]).join(' ')
    text += `## Part ${part}\n\n${words} **${part}** [[Page ${(index * 7 + part) % count}]]\n\n- one\n- two\n\n`
  }
  return text
}

async function measure(count: number): Promise<Figures> {
  const [folder, db] = [temporaryDirectory(), await createDatabase()]
  try {
    // All in one folder, and so in one note, which is the hardest case.
    mkdirSync(join(folder, 'Notes'))
    for (let index = 0; index < count; index++) writeFileSync(join(folder, 'Notes', `Page ${index}.md`), pageOf(index, count))
    const { program } = inkroom.command({ port: 0, directory: folder })
    const start = performance.now()
    const child = await launch(program, ['import', folder], { env: { DATABASE_URL: db.url } })
    const ended = child.ended(3_600_000)
    let peak = 0
    while (!(await Promise.race([ended, sleep(50)]))) {
      try {
        peak = memory(child.pid, 'VmHWM') || peak
      } catch {
        // It has just ended.
      }
    }
    const seconds = (performance.now() - start) / 1000
    if (!child.stderr.includes(`Imported ${count} documents`) || !child.stderr.includes('without a target: 0.')) throw new Error(child.stderr)
    return { seconds, rate: count / seconds, peak: peak / 1024 }
  } finally {
    await db.drop()
    rmSync(folder, { recursive: true })
  }
}

export const imports: Scenario = {
  name: 'imports',
  description: '`inkroom import` on a vault of 5 KB pages in one folder, each with a tag and about ten links to others.',
  rows: Object.entries({ small: scaled(1000), large: scaled(10_000) }).map(([id, count]) => ({
    id,
    label: `${show(count)} pages`,
    server: inkroom,
    measure: () => measure(count),
  })),
  columns: [
    { key: 'seconds', label: 'Time, s' },
    { key: 'rate', label: 'Pages a second' },
    { key: 'peak', label: 'Peak memory, MiB' },
  ],
  targets: [
    ratio('Time for ten times the pages', 'seconds', 'large', 'small', 12),
    ratio('Memory for ten times the pages', 'peak', 'large', 'small', 10),
  ],
}
