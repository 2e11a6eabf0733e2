// The layout of the PDF, and the functions that pdf.lua calls.

#let blue = rgb("#005a8d")
#let grey = luma(95)
#let code-size = 7.6pt // 100 columns fill the line

#let part(title) = {
  pagebreak(weak: true)
  heading(level: 1, title)
}

#let anchor(name) = [#metadata(none)#label(name)]

// A link to a heading of a page, else to the page, else (for a file beside the book) plain text.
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

#let picture(path, caption) = {
  let shown = layout(space => {
    let size = measure(image(path))
    let width = calc.min(0.92 * space.width, size.width, 19cm * (size.width / size.height))
    image(path, width: width)
  })
  if caption == none { align(center, shown) } else { figure(shown, caption: caption, kind: image) }
}

// What is short is not split over two pages.
#let together(body) = layout(space => {
  block(width: 100%, breakable: measure(body, width: space.width).height > 7cm, body)
})

#let fitted(factor, body) = together({
  set text(size: 9pt * factor, hyphenate: false)
  set par(justify: false)
  show figure: set block(breakable: true)
  body
})

#let ruled(colour, body) = block(
  width: 100%, stroke: (left: 1.5pt + colour), inset: (left: 7pt, y: 3pt), body,
)
#let notice(body) = ruled(rgb("#56b4e9"), text(size: 8.5pt, body))
#let solution(title, body) = together(ruled(luma(190), {
  block(sticky: true, text(weight: "bold", fill: grey, title))
  body
}))

#let book(title: "", subtitle: "", pair: "", version: "", body) = {
  set document(title: title + ": " + subtitle, date: none)
  set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 10.5pt, lang: "en", region: "gb")
  set par(justify: true)
  set page(paper: "a4", margin: (x: 20mm, y: 24mm))
  show link: set text(fill: blue)
  show quote.where(block: true): it => ruled(luma(190), it.body)
  show figure.caption: it => block(width: 100%, align(left, text(size: 9.5pt, it)))
  set table(inset: (x: 4pt, y: 3.5pt), stroke: (_, y) => (bottom: 0.3pt + luma(200)))
  set table.hline(stroke: 0.6pt)
  show table.cell.where(y: 0): strong

  // Code wraps at spaces, and within words where it must. Wide printed tables shrink instead.
  show raw.where(block: false): it => {
    show regex("[_./,=]"): mark => mark + sym.zws
    it
  }
  show raw.where(block: true): it => {
    set par(justify: false)
    show regex("\S{70,}"): word => word.text.clusters().join(sym.zws)
    set block(breakable: it.lines.len() > 12)
    if it.lang == "output" {
      let columns = calc.max(100, ..it.text.split("\n").map(line => line.clusters().len()))
      let size = if columns <= 135 { code-size * 100 / columns } else { code-size }
      block(width: 100%, inset: (x: 5pt), text(size: size, fill: luma(50), it))
    } else {
      block(width: 100%, fill: luma(246), inset: 5pt, radius: 2pt, text(size: code-size, it))
    }
  }

  show heading: set text(fill: blue, hyphenate: false)
  show heading: set par(justify: false)
  show heading.where(level: 1): it => block(below: 0pt, text(size: 12pt, fill: grey, upper(it.body)))
  show heading.where(level: 2): it => {
    // A part's first chapter shares its page.
    let before = query(selector(heading).before(it.location(), inclusive: false))
    if before.len() == 0 or before.last().level != 1 { pagebreak(weak: true) }
    block(above: 14pt, below: 14pt, sticky: true, text(size: 20pt, it.body))
  }
  show heading.where(level: 3): set text(size: 13pt)
  show heading.where(level: 4): set text(size: 11pt)

  align(center + horizon, {
    set par(justify: false)
    text(size: 36pt, weight: "bold", fill: blue, title)
    v(8mm)
    block(width: 75%, text(size: 18pt, subtitle))
    v(22mm)
    text(size: 14pt, pair)
    v(3mm)
    text(size: 11pt, fill: grey)[Version #version]
    v(40mm)
  })

  set page(numbering: "1", header: context {
    let chapters = query(heading.where(level: 2)).filter(it => it.location().page() <= here().page())
    if chapters.len() > 0 and chapters.last().location().page() < here().page() {
      text(size: 8.5pt, fill: grey)[#title #h(1fr) #chapters.last().body]
    }
  })
  block(below: 14pt, text(size: 20pt, weight: "bold", fill: blue)[Contents])
  show outline.entry.where(level: 1): it => block(above: 11pt, sticky: true, strong(it.body()))
  show outline: set text(size: 9.5pt)
  outline(title: none, depth: 2)
  body
}
