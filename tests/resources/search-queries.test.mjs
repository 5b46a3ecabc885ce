// What a query means: folding in many scripts, phrases, exclusions, ranking and highlights.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { API_KEY, expectError, expectStatus, startServer, tiptapDoc, untilEqual } from '../support/index.mjs'
import { addMember, change, createWorkspace, read, sortedTitles, titles, users, walk } from '../support/scenes/sharing.mjs'

const server = await startServer()
const query = (words, more = '') => `/api/search?q=${encodeURIComponent(words)}${more}`
const RANKED = '&sort=relevance'

/** A new account with a page for each title, made in this order. */
async function library(pages) {
  const user = await server.user()
  const made = {}
  for (const [title, text] of Object.entries(pages)) made[title] = await user.createPage({ title, content: tiptapDoc(...text.split('\n')) })
  return [user, made]
}

async function assertFinds(user, expected) {
  for (const [words, wanted] of Object.entries(expected)) assert.deepEqual([words, await sortedTitles(user, query(words))], [words, wanted])
}

async function tag(user, { path }, name) {
  const { id } = expectStatus(await user.post('/api/tags', { name }), 201).tag
  expectStatus(await user.put(`${path}/tags/${id}`), 204)
}

const highlighted = ({ snippet, highlights }) => highlights.map(({ start, end }) => snippet.slice(start, end))

test('case, accents and width are folded in either direction, and the match is highlighted as written', async () => {
  const pairs = [
    ['José', 'jose'], ['cafe\u0301', 'CAFÉ'], ['Straße', 'STRASSE'], ['İstanbul', 'istanbul'], ['ışık', 'ISIK'], ['οδός', 'ΟΔΟΣ'],
    ['ᾠδῇ', 'ωδη'], ['Ёлка', 'елка'], ['моло\u0301ко', 'молоко'], ['Đường', 'duong'], ['Søren', 'soren'], ['Łódź', 'lodz'],
    ['Œuvre', 'oeuvre'], ['مُحَمَّد', 'محمد'], ['أحمد', 'احمد'], ['كتـــاب', 'كتاب'], ['שָׁלוֹם', 'שלום'], ['Ｗｉｄｅ', 'wide'],
    ['ﬁnal', 'final'], ['ｶﾞｲﾄﾞ', 'ガイド'], ['한글'.normalize('NFD'), '한글'], ['hy\u00adphen', 'hyphen'], ['𝐁𝐨𝐥𝐝', 'bold'],
  ]
  for (const side of [0, 1]) {
    const [user] = await library({ Words: `😀 ${pairs.map((pair) => pair[side]).join(', ')}.` })
    for (const pair of pairs) {
      for (const words of [pair[1 - side], `"${pair[1 - side]}"`]) {
        assert.deepEqual([words, (await read(user, query(words))).map(highlighted)], [words, [[pair[side]]]])
      }
    }
  }
})

test('a mark that makes another letter keeps words apart', async () => {
  const pairs = [['かき', 'かぎ'], ['ハン', 'パン'], ['कल', 'कुल'], ['பல', 'பால'], ['ปา', 'ป่า'], ['กน', 'กิน'], ['мои', 'мой'], ['가', '각']]
  for (const side of [0, 1]) {
    const [user] = await library({ Words: pairs.map((pair) => pair[side]).join(' ') })
    for (const pair of pairs) await assertFinds(user, { [pair[side]]: ['Words'], [pair[1 - side]]: [] })
  }
})

test('a phrase is whole words in their order, and a minus rules a word or a phrase out', async () => {
  const [user] = await library({
    A: 'The red fox, José, sent an e-mail.', B: 'A fox that is red. Use --force.', C: 'Red\nfoxes in 東京都', red: 'fox 京都 東京',
  })
  await assertFinds(user, {
    '"red fox"': ['A'], '“RED FOX jose”': ['A'], '"fox red"': [], '"red fox': ['A', 'C'], '"foxe"': [], '"red fox" sent': ['A'],
    'fox -jose': ['B', 'C', 'red'], 'red -fox': ['C'], 'fox -"red fox"': ['B', 'C', 'red'], 'fox -e-mail -force': ['C', 'red'],
    'fox -東京都': ['A', 'B', 'red'], '-fox': ['C'], 'e-mail': ['A'], '--force': ['B'], 'fox - sent': ['A'], '""': [], '-': [], 'fox -fox': ['C'],
  })
})

test('a phrase is found far into a long document, and every word of a long query counts', async () => {
  const many = Array.from({ length: 40 }, (_, index) => `w${index}x`).join(' ')
  const [user] = await library({ Long: `${'naïve ﬁller café '.repeat(8000)}café naïve gecko ${many}` })
  const [result] = await read(user, query('"naive gecko"'))
  assert.deepEqual(highlighted(result), ['naïve gecko'])
  await assertFinds(user, { '"gecko naive"': [], [many]: ['Long'], [`${many} absent`]: [], [`"${many}"`]: ['Long'], [`"${many} gecko"`]: [] })
})

