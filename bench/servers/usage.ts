// CPU time and memory of other processes, from /proc. CPU time is user plus system.
import { readFileSync, readdirSync, writeFileSync } from 'node:fs'

const TICK_MICROS = 10_000

interface Sample {
  /** Microseconds in whole ticks, which include threads that have ended. */
  coarse: number
  /** The same for children that have ended. */
  reaped: number
  /** Exact microseconds of each live thread. */
  threads: Map<string, number>
}

/** A process may end between being listed and being read. */
function ifAlive<T>(read: () => T): T | undefined {
  try {
    return read()
  } catch {
    return undefined
  }
}

/** The numbers in /proc/PID/stat, starting with the state. */
function stat(pid: string): number[] {
  const line = ifAlive(() => readFileSync(`/proc/${pid}/stat`, 'latin1')) ?? ''
  return line.slice(line.lastIndexOf(')') + 2).split(' ').map(Number)
}

function sample(pid: string): Sample {
  const [user = 0, system = 0, childUser = 0, childSystem = 0] = stat(pid).slice(11)
  const threads = new Map<string, number>()
  for (const thread of ifAlive(() => readdirSync(`/proc/${pid}/task`)) ?? []) {
    const line = ifAlive(() => readFileSync(`/proc/${pid}/task/${thread}/schedstat`, 'latin1'))
    if (line) threads.set(thread, parseInt(line) / 1000)
  }
  return { coarse: (user + system) * TICK_MICROS, reaped: (childUser + childSystem) * TICK_MICROS, threads }
}

function sampleFamily(parent: number): Map<string, Sample> {
  const children =
    ifAlive(() => readFileSync(`/proc/${parent}/task/${parent}/children`, 'latin1').split(' ').filter(Boolean)) ??
    readdirSync('/proc').filter((name) => /^\d+$/.test(name) && stat(name)[1] === parent)
  return new Map([String(parent), ...children].map((pid) => [pid, sample(pid)]))
}

function spent(before: Sample | undefined, after: Sample): number {
  let exact = 0
  for (const [thread, micros] of after.threads) exact += micros - (before?.threads.get(thread) ?? 0)
  // Only ticks know of threads that have ended; rounding can add up to two of them.
  const coarse = after.coarse - (before?.coarse ?? 0)
  return (coarse - exact > 2 * TICK_MICROS ? coarse : exact) + after.reaped - (before?.reaped ?? 0)
}

/**
 * Starts counting for a process and its children, live or ended, other than the live child `except`.
 * The result reads the microseconds so far.
 */
export function cpuMeter(pid: number, except?: number): () => number {
  const before = sampleFamily(pid)
  return () => {
    const after = sampleFamily(pid)
    let micros = 0
    for (const [member, now] of after) if (Number(member) !== except) micros += spent(before.get(member), now)
    // A child that has ended brings its whole life into its parent's count.
    for (const [member, then] of before) if (!after.has(member)) micros -= then.coarse
    return micros
  }
}

/** Resident memory in KiB: now (`VmRSS`), or at its highest since `resetPeak` (`VmHWM`). */
export function memory(pid: number, field: 'VmRSS' | 'VmHWM'): number {
  const status = readFileSync(`/proc/${pid}/status`, 'latin1')
  return parseInt(status.slice(status.indexOf(`${field}:`) + field.length + 1))
}

export function resetPeak(pid: number): void {
  writeFileSync(`/proc/${pid}/clear_refs`, '5')
}
