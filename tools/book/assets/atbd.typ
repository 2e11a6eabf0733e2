// The layout of the ATBD, and the functions that pdf.lua calls.

#let blue = rgb("#005a8d")
#let grey = luma(95)

#let anchor(name) = [#metadata(none)#label(name)]

// A link to a heading of a page, else to the page, else plain text.
#let cross(page, heading, body) = context {
  let found = query(label(page + "#" + heading)) + query(label(page + "#"))
  if found.len() > 0 { link(found.first().location(), body) } else { body }
}

#let equation(number, body) = block(width: 100%, breakable: false, layout(space => {
  let tag = if number == none { [] } else { [(#number)] }
  let margin = measure(tag).width + 6pt
  let natural = measure(body).width
  let factor = calc.min(1, (space.width - 2 * margin) / natural)
  grid(
    columns: (margin, 1fr, margin),
    align: (left, center + horizon, right + horizon),
    [], scale(factor * 100%, reflow: true, box(width: natural + 1pt, body)), tag,
  )
}))

// All figures are drawn to one scale, so that their labels have one size.
#let picture(path, caption) = figure(
  layout(space => image(path, width: calc.min(space.width, 0.72 * measure(image(path)).width))),
  caption: caption, kind: image,
)

// What is short is not split over two pages.
#let fitted(factor, body) = layout(space => {
  set text(size: 8.8pt * factor, hyphenate: false)
  set par(justify: false)
  show figure: set block(breakable: true)
  set figure(numbering: none)
  show figure.caption: it => text(size: 8pt, style: "italic", it.body) // where the data is from
  block(width: 100%, breakable: measure(body, width: space.width).height > 7cm, body)
})

#let remark(colour, title, words) = block(
  width: 100%, stroke: (left: 1.5pt + colour), inset: (left: 7pt, y: 2pt), breakable: false,
  text(size: 9pt)[*#title* #words],
)
#let check = remark.with(luma(190), "Check.")
#let notice = remark.with(rgb("#56b4e9"), "Notice:")

#let title-of(name) = block(below: 12pt, sticky: true, text(size: 18pt, weight: "bold", fill: blue, name))
#let subtitle-of(name) = block(above: 18pt, sticky: true, text(size: 12pt, weight: "bold", fill: blue, name))

#let identity(about) = (
  ("Document number", about.document_number), ("Issue", about.issue), ("Date", about.date),
).filter(row => row.last() != "")

#let cover(about) = page(header: none, footer: none, align(center, {
  set par(justify: false)
  set text(hyphenate: false)
  if about.logo != "" { image(about.logo, width: 80mm, height: 28mm, fit: "contain") } else { v(20mm) }
  text(size: 16pt, about.agency)
  v(1fr)
  text(size: 15pt, fill: grey)[Algorithm Theoretical Basis Document]
  v(4mm)
  block(width: 90%, text(size: 26pt, weight: "bold", fill: blue)[GSICS inter-calibration of the infrared channels])
  v(4mm)
  text(size: 17pt, about.pair)
  v(14mm)
  text(size: 12pt, about.authors.join(", ", last: " and "))
  v(1fr)
  table(columns: 2, stroke: none, align: (right, left), ..identity(about).map(((k, v)) => (text(fill: grey, k), v)).flatten())
  v(8mm)
  if about.agency == "" [This is an unofficial edition. No agency has issued it. \ ]
  about.data
}))

#let control(about) = {
  set par(justify: false)
  title-of[Document control]
  let rows = (
    ("Issued by", about.agency), ..identity(about), ("Instruments", about.pair),
    ("Variant of the algorithm", about.preset), ("Data", about.data),
    ("Software", "gsics-nb " + about.version + ", which computed the results"),
  )
  show table.cell.where(y: 0): set text(weight: "regular")
  table(columns: (auto, 1fr), ..rows.filter(row => row.last() != "").map(((k, v)) => (text(weight: "bold", k), v)).flatten())

  let head(..names) = table.header(..names.pos().map(name => text(weight: "bold", name)))
  let people(role, names) = (if names == () { ("",) } else { names }).map(name => (role, name, v(7mm), []))
  subtitle-of[Signatures]
  table(
    columns: (auto, 2fr, 2fr, 1fr), align: horizon, head("Role", "Name", "Signature", "Date"),
    ..people("Prepared by", about.authors).flatten(), ..people("Approved by", about.approvers).flatten(),
  )
  subtitle-of[Change record]
  if about.changes == () [No issue has been recorded.] else {
    table(columns: (auto, auto, 1fr), head("Issue", "Date", "Change"), ..about.changes.flatten())
  }
}

#let supporting(about) = if about.supporting != () {
  heading(level: 1)[Supporting material]
  anchor("supporting#")
  let home = about.site.trim("/", at: end)
  [These pages give derivations, studies and file formats. They belong to the web edition of gsics-nb #about.version]
  if home == "" [, and their addresses start from its home page.] else [ at #link(home).]
  fitted(1, table(
    columns: (auto, 1fr, auto), table.header[Key][Title][Address],
    ..about.supporting.enumerate(start: 1).map(((number, (title, page))) => (
      [S#number], title, if home == "" { page } else { link(home + "/" + page, page) },
    )).flatten(),
  ))
}

#let atbd(about, body) = {
  set document(title: "ATBD for the GSICS inter-calibration of " + about.pair, author: about.authors, date: none)
  set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 10pt, lang: "en", region: "gb")
  set par(justify: true, leading: 0.58em, spacing: 1em)
  set page(paper: "a4", margin: (x: 22mm, y: 22mm))
  show link: set text(fill: blue)
  show regex("\d (K|km|µm|%|cm⁻¹|s)([ ,.;)]|$)"): it => it.text.replace(" ", sym.space.nobreak, count: 1)
  show figure.caption.where(kind: image): it => block(width: 100%, align(left, text(size: 9pt, it)))
  set table(inset: (x: 4pt, y: 3pt), stroke: (_, y) => (bottom: 0.3pt + luma(200)))
  set table.hline(stroke: 0.6pt)
  show table.cell.where(y: 0): set text(weight: "bold")
  show raw: it => {
    show regex("[_./,=]"): mark => mark + sym.zws
    it
  }

  show heading: set text(fill: blue, hyphenate: false)
  show heading: set par(justify: false)
  show heading.where(level: 1): it => pagebreak(weak: true) + title-of(it.body)
  show heading.where(level: 2): set text(size: 13pt)
  show heading.where(level: 2): set block(above: 20pt, below: 9pt)
  show heading.where(level: 3): set text(size: 11pt)
  show heading.where(level: 4): set text(size: 10pt, fill: black)

  cover(about)
  set page(
    header: text(size: 8.5pt, fill: grey, grid(
      columns: (1fr, auto), gutter: 1em, [ATBD: #about.pair],
      (about.document_number, if about.issue != "" { "Issue " + about.issue } else { "" }, about.date).filter(x => x != "").join(", "),
    )),
    footer: context align(center, text(size: 8.5pt, fill: grey, counter(page).display("1 of 1", both: true))),
  )
  control(about)
  pagebreak()
  title-of[Contents]
  {
    show outline.entry.where(level: 1): set text(weight: "bold")
    set text(size: 9.5pt)
    // The numbered sections are listed, and not the headings within an opener.
    outline(title: none, target: heading.where(level: 1).or(<section>))
  }
  body
  supporting(about)
}
