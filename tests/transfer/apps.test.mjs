// Importing what Obsidian, Notion, Outline, Docmost and Trilium export. The files are made up, in those apps' layouts.
import assert from 'node:assert/strict'
import { randomUUID } from 'node:crypto'
import { test } from 'node:test'
import { replace } from '../support/content/formats.mjs'
import { expectStatus, startServer } from '../support/index.mjs'
import { folderOf, importZip, libraryOf, PNG, runCommand, zipOf } from '../support/scenes/archives.mjs'

const server = await startServer()

async function imported(files, query) {
  const owner = await server.user()
  const job = await importZip(owner, await zipOf(files), query)
  assert.deepEqual([job.status, job.error, job.problems.filter(({ kind }) => kind === 'failed')], ['done', null, []])
  return { owner, job, ...(await libraryOf(owner)) }
}

const lines = (...all) => all.join('\n')

test('a vault without its settings is told by its links, and its stray JSON is passed over', async () => {
  const owner = await server.user()
  const trip = 'Leaving in May. See [[Budget]] and [the sums](Budget.md).\n\n![Map](map.png)\n\n## Packing\n\nSocks.\n'
  const folder = folderOf({ 'Trip to Rome.md': trip, 'Budget.md': '# Sums\n\nAbout 900.', 'map.png': PNG, 'meta.json': '{"version":1}' })
  const { stderr } = await runCommand(server, ['import', folder, '--owner-subject', owner.subject])
  assert.match(stderr, /Imported 2 documents.*\nNotes: 0. Attachments: 1. Links between pages: 2.\nLinks without a target: 0/)
  const { pages, byTitle } = await libraryOf(owner)
  assert.deepEqual(pages, {
    'Trip to Rome': 'Leaving in May. See [Budget](page:Budget) and [the sums](page:Budget).\n\n![Map](file:map.png)\n\n## Packing\n\nSocks.',
    Budget: '# Sums\n\nAbout 900.',
  })
  const picture = await owner.get(byTitle['Trip to Rome'].uploads[0].url)
  assert.deepEqual([picture.body, picture.headers.get('content-type')], [PNG, 'image/png'])
})

test("Obsidian's links lead where Obsidian's do, and one without a target stays text and is counted", async () => {
  const { pages, files, job } = await imported({
    'Vault/.obsidian/app.json': '{}',
    'Vault/.trash/Old.md': 'gone',
    '__MACOSX/Vault/._Home.md': '\0\u0005',
    'Vault/Home.md': lines(
      '[[deep]] [[a/b/Deep|an alias]] [[Deep#Two words]] [[#Own]] [[Deep#^block]] [[v1.2]] [[Café]]', '',
      '[[Nowhere]] [**gone** too](Gone%20page.md) ![[lost.png]] `[[code]]` [web](https://example.com/Deep.md) [app](zotero://select/1)', '',
      '![[pic one.png|300]]', '', '![[pic one.png|A view|20x10]]', '', '![[Deep]] ![[paper.pdf]] [[list.txt]] [up](../../etc/passwd)', '',
      '| a |', '|---|', '| [[Deep\\|in a table]] |',
    ),
    'Vault/a/b/Deep.md': '[back](../../Home.md) [[Same]] [pic](<pic one.png>) ^block',
    'Vault/a/b/Same.md': 'near',
    'Vault/z/Same.md': '',
    'Vault/v1.2.md': '',
    'Vault/Cafe\u0301.md': '',
    'Vault/files/pic one.png': PNG,
    'Vault/files/paper.pdf': '%PDF-1.4',
    'Vault/files/list.txt': 'attached',
    'Vault/files/unused.bin': 'x',
  })
  assert.equal(pages.Home, lines(
    '[deep](page:Deep) [an alias](page:Deep) [Deep > Two words](page:Deep#Two%20words) [Own](page:Home#Own) [Deep > ^block](page:Deep) [v1.2](page:v1.2) [Café](page:Café)', '',
    'Nowhere **gone** too lost.png `[[code]]` [web](https://example.com/Deep.md) [app](zotero://select/1)', '',
    '<img src="file:pic one.png" width="300">', '', '<img src="file:pic one.png" alt="A view" width="20" height="10">', '',
    '[Deep](page:Deep) [paper.pdf](file:paper.pdf) [list.txt](file:list.txt) up', '',
    '| a |', '| --- |', '| [in a table](page:Deep) |',
  ))
  assert.equal(pages.Deep, '[back](page:Home) [Same](page:Same) [pic](file:pic one.png)')
  assert.deepEqual(files, { Home: ['list.txt', 'paper.pdf', 'pic one.png'], Deep: ['pic one.png'] })
  assert.deepEqual([job.source, job.pages, job.links, job.dead_links, job.passed_over], ['obsidian', 6, 11, 4, 1])
  assert.deepEqual(job.problems.map(({ message }) => /"(.*)"/.exec(message)?.[1]), ['Nowhere', 'Gone page.md', 'lost.png', '../../etc/passwd', undefined])
})

