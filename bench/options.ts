// The command line, read once.
import { parseArgs } from 'node:util'

export const USAGE = `Usage: scripts/bench [SCENARIO...] [OPTIONS]

Tables go to standard output and progress to standard error. With no scenario named, all run.

  --runs N          how many runs each median is taken over (default 3)
  --scale X         shrinks or grows each load; targets are meant for 1 (default 1)
  --servers A,B     measures only these servers
  --seconds N       lengthens or shortens the time for which typing is measured
  --pid-file FILE   holds Inkroom's process id only while it is being measured, for a profiler:
                    until [ -s FILE ]; do sleep 0.1; done; perf record -g -p "$(cat FILE)"`

export function refuse(message: string): never {
  console.error(`${message}\nSee scripts/bench --help.`)
  process.exit(2)
}

function positive(name: string, text: string): number {
  const value = Number(text)
  return value > 0 && Number.isFinite(value) ? value : refuse(`--${name} takes a number above 0, not "${text}".`)
}

function read() {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      runs: { type: 'string', default: '3' },
      scale: { type: 'string', default: '1' },
      servers: { type: 'string' },
      seconds: { type: 'string' },
      'pid-file': { type: 'string' },
      'list-servers': { type: 'boolean' },
      help: { type: 'boolean' },
    },
  })
  return {
    scenarios: positionals,
    runs: Math.ceil(positive('runs', values.runs)),
    scale: positive('scale', values.scale),
    servers: values.servers?.split(','),
    seconds: values.seconds === undefined ? undefined : positive('seconds', values.seconds),
    pidFile: values['pid-file'],
    listServers: values['list-servers'],
    help: values.help,
  }
}

export const messageOf = (error: unknown) => (error instanceof Error ? error.message : String(error))

export const options = (() => {
  try {
    return read()
  } catch (error) {
    return refuse(messageOf(error))
  }
})()

/** A count or size at the chosen scale. */
export const scaled = (full: number, least = 1) => Math.max(least, Math.round(full * options.scale))
