// The shapes of the API's answers, as far as the app reads them.

export type Level = 'viewer' | 'commenter' | 'contributor' | 'editor' | 'owner'
export type Visibility = 'private' | 'invite' | 'unlisted' | 'members' | 'public'
export type Kind = 'note' | 'clip' | 'bookmark' | 'code' | 'image' | 'file' | 'audio' | 'canvas'
export type Role = 'owner' | 'admin' | 'moderator' | 'member' | 'viewer'
export type MemberStatus = 'approved' | 'pending' | 'rejected'

export interface Person {
  id: string
  username: string | null
  display_name: string | null
}

export interface Account extends Person {
  subject: string | null
  is_admin: boolean
  admitted: boolean
  disabled_at: string | null
}

export interface Instance {
  registration: boolean
  needs_setup: boolean
  max_upload_bytes: number
}

export interface Tag {
  id: string
  name: string
  color: string | null
  workspace_id: string | null
}

export interface Resource {
  id: string
  resource_type: 'note' | 'page'
  title: string
  slug: string | null
  description: string | null
  cover_color: string | null
  open_to_join: boolean | null
  kind: Kind | null
  schema: string | null
  url: string | null
  visibility: Visibility
  permission_level: Level
  owner_id: string | null
  owner: Person | null
  workspace_id: string | null
  preview: string | null
  /** Only in search results. */
  snippet?: string
  highlights?: { start: number; end: number }[]
  page_count: number | null
  participant_count: number
  view_count: number
  tags: Tag[]
  pinned: boolean
  favorite: boolean
  updated_at: string
}

export interface Share {
  id: string
  permission_level: Level
  account: Person | null
  group_name: string | null
  joined: boolean
}

export interface ShareLink {
  id: string
  url: string
  permission_level: Level
  expires_at: string | null
}

export interface LinkTarget {
  id: string
  resource_type: 'note' | 'page'
  resource_id: string
  permission_level: Level
  invitation: boolean
}

export interface Group {
  id: string
  name: string
  owner_id: string
  member_count: number
}

export interface Workspace {
  id: string
  name: string
  visibility: 'members_only' | 'authenticated' | 'public_read' | 'public'
  member_level: Level
  role: Role | null
  status: MemberStatus | null
  invited_as: Role | null
  member_count: number
  expires_at: string | null
  is_demo: boolean
}

export interface Member {
  account: Person
  role: Role
  status: MemberStatus
  invited: boolean
}

export interface Version {
  id: string
  name: string | null
  reason: 'manual' | 'editing' | 'deletion' | 'restore'
  contributors: Person[]
  created_by: Person | null
  created_at: string
}

export interface Upload {
  name: string
  url: string
  filename: string
  content_type: string
  size: number
}

export type AccessEntry = { level: Level; reason: string; link_id: string | null } & (
  | { kind: 'account'; account: Person }
  | { kind: 'others' | 'link' | 'signed_in' | 'everyone' | 'api_key' | 'app'; account: null }
)