test('of two pages with one name, a link takes the nearer', async () => {
  const { owner, job } = await imported({ 'a/From.md': '[[Same]] [[b/Same]]', 'a/Same.md': '', 'b/Same.md': '' })
  const [from, near, far] = job.documents.filter((it) => it.resource_type === 'page')
  assert.equal((await owner.content({ path: `/api/pages/${from.id}` }, 'markdown')).trim(), `[Same](/pages/${near.id}) [b/Same](/pages/${far.id})`)
})

test("Obsidian's line ends, callouts, indents, properties and folders are read as it shows them", async () => {
  const text = lines(
    'Owner: Ana', 'Due: Friday', '', '> [!warning]- Mind', '> 1. one', '>   - under', '',
    '1. Pack', '  1. Socks', '    1. Wool', '2. Go', '', 'Then', '', '- a', '\t\t- far in', '', '```', '1. code', '  1. stays', '```',
  )
  const { pages, notes, tags } = await imported({
    '.obsidian/app.json': '{}',
    'Work/Day 10.md': text,
    'Work/day 2.md': '---\ntitle: Not shown as one\ntags:\n  - work/rome\n  - "#Two words"\nsee: "[[Day 10]]"\ncssclasses: wide\n---\n# Heading',
    'Work/2024/Q1.md': '---\r\ntags: [Work/Rome, x]\r\n---\r\nText',
    'Work/2024/Q2.md': '---\ntags: #a #b\n---\n',
  })
  assert.equal(pages['Day 10'], lines(
    'Owner: Ana\\', 'Due: Friday', '', '> [!warning] Mind', '>', '> 1. one', '>    - under', '',
    '1. Pack', '   1. Socks', '      1. Wool', '2. Go', '', 'Then', '', '- a', '  - far in', '', '```', '1. code', '  1. stays', '```',
  ))
  assert.deepEqual([pages['day 2'], pages.Q1], ['title: Not shown as one\\\nsee: [Day 10](page:Day 10)\n\n# Heading', 'Text'])
  assert.deepEqual(notes, { Work: ['day 2', 'Day 10'], 'Work/2024': ['Q1', 'Q2'] })
  assert.deepEqual(Object.values(tags).flat().map((tag) => tag.toLowerCase()).toSorted(), ['a', 'b', 'two words', 'work/rome', 'work/rome', 'x'])
  const strict = await imported({ '.obsidian/app.json': '{"strictLineBreaks":true}', 'a.md': 'one\ntwo' })
  assert.equal(strict.pages.a, 'one two')
})

const [HOME, ZEBRA, APPLE, TASKS, ROW1, ROW2] = Array.from({ length: 6 }, () => randomUUID().replaceAll('-', ''))

