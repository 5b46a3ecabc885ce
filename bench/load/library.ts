// Fills Inkroom's tables as a lived-in installation. Each account has the same holdings at any size;
// what grows around it is other people's content and the public part of that.
//
// Account a owns the notes 10a to 10a+9, and note n's owner has the pages 10n to 10n+9, the first
// eight of them in that note. Ten accounts make a group and twenty a workspace. By its last digit a
// note is public (0, for every second account), open to the workspace (1, 2), shared with the group
// (3, 4), shared with two people (5) or private.
import type { Database } from '../servers/postgres.ts'
import { VOCABULARY, wordSource } from './documents.ts'

/** In nearly every note and page. */
export const COMMON_WORD = VOCABULARY[0] ?? ''
/** In one page of every tenth account. */
export const RARE_WORD = 'quetzalcoatlus'

const STATEMENTS = `
  create function pg_temp.id(kind text, n bigint) returns uuid language sql return md5(kind || n)::uuid;
  create temp view people as select generate_series(0, count(*) / 10 - 1) as a, count(*) / 10 as total from note_texts;
  select setseed(0);

  insert into inkroom.accounts (id, subject, display_name)
  select pg_temp.id('account', a), 'person-' || a, 'Person ' || a from people;

  insert into inkroom.groups (id, name, owner_id)
  select pg_temp.id('group', a / 10), 'Group ' || a / 10, pg_temp.id('account', a) from people where a % 10 = 0;
  insert into inkroom.group_members (group_id, account_id)
  select pg_temp.id('group', a / 10), pg_temp.id('account', a) from people;

  insert into inkroom.workspaces (id, name)
  select pg_temp.id('workspace', a / 20), 'Workspace ' || a / 20 from people where a % 20 = 0;
  insert into inkroom.workspace_members (workspace_id, account_id, role)
  select pg_temp.id('workspace', a / 20), pg_temp.id('account', a), case a % 20 when 5 then 'owner' else 'member' end
  from people;

  insert into inkroom.notes (id, owner_id, workspace_id, slug, title, content_text, visibility, created_at, updated_at)
  select pg_temp.id('note', n), pg_temp.id('account', n / 10),
      case when n % 10 in (1, 2) then pg_temp.id('workspace', n / 200) end, 'note-' || n, left(text, 24), text,
      case when n % 20 = 0 then 'public' when n % 10 in (1, 2) then 'members'
          when n % 10 in (3, 4, 5) then 'invite' else 'private' end,
      now() - interval '100 days' * (1 + random()), now() - interval '100 days' * random()
  from note_texts;
  insert into inkroom.note_shares (note_id, shared_with_group_id, permission_level)
  select pg_temp.id('note', n), pg_temp.id('group', n / 100), 'editor' from note_texts where n % 10 in (3, 4);
  insert into inkroom.note_shares (note_id, shared_with_user_id)
  select pg_temp.id('note', a * 10 + 5), pg_temp.id('account', (a + step) % total) from people, unnest(array[3, 7]) step;

  insert into inkroom.pages (id, owner_id, title, content_text, visibility, created_at, updated_at)
  select pg_temp.id('page', n), pg_temp.id('account', n / 100), left(text, 24), text,
      case when n % 10 < 8 or n % 50 = 8 then 'invite' else 'private' end,
      now() - interval '100 days' * (1 + random()), now() - interval '100 days' * random()
  from page_texts;
  insert into inkroom.note_page_links (note_id, page_id, sort_order)
  select pg_temp.id('note', n / 10), pg_temp.id('page', n), n % 10 from page_texts where n % 10 < 8;
  insert into inkroom.page_shares (page_id, shared_with_user_id)
  select pg_temp.id('page', a * 100 + n), pg_temp.id('account', (a + 1) % total) from people, unnest(array[8, 58]) n;

  analyze`

/** `accounts` is a multiple of ten. */
export async function fillLibrary(db: Database, accounts: number): Promise<void> {
  const word = wordSource(accounts)
  const text = (index: number) => Array.from({ length: 10 + ((index * 7) % 41) }, word).join(' ')
  const texts = {
    note_texts: Array.from({ length: accounts * 10 }, (_, n) => text(n)),
    page_texts: Array.from({ length: accounts * 100 }, (_, n) => (n % 1000 === 99 ? `${text(n)} ${RARE_WORD}` : text(n))),
  }
  for (const [table, rows] of Object.entries(texts)) {
    await db.sql(`create temp table ${table} as select n - 1 as n, text from unnest($1::text[]) with ordinality t (text, n)`, rows)
  }
  await db.sql(STATEMENTS)
}

/** Opens every page to the members of the first workspace, and makes everyone a member. */
export async function openToAll(db: Database): Promise<void> {
  await db.sql(`
    insert into inkroom.workspace_members (workspace_id, account_id)
    select pg_temp.id('workspace', 0), pg_temp.id('account', a) from people where a >= 20;
    update inkroom.pages set workspace_id = pg_temp.id('workspace', 0), visibility = 'members'`)
}

/** A room that `person`, the first of a group, may edit only because its note is shared with that group. */
export async function roomThroughGroup(db: Database, person: number): Promise<string> {
  const [page] = await db.sql<{ id: string }>(`select pg_temp.id('page', $1)`, (person + 1) * 100 + 30)
  return `pages:${page?.id}`
}
