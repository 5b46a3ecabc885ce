// Line icons on a 20 by 20 grid. They are decoration: whatever holds one carries the name.

const PATHS = {
  notebook: 'M5 3h11v14H5zM8 3v14M3 7h2M3 13h2',
  page: 'M5 2.5h7l3.5 3.5v11.5H5zM8 10h5M8 13.5h5',
  canvas: 'M2.5 3h6v5h-6zM11.5 12h6v5h-6zM5.5 8v6.5h6',
  trash: 'M3.5 5.5h13M8 5.5V3h4v2.5M5 5.5 6 17h8l1-11.5',
  people: 'M7.5 4a2.5 2.5 0 1 0 .01 0M2 16.5c0-6 11-6 11 0M13 4.5a2.4 2.4 0 0 1 0 4.5M15 12.5c2 .5 3 2 3 4',
  person: 'M10 3a3 3 0 1 0 .01 0M4 17c0-6.5 12-6.5 12 0',
  workspace: 'M3 6.5h14V16H3zM7 6.5V4h6v2.5M3 11h14',
  shield: 'M10 2.5 16 5v5c0 4-3 6.5-6 7.5C7 16.5 4 14 4 10V5z',
  code: 'm7 6-4 4 4 4M13 6l4 4-4 4',
  leave: 'M8 3.5H4v13h4M8 10h9M14 7l3 3-3 3',
  plus: 'M10 4v12M4 10h12',
  close: 'm5 5 10 10M15 5 5 15',
  menu: 'M3 5.5h14M3 10h14M3 14.5h14',
  more: 'M4 9.4a.6.6 0 1 0 .01 0M10 9.4a.6.6 0 1 0 .01 0M16 9.4a.6.6 0 1 0 .01 0',
  star: 'm10 2.5 2.3 4.9 5.2.7-3.8 3.7.9 5.2-4.6-2.5L5.4 17l.9-5.2-3.8-3.7 5.2-.7z',
  pin: 'M7 3h6l-.5 5 3 4h-11l3-4zM10 12v6',
  back: 'm12 4.5-5.5 5.5 5.5 5.5',
  link: 'm8 12 4-4M9 6l1.5-1.5a3.5 3.5 0 0 1 5 5L14 11M11 14l-1.5 1.5a3.5 3.5 0 0 1-5-5L6 9',
  image: 'M3 4h14v12H3zM3 14l4.5-4.5L14 16M13 7a1 1 0 1 0 .01 0',
  table: 'M3 4h14v12H3zM3 8h14M3 12h14M9 4v12',
  bullets: 'M8 5h9M8 10h9M8 15h9M3.5 5H4M3.5 10H4M3.5 15H4',
  numbers: 'M9 5h8M9 10h8M9 15h8M3 4l1.5-1v5M3 12.5c1-2 4-.5 2 1.5l-2 2.5h3',
  tasks: 'M3.5 3.5h13v13h-13zM7 10l2.2 2.5L13 7.5',
  quote: 'M4 4v12M8 6h9M8 10h9M8 14h5',
  highlight: 'm13 3 4 4-7 7H6v-4zM3 17.5h14',
  undo: 'M7 4 3.5 7.5 7 11M3.5 7.5H12a4.25 4.25 0 0 1 0 8.5H8',
  redo: 'm13 4 3.5 3.5L13 11M16.5 7.5H8A4.25 4.25 0 0 0 8 16h4',
}

export type IconName = keyof typeof PATHS

export function Icon({ name }: { name: IconName }) {
  return (
    <svg className="icon" viewBox="0 0 20 20" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  )
}