for (const [age, suffix] of Object.entries({ 'with ids': (id) => ` ${id}`, 'without ids': () => '' })) {
  test(`Notion's Markdown and CSV, in a zip of zips, with folders ${age}`, async () => {
    const [home, tasks] = [`Home Plans${suffix(HOME)}`, `Tasks${suffix(TASKS)}`]
    const link = (name) => encodeURI(`${home}/${name}`)
    const top = `Export-${randomUUID()}`
    const first = {
      [`${top}/Home Plans ${HOME}.md`]: lines(
        '# Home: Plans?', '', 'Owner: Ana', 'Due: Friday', '', '<aside>', '💡 Back **up** first.', '', '</aside>', '',
        `[Zebra](${link(`Zebra (a long title that is cut ${ZEBRA}.md`)})`, '', `[Apple](https://www.notion.so/Apple-${APPLE}?pvs=21)`, '',
        `[Tasks](${link(`Tasks ${TASKS}.csv`)})`, '', `![Untitled](${link('Untitled 1.png')})`, '', `[notes.md](${link('notes.md')})`, '',
        'Parent', '', '    Indented **text**', '', '- [x]  Done', '    - under',
      ),
      [`${top}/${home}/Apple ${APPLE}.md`]: '# Apple\n\n# A later heading',
      [`${top}/${home}/Zebra (a long title that is cut ${ZEBRA}.md`]: `# Zebra (a long title that is cut short)\n\n[Up](../Home%20Plans%20${HOME}.md)`,
      [`${top}/${home}/Untitled 1.png`]: PNG,
      [`${top}/${home}/notes.md`]: 'an uploaded file',
    }
    const second = {
      [`${top}/${home}/Tasks ${TASKS}.csv`]: '\uFEFFName\nPay\n',
      [`${top}/${home}/Tasks ${TASKS}_all.csv`]: `\uFEFFName,Notes,For\nPay,"a, ""b""\nc",Apple (Apple%20${APPLE}.md)\nAsk,*plain*,\n`,
      [`${top}/${home}/${tasks}/Ask ${ROW2}.md`]: '# Ask',
      [`${top}/${home}/${tasks}/Pay ${ROW1}.md`]: `# Pay\n\nStatus: Open\nFor: Apple (../Apple%20${APPLE}.md)`,
    }
    const { pages, notes, job } = await imported({ 'ExportBlock-1-Part-1.zip': await zipOf(first), 'ExportBlock-1-Part-2.zip': await zipOf(second) })
    const zebra = 'Zebra (a long title that is cut short)'
    assert.deepEqual(pages, {
      'Home: Plans?': lines(
        'Owner: Ana\\', 'Due: Friday', '', '> [!NOTE]', '>', '> 💡 Back **up** first.', '', `[Zebra](page:${zebra})`, '', '[Apple](page:Apple)', '',
        '[Tasks](page:Tasks)', '', '![Untitled](file:Untitled 1.png)', '', '[notes.md](file:notes.md)', '', 'Parent', '', 'Indented **text**', '', '- [x] Done', '  - under',
      ),
      Apple: '# A later heading',
      [zebra]: '[Up](page:Home: Plans?)',
      Tasks: lines('| Name | Notes | For |', '| --- | --- | --- |', '| [Pay](page:Pay) | a, "b"<br>c | [Apple](page:Apple) |', '| [Ask](page:Ask) | \\*plain\\* |  |'),
      Pay: 'Status: Open\\\nFor: [Apple](page:Apple)',
      Ask: '',
    })
    assert.deepEqual(notes, { 'Home: Plans?': [zebra, 'Apple', 'Tasks'], 'Home: Plans?/Tasks': ['Pay', 'Ask'] })
    assert.deepEqual([job.source, job.problems], ['notion', []])
  })
}

test("Notion's HTML", async () => {
  const page = (title, body) => `<html><head><meta charset="utf-8"/><title>${title}</title><style>p{}</style></head><body><article class="page sans">
    <header><div class="page-header-icon"><span class="icon">🚀</span></div><h1 class="page-title">${title}</h1></header><div class="page-body">${body}</div></article></body></html>`
  const { pages, job } = await imported({
    'index.html': '<a href="x">sitemap</a>',
    [`R D ${HOME}.html`]: page('R&amp;D', `<figure class="block-color-gray_background callout"><div><span class="icon">💡</span></div><div>Mind</div></figure>
      <figure class="image"><a href="R%20D%20${HOME}/a.png"><img src="R%20D%20${HOME}/a.png"/></a></figure>
      <figure class="link-to-page"><a href="R%20D%20${HOME}/Apple%20${APPLE}.html">Apple</a></figure>`),
    [`R D ${HOME}/a.png`]: PNG,
    [`R D ${HOME}/Apple ${APPLE}.html`]: page('Apple', '<p><span class="selected-value">a</span><span class="selected-value">b</span></p>'),
  })
  assert.deepEqual(pages, { 'R&D': '🚀\n\n> [!NOTE]\n>\n> 💡\n>\n> Mind\n\n![](file:a.png)\n\n[Apple](page:Apple)', Apple: '🚀\n\na, b' })
  assert.deepEqual(job.problems, [])
})

test("Outline's Markdown keeps the sidebar's order, and its own signs are understood", async () => {
  const dated = (text) => [text, { comment: '{"createdAt":"2024-01-01T00:00:00.000Z"}' }]
  const upload = (name) => `uploads/${HOME.replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')}/${ZEBRA}/${name}`
  const { pages, notes, job } = await imported({
    'Team%2FOps/Why%3F.md': dated(lines(
      '# Why?', '', ':::warning', 'Back up.', '', ':::', '', '\\', 'one\\ntwo C:\\\\new', '', ` ![](${encodeURI(upload('a b.png'))} "right-50 =640x480")`, '',
      `[plan.md 1234](${upload('plan.md')})`, '', '[child](./Why%253F/C#%20notes.md) [whole](https://wiki.example.com./About.md) [other](/doc/other-a1b2c3d4e5) @[Ana](mention://1/user/2)',
    )),
    [`Team%2FOps/${upload('a b.png')}`]: PNG,
    [`Team%2FOps/${upload('plan.md')}`]: '# An attachment',
    'Team%2FOps/Why%3F/C# notes.md': dated('# C# notes\n\n[up](./../About.md#h-who)'),
    'Team%2FOps/About.md': dated('# About\n\n# Who'),
  })
  assert.deepEqual(pages, {
    'Why?': lines(
      '> [!WARNING]', '>', '> Back up.', '', 'one\\', 'two C:\\\\new', '', '<img src="file:a b.png" width="640" height="480">', '', '[plan.md](file:plan.md)', '',
      '[child](page:C# notes) [whole](page:About) other @Ana',
    ),
    'C# notes': '[up](page:About#h-who)',
    About: '# Who',
  })
  assert.deepEqual([notes, job.source, job.dead_links], [{ 'Team/Ops': ['Why?', 'About'], 'Team/Ops/Why?': ['C# notes'] }, 'outline', 1])
})

test("Outline's JSON export is refused with what to do instead", async () => {
  const job = await importZip(await server.user(), await zipOf({ 'metadata.json': '{"exportVersion":1}', 'Team.json': '{"collection":{}}' }))
  assert.deepEqual([job.status, job.pages], ['failed', 0])
  assert.match(job.error, /Outline's JSON export.*Markdown or HTML/)
})

test("Docmost's Markdown and HTML follow its metadata, also where a title has a slash", async () => {
  const id = randomUUID()
  const listed = { 'Top.md': ['a0', null], 'Top/In%2FOut.md': ['a1', 'Top.md'], 'Top/Zed.html': ['Zz', 'Top.md'] }
  const metadata = Object.entries(listed).map(([path, [position, parentPath]]) => [path, { position, parentPath }])
  const { pages, notes, job } = await imported({
    'Top.md': `# Top\n\n:::info\nMind\n:::\n\n![a.png](files/${id}/a.png)\n\n[In/Out](Top/In%2FOut.md)`,
    [`/files/${id}/a.png`]: PNG,
    'Top/In/Out.md': `# In/Out\n\n[Zed](Zed.html) [up](../Top.md) [b.txt](files/${id}/b.txt)`,
    [`Top//files/${id}/b.txt`]: 'attached',
    'Top/Zed.html': `<!DOCTYPE html><html><head><title>Zed</title></head><body><h1>Zed</h1>
      <div data-type="callout" data-callout-type="danger"><p>So <span data-type="mathInline">x^2</span></p></div></body></html>`,
    'docmost-metadata.json': JSON.stringify({ source: 'docmost', pages: Object.fromEntries(metadata) }),
  })
  assert.deepEqual(pages, {
    Top: '> [!INFO]\n>\n> Mind\n\n![a.png](file:a.png)\n\n[In/Out](page:In/Out)',
    'In/Out': '[Zed](page:Zed) [up](page:Top) [b.txt](file:b.txt)',
    Zed: '> [!DANGER]\n>\n> So $x^2$',
  })
  assert.deepEqual([notes, job.source, job.problems], [{ Top: ['Zed', 'In/Out'] }, 'docmost', []])
})

test("Trilium's tree gives titles, order, clones, code, files and labels", async () => {
  const html = (title, body) => `<html><head><title data-trilium-title>${title}</title></head><body><div class="content"><h1 data-trilium-h1>${title}</h1><div class="ck-content">${body}</div></div></body></html>`
  const label = (name, value = '') => ({ type: 'label', name, value })
  const children = [
    { noteId: 'c', isClone: true, title: 'Inner', dataFileName: 'Inner.clone.html', type: 'text' },
    { noteId: 'm', title: 'What: a very long title', dataFileName: 'What a very.md', type: 'text', attributes: [label('book'), label('iconClass', 'bx'), label('readOnly')] },
    { noteId: 's', title: 'run', dataFileName: 'run.py', type: 'code', mime: 'text/x-python' },
    { noteId: 'f', title: 'Folder?', dirFileName: 'Folder', type: 'text', children: [{ noteId: 'c', title: 'Inner', dataFileName: 'Inner.html', type: 'text' }] },
    { noteId: 'p', title: 'paper.pdf', dataFileName: 'paper.pdf', type: 'file' },
  ]
  const attachments = [{ dataFileName: 'Root_image.png' }, { dataFileName: 'Root_spare.txt' }]
  const root = { noteId: 'r', title: 'Root', dataFileName: 'Root.html', dirFileName: 'Root', type: 'text', attachments, children }
  const { pages, notes, files, tags, job } = await imported({
    '!!!meta.json': JSON.stringify({ formatVersion: 2, files: [root, { noImport: true, dataFileName: 'navigation.html' }, { noImport: true, dataFileName: 'style.css' }] }),
    'Root.html': html('Root', `<aside class="admonition tip"><p><span class="math-tex">\\(a_1\\)</span></p></aside><figure class="image"><img src="Root_image.png"></figure>
      <p><a class="reference-link" href="Root/Folder">folder</a> <a href="Root/Inner.clone.html">clone</a></p>`),
    'Root_image.png': PNG,
    'Root_spare.txt': 'spare',
    'Root/Inner.clone.html': html('Inner', '<p>This is a clone.</p>'),
    'Root/What a very.md': '# What: a very long title\r\n*   one\r\n    *   two',
    'Root/run.py': 'print("<b>")\n',
    'Root/Folder/Inner.html': html('Inner', '<p>Itself</p>'),
    'Root/paper.pdf': '%PDF-1.4',
    'navigation.html': '<ul></ul>',
    'style.css': '',
  })
  assert.deepEqual(pages, {
    Root: '> [!TIP]\n>\n> $a_1$\n\n![](file:Root_image.png)\n\n[folder](note:Root/Folder?) [clone](page:Inner)',
    'What: a very long title': '- one\n  - two',
    run: '```python\nprint("<b>")\n```',
    Inner: 'Itself',
    'paper.pdf': '[paper.pdf](file:paper.pdf)',
  })
  assert.deepEqual(notes, { Root: ['Inner', 'What: a very long title', 'run', 'paper.pdf'], 'Root/Folder?': ['Inner'] })
  assert.deepEqual([files.Root, tags, job.problems], [['Root_image.png', 'Root_spare.txt'], { 'What: a very long title': ['book'] }, []])
})

test('plain files keep CommonMark and take no later heading as their title, and `from` overrules the guess', async () => {
  const files = { 'a.md': 'one\ntwo [site](/about) `[[x]]`\n\n# Later', 'b.md': '# First\n\n[a](a.md)', 'c.md': '---\ntitle: Declared\ntags: x, y z\n---\n# Heading' }
  const { pages, tags, job } = await imported(files)
  assert.deepEqual(pages, { a: 'one two [site](/about) `[[x]]`\n\n# Later', First: '# First\n\n[a](page:a)', Declared: '# Heading' })
  assert.deepEqual([job.source, tags], ['files', { Declared: ['x', 'y z'] }])
  assert.deepEqual(Object.keys((await imported(files, '?from=obsidian')).pages).toSorted(), ['a', 'b', 'c'])
})

test('a public page links to the public pages that it was imported with', async () => {
  const { owner, byTitle } = await imported({ 'Site/a.md': '[[b]]', 'Site/b.md': 'There' })
  expectStatus(await owner.patch(byTitle.Site.path, { visibility: 'public' }), 200)
  const [, href] = /<article>.*href="([^"]+)"/.exec(expectStatus(await server.api().get(`/public/pages/${byTitle.a.id}`), 200))
  assert.match(expectStatus(await server.api().get(href), 200), /There/)
})

