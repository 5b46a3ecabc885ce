import { useOne } from './hooks'
import type { Workspace } from './types'

/** The workspace that this page's host stands for: null on an ordinary host, and a refusal if it is hidden or unknown. */
export const useSpace = () => useOne<Workspace | null>('/api/space', 'workspace', { revalidateOnFocus: false })
