// A room's shapes on a surface that pans and zooms. The document is the only state, apart from what is selected.

import {
  Background,
  ConnectionMode,
  Controls,
  type EdgeChange,
  type NodeChange,
  Panel,
  ReactFlow,
  ReactFlowProvider,
  useReactFlow,
} from '@xyflow/react'
import '@xyflow/react/dist/style.css'
import { useEffect, useMemo, useRef, useState } from 'react'
import { pathOf } from '../api/client'
import { useAccount, useOne } from '../api/hooks'
import type { Resource } from '../api/types'
import { Icon } from '../components/Icon'
import type { SurfaceProps } from '../editor/Editor'
import { Picker } from '../resource/Picker'
import '../styles/canvas.css'
import { CanvasCard } from './CanvasCard'
import { Cursors, usePointerSharing } from './Cursors'
import { EditCard } from './EditCard'
import { type CardFacts, type CardNode, toEdges, toNode } from './graph'
import { addShape, arrow, CARD_SIZE, changeShape, freePlace, isArrow, removeShapes, useShapes } from './shapes'
import { useOwnership } from './useOwnership'

const NODE_TYPES = { card: CanvasCard }
const FIT = { maxZoom: 1, padding: 0.2 }
const FACTS_REFRESH_MS = 5000

export default function Canvas(props: SurfaceProps) {
  return (
    <ReactFlowProvider>
      <Board {...props} />
    </ReactFlowProvider>
  )
}

function Board({ resource, room: { provider, writable, saveState }, me }: SurfaceProps) {
  const { document } = provider
  const [shapes, flow, account] = [useShapes(document), useReactFlow(), useAccount()]
  const { mayChange, signature } = useOwnership(resource, writable)
  const frame = useRef<HTMLDivElement>(null)
  const [selected, setSelected] = useState<ReadonlySet<string>>(new Set())
  const [editedId, edit] = useState<string>()
  const [picking, setPicking] = useState(false)
  // An empty canvas isn't fitted, or it would jump when its first card is added.
  const [fitView] = useState(shapes.length > 0)

  const path = `${pathOf(resource)}/shapes`
  const bound = shapes.filter((shape) => shape.bound)
  const { data: served, retry } = useOne<{ id: string; card?: CardFacts | null }[]>(
    bound.length > 0 ? path : null,
    'shapes',
    { refreshInterval: FACTS_REFRESH_MS },
  )
  const facts = useMemo(() => new Map(served?.map(({ id, card }) => [id, card])), [served])
  const unknown = bound.filter(({ id }) => !facts.has(id)).length
  useEffect(() => {
    if (unknown > 0 && saveState === 'saved') void retry()
  }, [unknown, saveState, retry])

  const nodes = useMemo(
    () =>
      shapes
        .filter((shape) => !isArrow(shape))
        .map((shape) => toNode({ shape, facts: facts.get(shape.id), writable: mayChange(shape) }, selected.has(shape.id))),
    [shapes, facts, mayChange, selected],
  )
  const edges = useMemo(() => toEdges(shapes, nodes, selected), [shapes, nodes, selected])
  const edited = nodes.find(({ id, data }) => id === editedId && data.writable)
  const chosen = nodes.filter((node) => node.selected)
  const addArrow = (source: string, target: string) => addShape(document, { ...arrow(source, target), ...signature })

  function apply(changes: Iterable<NodeChange<CardNode> | EdgeChange>) {
    for (const change of changes) {
      if (change.type === 'select')
        setSelected((ids) => new Set(change.selected ? [...ids, change.id] : [...ids].filter((id) => id !== change.id)))
      if (change.type === 'add' || !shapes.some((shape) => shape.id === change.id && mayChange(shape))) continue
      if (change.type === 'remove') removeShapes(document, new Set([change.id]), mayChange)
      if (change.type === 'position' && change.position)
        changeShape(document, change.id, { x: Math.round(change.position.x), y: Math.round(change.position.y) })
      if (change.type === 'dimensions' && change.resizing) changeShape(document, change.id, { ...change.dimensions })
    }
  }

  /** In the middle of the view, or in a free place near it. */
  function place(fields: Record<string, unknown>) {
    const { left = 0, top = 0, width = 0, height = 0 } = frame.current?.getBoundingClientRect() ?? {}
    const middle = flow.screenToFlowPosition({ x: left + width / 2, y: top + height / 3 })
    const spot = {
      x: Math.round(middle.x - CARD_SIZE.width / 2),
      y: Math.round(middle.y - CARD_SIZE.height / 2),
      ...CARD_SIZE,
    }
    const id = addShape(document, { ...freePlace(shapes, spot), ...fields, ...signature })
    setSelected(new Set([id]))
    return id
  }
  const placeBound = ({ resource_type, id }: Resource) =>
    place(resource_type === 'page' ? { type: 'folk-note', pageId: id } : { type: 'folk-notebook', noteId: id })

  return (
    <div ref={frame} className="canvas" {...usePointerSharing(provider, me)}>
      <ReactFlow
        aria-label="Canvas"
        nodes={nodes}
        edges={edges}
        nodeTypes={NODE_TYPES}
        onNodesChange={apply}
        onEdgesChange={apply}
        onConnect={({ source, target }) => writable && source !== target && addArrow(source, target)}
        onNodeDoubleClick={(_, { id }) => edit(id)}
        nodesDraggable={writable}
        nodesConnectable={writable}
        connectionMode={ConnectionMode.Loose}
        deleteKeyCode={writable && !edited && !picking ? ['Backspace', 'Delete'] : null}
        zoomOnDoubleClick={false}
        defaultMarkerColor="#8a8478"
        minZoom={0.1}
        fitView={fitView}
        fitViewOptions={FIT}
      >
        <Background gap={24} />
        <Controls showInteractive={false} fitViewOptions={FIT} />
        <Cursors provider={provider} />
        {writable && (
          <Panel position="top-left" className="row tight">
            <button type="button" onClick={() => edit(place({ type: 'card', content: '' }))}>
              <Icon name="plus" /> Add card
            </button>
            {account && (
              <button type="button" onClick={() => setPicking(true)}>
                Add page or note
              </button>
            )}
            {chosen.length === 1 && chosen[0]?.data.writable && (
              <button type="button" onClick={() => edit(chosen[0]?.id)}>
                Edit card
              </button>
            )}
            {shapes.some((shape) => selected.has(shape.id) && mayChange(shape)) && (
              <button type="button" onClick={() => removeShapes(document, selected, mayChange)}>
                Delete
              </button>
            )}
          </Panel>
        )}
      </ReactFlow>
      {nodes.length === 0 && (
        <p className="canvas-hint faint">
          {writable ? 'Add a card, then drag from a dot on its edge to draw an arrow.' : 'This canvas is empty.'}
        </p>
      )}
      {writable && edited && (
        <EditCard document={document} path={path} node={edited} nodes={nodes} addArrow={addArrow} onClose={() => edit(undefined)} />
      )}
      {writable && picking && (
        <Picker
          title="Add a page or note"
          present={[resource.id]}
          onPick={placeBound}
          onClose={() => setPicking(false)}
        />
      )}
    </div>
  )
}
