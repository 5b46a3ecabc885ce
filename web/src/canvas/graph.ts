// Turns shapes into the nodes and edges that React Flow draws.

import { type Edge, MarkerType, type Node, Position } from '@xyflow/react'
import type { Level } from '../api/types'
import { isArrow, type Shape } from './shapes'

/** What the server tells this reader about a bound card. It is never in the document. */
export interface CardFacts {
  title: string
  preview: string | null
  page_count: number | null
  permission_level: Level
}

/** `facts` is undefined until they are read, and null if this reader may not see them. */
export type CardNode = Node<{ shape: Shape; facts: CardFacts | null | undefined; writable: boolean }, 'card'>

export function labelOf({ shape, facts }: CardNode['data']) {
  return (shape.bound ? facts?.title : shape.content.slice(0, 40)) || 'Empty card'
}

export function toNode(data: CardNode['data'], selected: boolean): CardNode {
  const { id, x, y, width, height } = data.shape
  return {
    id,
    type: 'card',
    position: { x, y },
    width,
    height,
    measured: { width, height },
    selected,
    draggable: data.writable,
    deletable: data.writable,
    data,
    ariaLabel: labelOf(data),
  }
}

/** An arrow runs between the sides of its two cards that face each other. */
function sides(from: Shape, to: Shape) {
  const across = to.x + to.width / 2 - (from.x + from.width / 2)
  const down = to.y + to.height / 2 - (from.y + from.height / 2)
  const isSideways = Math.abs(across) - (from.width + to.width) / 2 > Math.abs(down) - (from.height + to.height) / 2
  const [low, high] = isSideways ? [Position.Left, Position.Right] : [Position.Top, Position.Bottom]
  return (isSideways ? across : down) > 0
    ? { sourceHandle: high, targetHandle: low }
    : { sourceHandle: low, targetHandle: high }
}

export function toEdges(shapes: Shape[], nodes: CardNode[], selected: ReadonlySet<string>): Edge[] {
  const cards = new Map(nodes.map(({ id, data }) => [id, data]))
  return shapes.filter(isArrow).flatMap(({ id, sourceId, targetId, content }) => {
    const [from, to] = [cards.get(sourceId), cards.get(targetId)]
    if (!from || !to) return []
    return {
      id,
      source: sourceId,
      target: targetId,
      ...sides(from.shape, to.shape),
      label: content || undefined,
      ariaLabel: `Arrow from ${labelOf(from)} to ${labelOf(to)}`,
      selected: selected.has(id),
      markerEnd: { type: MarkerType.ArrowClosed, width: 16, height: 16 },
    }
  })
}
