// A canvas document: the map `shapes`, from id to a Y.Map of fields. Only the fields that change are written, so one
// person's move and another's resize both survive, as do fields and types that this app doesn't know.

import { useEffect, useState } from 'react'
import * as Y from 'yjs'
import { safeColor } from '../wording'

export type Shape = {
  id: string
  type: string
  x: number
  y: number
  width: number
  height: number
  rotation: number
  content: string
  color: string | undefined
  sourceId: string
  targetId: string
  createdBy: string
  /** The page or note that the card stands for. */
  bound: { resource_type: 'page' | 'note'; id: string } | undefined
}

export const CARD_SIZE = { width: 220, height: 130 }

const shapesOf = (document: Y.Doc) => document.getMap<unknown>('shapes')

/** Other clients can put anything in a field. */
function read(id: string, fields: Y.Map<unknown>): Shape {
  const text = (name: string) => {
    const value = fields.get(name)
    return typeof value === 'string' || value instanceof Y.Text ? value.toString() : ''
  }
  const number = (name: string, fallback = 0) => {
    const value = fields.get(name)
    return typeof value === 'number' && Number.isFinite(value) ? value : fallback
  }
  const type = text('type')
  const resource_type = type === 'folk-note' ? 'page' : type === 'folk-notebook' ? 'note' : undefined
  return {
    id,
    type,
    x: number('x'),
    y: number('y'),
    width: Math.max(20, number('width', CARD_SIZE.width)),
    height: Math.max(20, number('height', CARD_SIZE.height)),
    rotation: number('rotation'),
    content: text('content'),
    color: safeColor(fields.get('color')),
    sourceId: text('sourceId'),
    targetId: text('targetId'),
    createdBy: text('createdBy'),
    bound: resource_type && { resource_type, id: text(`${resource_type}Id`) },
  }
}

function readAll(document: Y.Doc) {
  const shapes = [...shapesOf(document)].flatMap(([id, fields]) => (fields instanceof Y.Map ? [read(id, fields)] : []))
  // The map's own order differs between windows, and this one decides which card is on top.
  return shapes.toSorted((a, b) => (a.id < b.id ? -1 : 1))
}

export function useShapes(document: Y.Doc) {
  const [shapes, setShapes] = useState(() => readAll(document))
  useEffect(() => {
    const publish = () => setShapes(readAll(document))
    publish()
    shapesOf(document).observeDeep(publish)
    return () => shapesOf(document).unobserveDeep(publish)
  }, [document])
  return shapes
}

export const isArrow = ({ sourceId, targetId }: Shape) => Boolean(sourceId && targetId)

type Box = Pick<Shape, 'x' | 'y' | 'width' | 'height'>

const GAP = 40
const NEIGHBOURS = [
  [0, 0],
  [0, 1],
  [1, 0],
  [-1, 0],
  [1, 1],
  [-1, 1],
  [0, 2],
] as const

/** The box itself or a neighbour of it that keeps clear of all cards, if there is one. */
export function freePlace(shapes: Shape[], box: Box): Box {
  const cards = shapes.filter((shape) => !isArrow(shape))
  const reaches = (a: Box, b: Box) => a.x + a.width + GAP > b.x && a.y + a.height + GAP > b.y
  const places = NEIGHBOURS.map(([across, down]) => ({
    ...box,
    x: box.x + across * (box.width + GAP),
    y: box.y + down * (box.height + GAP),
  }))
  return places.find((place) => !cards.some((card) => reaches(card, place) && reaches(place, card))) ?? box
}

export function addShape(document: Y.Doc, fields: Record<string, unknown>) {
  const id = [Date.now(), ...crypto.getRandomValues(new Uint32Array(2))].map((part) => part.toString(36)).join('')
  shapesOf(document).set(id, new Y.Map(Object.entries(fields)))
  return id
}

export const arrow = (sourceId: string, targetId: string) => ({ type: 'arrow', sourceId, targetId })

export function changeShape(document: Y.Doc, id: string, fields: Record<string, unknown>) {
  const shape = shapesOf(document).get(id)
  if (!(shape instanceof Y.Map)) return
  document.transact(() => {
    for (const [name, value] of Object.entries(fields)) if (shape.get(name) !== value) shape.set(name, value)
  })
}

/** Removes the shapes, and the arrows that end at them, as far as this window may. */
export function removeShapes(document: Y.Doc, ids: ReadonlySet<string>, mayChange: (shape: Shape) => boolean) {
  const allowed = readAll(document).filter(mayChange)
  const chosen = new Set(allowed.map(({ id }) => id).filter((id) => ids.has(id)))
  const doomed = allowed.filter(({ id, sourceId, targetId }) => [id, sourceId, targetId].some((it) => chosen.has(it)))
  document.transact(() => doomed.forEach(({ id }) => shapesOf(document).delete(id)))
}
