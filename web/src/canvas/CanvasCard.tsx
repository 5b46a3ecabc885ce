// One card on the canvas: its own text, or the page or note that it stands for.

import { Handle, type NodeProps, NodeResizer, Position } from '@xyflow/react'
import { Link } from 'wouter'
import { Icon } from '../components/Icon'
import { useAddressOf } from '../resource/Card'
import { count, titleOf } from '../wording'
import type { CardNode } from './graph'

export function CanvasCard({ data, selected, isConnectable }: NodeProps<CardNode>) {
  const { shape, writable } = data
  return (
    <>
      <div className="canvas-card" style={{ borderTopColor: shape.color, rotate: `${shape.rotation}deg` }}>
        <Face {...data} />
      </div>
      <NodeResizer isVisible={selected && writable} minWidth={100} minHeight={60} />
      {Object.values(Position).map((side) => (
        <Handle key={side} id={side} type="source" position={side} isConnectable={isConnectable} />
      ))}
    </>
  )
}

function Face({ shape: { bound, content, type }, facts }: CardNode['data']) {
  const addressOf = useAddressOf()
  if (!bound) return content || <span className="faint">{type === 'card' ? 'Empty card' : type}</span>
  if (!facts)
    return <span className="faint">{facts === null ? `A ${bound.resource_type} that you cannot see` : 'Loading…'}</span>
  const isNote = bound.resource_type === 'note'
  return (
    <>
      <strong>
        <Icon name={isNote ? 'notebook' : 'page'} />
        <Link className="nodrag" href={addressOf(bound)}>
          {titleOf(facts)}
        </Link>
      </strong>
      <small>{isNote ? count(facts.page_count ?? 0, 'page') : facts.preview}</small>
    </>
  )
}