test('tags are folded, ranked and ruled out too', async () => {
  const [user, { One, Two }] = await library({ One: 'text', Two: 'text draft', Resume: 'text' })
  await tag(user, One, 'Résumé')
  await tag(user, Two, 'RESUMES')
  await assertFinds(user, { résume: ['One', 'Resume', 'Two'], 'resume -draft': ['One', 'Resume'], 'text -resumes': ['One', 'Resume'] })
  assert.deepEqual(await titles(user, query('resume', RANKED)), ['Resume', 'Two', 'One'])
})

test('relevance puts an exact title first, then title words, then content, on pages of any size', async () => {
  const ranked = ['Café menu', 'The menu of the cafe', 'Menu: café', 'Cafeteria', 'Menu', 'Later', 'Earlier']
  const made = [0, 2, 1, 4, 3, 6, 5].map((index) => ranked[index])
  const [user] = await library(Object.fromEntries(made.map((title) => [title, 'a cafe and its menu'])))
  for (const limit of [1, 2, 3, 50]) {
    const walked = async (more) => (await walk(user, query('cafe menu', more), limit)).map(({ title }) => title)
    assert.deepEqual(await walked(RANKED), ranked)
    assert.deepEqual(await walked(`${RANKED}&order=asc`), ranked.toReversed())
    assert.deepEqual(await walked(''), made.toReversed())
  }
  assert.deepEqual(await titles(user, '/api/pages?q=menu&sort=relevance&limit=1'), ['Menu'])
  assert.match(expectError(await user.get('/api/pages?sort=relevance'), 400), /relevance needs/)
})

test('highlights mark every match in the snippet, and nothing inside another word', async () => {
  const [user] = await library({ Cats: '<i>cat</i> cat concat 🐈 Catalogue', Walrus: 'Only the title has it.' })
  await user.createNote({ title: 'Note', description: 'About an émeu' })
  const shown = async (words) => (await read(user, query(words))).map((result) => [result.snippet, ...highlighted(result)])
  assert.deepEqual(await shown('cat'), [['<i>cat</i> cat concat 🐈 Catalogue', 'cat', 'cat', 'Cat']])
  assert.deepEqual(await shown('catalog cat -dog'), [['<i>cat</i> cat concat 🐈 Catalogue', 'cat', 'cat', 'Catalog']])
  assert.deepEqual(await shown('walrus'), [['Only the title has it.']])
  assert.deepEqual(await shown('emeu'), [['About an émeu', 'émeu']])
})

test('a snippet shows the match wherever in the content it stands', async () => {
  const words = Array.from({ length: 260 }, (_, index) => `${index % 3 ? 'é' : 'ß'}${index}z`)
  const [user] = await library({ Words: words.join(' … ') })
  for (const word of words.filter((_, index) => index % 4 === 0 || (index > 60 && index < 90))) {
    assert.deepEqual((await read(user, query(word))).map(highlighted), [[word]])
  }
})

test('a common word gives the same answers in a large workspace, to a stranger and to a member', async () => {
  const [owner, member, stranger] = await users(server, 3)
  const workspace = await createWorkspace(owner)
  await addMember(owner, workspace, member)
  // The latest 1,200 are in the workspace but not for its members.
  await server.db.sql(
    `INSERT INTO inkroom.pages (owner_id, workspace_id, title, content_text, visibility, updated_at)
     SELECT $1, $2, CASE WHEN n % 2 = 0 THEN 'Yak ' ELSE 'Page ' END || n, 'yak', CASE WHEN n <= 1200 THEN 'invite' ELSE 'members' END,
       now() - n * interval '1 second'
     FROM generate_series(1, 5100) n`,
    owner.id, workspace.id,
  )
  await change(owner, await owner.createPage({ title: 'Yak' }), { visibility: 'public' })
  await untilEqual(async () => (await read(server.api(API_KEY), query('yak', '&limit=1'))) && server.db.value('SELECT count(*)::int FROM inkroom.search_queue'), 0)
  assert.deepEqual(await titles(owner, query('yak', `${RANKED}&limit=3`)), ['Yak', 'Yak 2', 'Yak 4'])
  await server.db.sql('ANALYZE')
  assert.deepEqual(await titles(member, query('yak', `${RANKED}&limit=3`)), ['Yak', 'Yak 1202', 'Yak 1204'])
  assert.deepEqual(await titles(member, query('yak -1201', '&limit=3')), ['Yak', 'Yak 1202', 'Page 1203'])
  assert.deepEqual(await titles(member, '/api/pages?limit=3'), ['Yak', 'Page 1201', 'Yak 1202'])
  assert.deepEqual(await titles(stranger, query('yak', RANKED)), ['Yak'])
})
