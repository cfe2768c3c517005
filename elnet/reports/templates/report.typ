#let data = json("report.json")
#let (ink, muted, line-colour, tint) = ("#1c2530", "#56616e", "#d8dde3", "#f3f5f8").map(rgb)

#set document(title: data.title)
// A character that the first font lacks is taken from any other that has it.
#set text(font: ("Noto Sans", "Noto Sans CJK JP"), size: 9pt, fill: ink, lang: "en")
#set par(spacing: 0.9em)
#set page(
  paper: "a4",
  margin: (x: 18mm, y: 20mm),
  footer: context text(7.5pt, muted, grid(
    columns: (1fr, auto),
    column-gutter: 2em,
    [#data.title · #data.made],
    counter(page).display("1 / 1", both: true),
  )),
)
#show heading.where(level: 1): set text(13pt)
#show heading.where(level: 2): set text(10.5pt)
#show heading: set block(above: 1.6em, below: 0.8em)
#set table(stroke: (bottom: 0.4pt + line-colour, rest: none), inset: (x: 5pt, y: 4.5pt))
#set table.cell(breakable: false)

// A file name has no spaces to break at, and would run out of its column.
#let breakable(word) = word.text.clusters().map(box).join()
#show regex("[^\s]{24,}"): breakable

#show " %": "\u{a0}%"

#let note(body) = text(8pt, muted, body)
#let sentence(words) = upper(words.first()) + words.slice(words.first().len()) + "."
#let badge(grade) = {
  let (fill, letters) = data.colours.at(grade).map(rgb)
  box(fill: fill, inset: (x: 4pt), outset: (y: 2.5pt), radius: 2pt, text(letters, grade))
}
#let listed(columns, align, header, rows) = table(
  columns: columns,
  align: align,
  table.header(..header.map(strong)),
  ..rows.flatten(),
)
#let module-table(modules) = listed(
  (auto, 1.1fr, auto, auto, auto, 2fr),
  (right, left, left, right, right, left),
  ("Rank", "Module", "Grade", "Loss", "", "Reason"),
  modules.map(one => (
    [#one.rank],
    [#one.name#if one.place != "" [\ #note(one.place)]],
    badge(one.grade),
    box(one.loss),
    box(one.watts),
    [#one.reason],
  )),
)

#text(19pt, weight: "bold", data.title)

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
#let tile(figure, name, fill: tint, letters: ink) = box(
  fill: fill,
  inset: (x: 5pt, y: 8pt),
  radius: 3pt,
  width: 100%,
  text(8pt, letters)[#text(13pt, weight: "bold")[#figure]\ #name],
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
  if data.replace.len() > 10 { note[The other #(data.replace.len() - 10) follow under _Modules_.] }
}

#for one in data.listings {
  let numbers = one.header.len() - one.text_columns
  let widths = if numbers > 0 { (20em,) + (auto,) * numbers } else { (1fr,) * (one.text_columns - 1) + (2.2fr,) }
  heading(level: 2, one.title)
  show regex("[^\s]{15,}"): breakable // These columns are narrower.
  listed(widths, (left,) * one.text_columns + (right,) * numbers, one.header, one.rows)
  if one.note != "" { note(one.note) }
}

#for (title, sentences) in data.about_loss {
  heading(level: 2, title)
  list(..sentences)
}

#if data.notes.len() > 0 [
  == Notes
  #list(..data.notes)
]

#for (title, column, rows) in (("Not judged", "Why", data.unjudged), ("Warnings", "Warning", data.warnings)) {
  if rows.len() > 0 {
    heading(level: 2, title)
    listed((1fr, 2.5fr), left, ("Module", column), rows.map(row => row.map(one => [#one])))
  }
}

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

#let picture(own, most-wide, most-high) = if own == none { note[Its picture is missing.] } else {
  let width = calc.min(most-wide, most-high * own.aspect)
  let height = width / own.aspect
  let number(index) = text(5.5pt, muted)[#(index + 1)]
  pad(left: 4mm, top: 3mm, box(width: width, height: height, {
    for suffix in (".jpg", ".svg") { place(image(own.stem + suffix, width: width, height: height, fit: "stretch")) }
    for (index, x) in own.columns.enumerate() {
      place(dx: x * 1% - 3mm, dy: -2.6mm, box(width: 6mm, align(center, number(index))))
    }
    for (index, y) in own.rows.enumerate() {
      place(dx: -4mm, dy: y * 1% - 0.8mm, box(width: 3mm, align(right, number(index))))
    }
  }))
}

#if data.modules.len() > 0 [
  = Modules
  #module-table(data.modules)
]

#let key(colour) = box(fill: luma(70), inset: 2pt, baseline: -0.5pt, line(length: 4mm, stroke: 2pt + rgb(colour)))
#if data.pictured.len() > 0 [
  = Pictures
  #block(sticky: true, note[
    #if data.pictured.len() < data.with_pictures [These are the worst #data.pictured.len() of #data.with_pictures. The page shows them all.]
    A cell's frame has the colour of its grade, and a dead cell is hatched.
    #for layer in data.layers [#box[#key(layer.colour) #layer.name] #h(0.5em)]
    #for (name, colour) in data.faults [#box[#key(colour) #name] #h(0.5em)]
    #box[#box(polygon(fill: rgb("#0072b2"), (0pt, 0pt), (6pt, 0pt), (6pt, 6pt))) labelled by a person] #h(0.5em)
    #box[#box(circle(radius: 3pt, fill: rgb("#cc2fa8"))) new or worse]
  ])
]

#for photos in data.pictured {
  let one = photos.last()
  let about = [
    #text(10.5pt, weight: "bold")[#if one.rank != none [#one.rank. ]#one.name] #h(0.5em) #badge(one.grade)
    #if one.source != "" [\ #note(one.source)]

    #strong(sentence(one.reason)) #one.text
    #for warning in one.warnings [#parbreak() #text(rgb("#8a5a00"))[Warning: #warning.]]
  ]
  let opening = block.with(breakable: false, width: 100%, above: 1.5em, stroke: (top: 0.4pt + line-colour), inset: (top: 8pt))
  if photos.len() == 1 {
    opening(grid(columns: (auto, 1fr), column-gutter: 5mm, picture(one.picture, 108mm, 70mm), about))
  } else {
    opening(sticky: true, about)
    for pair in photos.enumerate(start: 1).chunks(2) {
      block(breakable: false, grid(columns: (1fr, 1fr), column-gutter: 3mm, ..pair.map(((number, photo)) => {
        let when = if number == photos.len() [Now] else [Before]
        picture(photo.picture, 81mm, 95mm)
        note[*#when, photo #number of #photos.len():* #photo.source, #photo.grade. #photo.change]
      })))
    }
  }
  for lower in photos.map(photo => photo.lower).flatten() {
    block(breakable: false, grid(
      columns: (auto, 1fr),
      column-gutter: 5mm,
      picture(lower.picture, 108mm, 70mm),
      note[*At a lower current:* #lower.source],
    ))
  }
}
