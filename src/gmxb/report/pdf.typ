#let report = json("report.json")
#set document(title: report.title, date: none)
#set page(paper: "a4", margin: (x: 20mm, y: 20mm), numbering: "1")
#set text(size: 10pt, lang: "en")
#set par(justify: true)
#show link: set text(fill: rgb("#00598c"))
#show heading: set par(justify: false)
#show heading: set block(above: 1.6em, below: 0.8em)

#let grid-block(item) = {
  set par(justify: false, leading: 0.4em)
  let count = item.header.first().map(cell => cell.span).sum()
  let head(row) = row.map(cell => table.cell(
    colspan: cell.span,
    ..if cell.span > 1 { (align: center + bottom, stroke: (bottom: 0.3pt + luma(150))) },
    strong(cell.text),
  ))
  let body(cell) = table.cell(
    fill: if cell.mark != "" { rgb("#fdeccd") },
    breakable: false,
    {
      if cell.mark != "" { strong(cell.mark); h(0.3em); strong(cell.text) } else { cell.text }
      if cell.below != "" { linebreak(); text(size: 7pt, fill: luma(70), cell.below) }
    },
  )
  let height = item.rows.len() * if item.rows.flatten().any(cell => cell.below != "") { 1.7 } else { 1 }
  block(breakable: height > 45, above: 1.5em, below: 1.5em, width: 100%, {
    block(sticky: true, below: 0.6em, text(size: 9pt, item.caption))
    set text(size: 8.5pt, hyphenate: false)
    table(
      columns: count,
      inset: (x: 4.5pt, y: 3pt),
      align: (x, y) => (if x in item.words { left } else { right }) + (if y < item.header.len() { bottom } else { top }),
      stroke: (x, y) => if y > item.header.len() { (top: 0.2pt + luma(210)) },
      table.header(table.hline(stroke: 0.8pt), ..item.header.map(head).flatten(), table.hline(stroke: 0.5pt)),
      ..item.rows.flatten().map(body),
      table.hline(stroke: 0.8pt),
    )
    if item.note != "" { block(above: 0.6em, text(size: 8pt, fill: luma(70), item.note)) }
  })
}

#block(par(justify: false, text(size: 19pt, weight: "bold", report.title)))
#report.subtitle

#let chapters = 0
#for item in report.blocks {
  if item.kind == "heading" {
    if item.level == 1 {
      chapters += 1
      if chapters == 2 { outline(depth: 1) }
      if chapters > 1 { pagebreak(weak: true) }
    }
    heading(level: item.level, item.text)
  } else if item.kind == "paragraph" {
    par({
      if item.lead != "" { strong(item.lead); " " }
      if item.link != "" { link(item.link, item.text) } else { item.text }
    })
  } else if item.kind == "picture" {
    block(breakable: false, above: 1.5em, below: 1.5em, {
      image(item.file, width: 100%, alt: item.caption)
      block(above: 0.5em, text(size: 9pt, item.caption))
    })
  } else {
    grid-block(item)
  }
}
