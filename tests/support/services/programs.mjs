// The programs that only some tests need. `scripts/install-programs` gets them.
// A test whose program is missing is skipped, unless INKROOM_SKIP_NOTHING is set.
import { existsSync } from 'node:fs'
import { delimiter, dirname, join } from 'node:path'

const installed = process.env.INKROOM_PROGRAMS && join(process.env.INKROOM_PROGRAMS, 'bin')

function find(name, directories) {
  const path = directories.filter(Boolean).map((directory) => join(directory, name)).find((it) => existsSync(it))
  if (!path && process.env.INKROOM_SKIP_NOTHING) throw new Error(`${name} is not installed, and no test may be skipped.`)
  return path
}

/** Gives the program's `path`, and the `skip` option for a test that needs it. */
export function program(name) {
  const path = find(name, [installed, ...process.env.PATH.split(delimiter), '/usr/sbin'])
  return { path, skip: !path && `needs ${name}; run scripts/install-programs` }
}

/** Gives the `binaries` of the newest Postgres, and the `skip` option for a test that needs it. */
export function newestPostgres() {
  const path = find('initdb', [installed])
  return { binaries: path && dirname(path), skip: !path && 'needs the newest Postgres; run scripts/install-programs' }
}

/** The same as `program`, for the `transformers` that has a model to hear speech with. */
export function speechServer() {
  const path = find('transformers', [installed && join(installed, '../speech/bin')])
  return { path, skip: !path && 'needs transformers and Whisper; run scripts/install-programs' }
}