test('a bar too many in a row loses no word, on import and on PUT', async () => {
  const { owner, pages } = await imported({ 'A.md': '| a | b |\n|---|---|\n| [[B|alias]] | last |\n| `x|y` | last |\n| x | y | z |', 'B.md': '' })
  assert.equal(pages.A, lines('| a | b |', '| --- | --- |', '| [alias](page:B) | last |', '| <code>x\\|y</code> | last |', '| x | y \\| z |'))
  const page = await owner.createPage()
  expectStatus(await replace(owner, page, 'markdown', '> a | b\n> --|--\n> x | y | z'), 200)
  assert.deepEqual(await owner.lines(page), ['a', 'b', 'x', 'y | z'])
})

test("Notion's titles are taken as typed, and its loose bold, broken rows, relations and files are read", async () => {
  const { pages, owner } = await imported({
    [`init ${HOME}.md`]: lines('# __init__.py and 2*3*4 #', '', '**Note:**text `a` ****and **b **c', '', '| a | b |', '| --- | --- |', '| one', '', 'two | c |'),
    [`Db ${TASKS}.csv`]: `Name,See\nDup,first\nDup,second\n,"Home (https://www.notion.so/init-${HOME}?pvs=21), Far (https://www.notion.so/${ZEBRA})"\n`,
    [`Db/Dup ${ROW1}.md`]: '# Dup',
    [`Db/Dup ${ROW2}.md`]: '# Dup',
    [`Db/Untitled ${APPLE}.md`]: '# Untitled\n\nPhoto: a_(1).png\nSize: 1.5',
    'Db/a_(1).png': PNG,
  })
  const title = '__init__.py and 2*3*4 #'
  assert.deepEqual(await owner.lines((await libraryOf(owner)).byTitle[title]), ['Note:text a and b c', 'a', 'b', 'one', 'two', 'c'])
  assert.equal(pages.Db.split('\n').slice(2).join('\n'), lines('| Dup | first |', '| Dup | second |', `| [Untitled](page:Untitled) | [Home](page:${title}), [Far](https://www.notion.so/${ZEBRA}) |`))
  assert.equal(pages.Untitled, 'Photo: [a\\_(1).png](file:a_(1).png)\\\nSize: 1.5')
  const boxes = await imported({ [`T ${HOME}.html`]: '<table><tr><td><div class="checkbox checkbox-on"></div><td><div class="checkbox checkbox-off"></div></table>' })
  assert.deepEqual(await boxes.owner.lines(boxes.byTitle.T), ['Yes', 'No'])
})

