#import "report_parts.typ": *

#set document(title: data.title)
// A character that these fonts lack is taken from any other that has it.
#set text(font: ("DejaVu Sans", "Noto Sans CJK JP"), size: 8.5pt, fill: ink, lang: "en")
#set par(spacing: 1em, leading: 0.55em)
#set page(
  paper: "a4",
  margin: (x: 18mm, top: 16mm, bottom: 20mm),
  footer: context text(7pt, muted, grid(
    columns: (1fr, auto),
    column-gutter: 2em,
    [#if data.number != "" [Report #data.number · ]#data.title · #data.made],
    [Page #counter(page).display("1 of 1", both: true)],
  )),
)
#show heading.where(level: 1): set text(12.5pt)
#show heading.where(level: 2): set text(9.5pt)
#show heading: set block(above: 1.6em, below: 0.8em)
#set table(stroke: (bottom: 0.4pt + line-colour, rest: none), inset: (x: 4pt, y: 4pt))
#set table.cell(breakable: false)
#show table: set text(8pt)

#show regex("[^\s]{24,}"): breakable
#show " %": "\u{a0}%"

#block(stroke: (bottom: 1.2pt + ink), inset: (bottom: 9pt), below: 10pt, grid(
  columns: (1fr, auto),
  column-gutter: 8mm,
  align: (left + bottom, right + bottom),
  [#note(upper[Electroluminescence inspection]) #v(-1pt) #text(17pt, weight: "bold", data.title)],
  if data.has_logo {
    context {
      let natural = measure(image("logo.png"))
      image("logo.png", width: calc.min(50mm, 18mm * (natural.width / natural.height)), alt: "Logo")
    }
  },
))

#grid(
  columns: (auto, 1fr, auto, 1fr),
  column-gutter: 1em,
  row-gutter: 0.7em,
  ..data.facts.map(((name, value)) => (text(muted, name), [#value])).flatten(),
)

= Summary
#for caution in data.cautions {
  block(fill: rgb("#fdf5e3"), stroke: (left: 3pt + rgb("#e69f00")), inset: 8pt, width: 100%)[*Warning:* #caution]
}
#let tile(figure, name, fill: tint, letters: ink) = grid.cell(
  fill: fill,
  inset: (x: 5pt, y: 7pt),
  text(7pt, letters)[#text(11.5pt, weight: "bold", box[#figure])\ #name],
)
#{
  let tiles = data.grades.map(grade => {
    let (fill, letters) = data.colours.at(grade.name).map(rgb)
    tile(grade.count, grade.name, fill: fill, letters: letters)
  })
  tiles += data.tiles.map(((figure, name)) => tile(figure, name))
  grid(columns: (1fr,) * calc.min(8, tiles.len()), gutter: 1mm, ..tiles)
}

#data.totals

== To replace first
#if data.replace.len() == 0 [No module is graded for replacement.] else {
  module-table(data.replace.slice(0, calc.min(10, data.replace.len())))
  if data.replace.len() > 10 { note[The other #(data.replace.len() - 10) follow under “Modules”.] }
}

#if data.defects.rows.len() > 0 { listing(data.defects, (1.25fr, 4fr)) }

#if data.remarks != "" [
  == Inspector's remarks
  #data.remarks
]

#block(breakable: false, above: 1.6em, width: 100%, fill: tint, inset: 8pt, {
  context note[Signed for this report of #counter(page).final().first() pages, within the limits that its method states.]
  let blank(name, filled) = (
    grid.cell(y: 0, align: bottom, inset: (bottom: 4pt), stroke: (bottom: 0.5pt + ink))[#box(height: 9mm)#filled],
    grid.cell(y: 1, inset: (top: 4pt), note(name)),
  )
  grid(
    columns: (1fr, 1fr, 1.2fr),
    column-gutter: 6mm,
    ..blank("Inspector", data.operator),
    ..blank("Place and date", ""),
    ..blank("Signature", ""),
  )
})

#if data.modules.len() > 0 [
  #pagebreak(weak: true)
  = Modules
  #module-table(data.modules)
]

#for (title, column, rows) in (("Not judged", "Why", data.unjudged), ("Warnings", "Warning", data.warnings)) {
  if rows.len() > 0 {
    heading(level: 2, title)
    listed((1fr, 2.5fr), left, ("Module", column), rows.map(row => row.map(one => [#one])))
  }
}

#for one in data.listings {
  listing(one, (1fr,) * (one.text_columns - 1) + (2.2fr,))
}

#if data.notes.len() > 0 [
  == Notes
  #list(..data.notes)
]

#include "report_pictures.typ"

= Criteria
A cell or a module gets the worst grade of which it reaches any one limit.
#if data.own_criteria [These limits are elnet's own, and follow no standard.] else [These limits were set for this report.]

#listed((auto, 1fr, 1fr), left, ("Grade", "A cell with", "A module with"), data.criteria.map(grade => (
  badge(grade.name),
  list(..grade.cells),
  list(..grade.modules),
)))

= Method and its limits
#for (title, words) in data.method [*#title.* #words #parbreak()]

#for (title, sentences) in data.about_loss {
  heading(level: 2, title)
  list(..sentences)
}

= Terms
#table(columns: (auto, 1fr), ..data.terms.map(((term, meaning)) => (strong(term), meaning)).flatten())

= Photos and their conditions
#block(sticky: true, data.register.note)

#{
  // Each photo is one cell of the outer table, so that no page parts it from its hash.
  let line(texts) = grid(columns: (1.6fr, 1.1fr, 0.8fr, 1.3fr, 1.3fr, 17mm), column-gutter: 6pt, ..texts)
  let entry(one) = {
    let (photo, ..conditions) = one.columns
    {
      show regex("[^\s]{12,}"): breakable
      line(([#photo#if one.serials != "" [\ #note(one.serials)]], ..conditions))
    }
    // In parts that are too short for the rule that breaks long words, which is slow.
    let parts = one.sha256.clusters().chunks(16).map(part => box(part.join()))
    block(above: 5pt, note[SHA-256 #text(ink, font: "DejaVu Sans Mono", parts.join())])
  }
  listed((1fr,), left, (line(data.register.header),), data.register.entries.map(entry))
}