test("Trilium's included notes and inner addresses become links, or are counted", async () => {
  const notes = [
    { noteId: 'a', title: 'A', dataFileName: 'A.html', attributes: [{ type: 'label', name: 'author', value: 'Tolkien' }] },
    { noteId: 'b', title: 'B', type: 'webView' },
  ]
  const { pages, tags, job } = await imported({
    '!!!meta.json': JSON.stringify({ files: notes }),
    'A.html': '<section class="include-note" data-note-id="b">&nbsp;</section><p><a href="#root/x/b?viewMode=a">in</a> <a href="#root/far">out</a></p><pre><code class="language-application-javascript-env-frontend">a()</code></pre>',
  })
  assert.deepEqual([pages, tags, job.dead_links], [{ A: '[Included note](page:B)\n\n[in](page:B) out\n\n```javascript\na()\n```', B: '' }, { A: ['author=Tolkien'] }, 1])
})

test("spaces in Docmost's addresses, and Outline's underline, toggles and mentions of pages", async () => {
  const file = `files/${randomUUID()}/my shot (1).png`
  assert.equal((await imported({ 'A.md': `# A\n\n![shot](${file}) (see)`, [file]: PNG })).pages.A, '![shot](file:my shot (1).png)\n\n(see)')
  const { pages, job } = await imported({ 'Untitled.md': '# \n\n+++\n__under__ @[dot](mention://1/document/2)\n+++' }, '?from=outline')
  assert.deepEqual([pages, job.dead_links], [{ Untitled: '<u>under</u> @dot' }, 1])
})

test('brackets in prose make no vault, names sort without their accents, and a job without one good page has failed', async () => {
  const { job, notes } = await imported({ 'N/zed.md': '[[1, 2], [3, 4]] [[zed]](https://example.com)', 'N/Émile.md': '', 'N/apple.md': '' })
  assert.deepEqual([job.source, notes.N], ['files', ['apple', 'Émile', 'zed']])
  const failed = await importZip(await server.user(), await zipOf({ 'a.md': Buffer.from('café', 'latin1') }))
  assert.deepEqual([failed.status, failed.failed], ['failed', 1])
})
